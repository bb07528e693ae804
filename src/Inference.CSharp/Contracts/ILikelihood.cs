namespace RegimeToolkit.Inference.Contracts;

/// <summary>A model's log-likelihood on fixed data. It serves one thread, and gives negative infinity for an impossible theta.</summary>
internal interface ILikelihood
{
    double Evaluate(ReadOnlySpan<double> theta);

    /// <summary>Also writes each row's log predictive density, with zero for a row that is not scored.</summary>
    double Pointwise(ReadOnlySpan<double> theta, Span<double> terms);
}

/// <summary>A likelihood without Monte Carlo noise, which has a gradient and an exact E-step.</summary>
internal interface IExactLikelihood : ILikelihood
{
    /// <summary>The E-step: the log-likelihood, keeping the hidden states' posterior for <see cref="ExpectedLogJoint"/>.</summary>
    double Expect(ReadOnlySpan<double> theta);

    /// <summary>EM's Q function under the last E-step. Overwrites <paramref name="gradient"/> with its derivative.</summary>
    double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient);

    /// <summary>The log-likelihood and its gradient, which by Fisher's identity is that of Q at the E-step's own theta.</summary>
    double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient);
}
