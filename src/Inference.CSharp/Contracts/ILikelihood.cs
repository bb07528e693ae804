namespace RegimeToolkit.Inference.Contracts;

/// <summary>A model's log-likelihood on fixed data. It serves one thread, and gives negative infinity for an impossible theta.</summary>
internal interface ILikelihood
{
    double Evaluate(ReadOnlySpan<double> theta);

    /// <summary>Also writes each row's log predictive density, with zero for a row that is not scored.</summary>
    double Pointwise(ReadOnlySpan<double> theta, Span<double> terms);
}

/// <summary>A likelihood that can take EM's E-step.</summary>
internal interface IExpectation : ILikelihood
{
    /// <summary>The E-step: the log-likelihood, keeping the hidden states' posterior for <see cref="ExpectedLogJoint"/>.</summary>
    double Expect(ReadOnlySpan<double> theta);

    /// <summary>EM's Q function under the last E-step. Overwrites <paramref name="gradient"/> with its derivative.</summary>
    double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient);
}

/// <summary>A likelihood without Monte Carlo noise.</summary>
internal interface IExactLikelihood : IExpectation
{
    /// <summary>The log-likelihood and its gradient, which by Fisher's identity is that of Q at the E-step's own theta.</summary>
    double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient);
}
