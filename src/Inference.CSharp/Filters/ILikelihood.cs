using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>A log density as a function of theta. It serves one thread, and gives negative infinity for an impossible theta.</summary>
internal interface IThetaDensity
{
    double Evaluate(ReadOnlySpan<double> theta);

    /// <summary>Also overwrites <paramref name="gradient"/>. A noisy likelihood has none.</summary>
    double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient) => throw new NotSupportedException();
}

/// <summary>A model's log-likelihood on fixed data.</summary>
internal interface ILikelihood : IThetaDensity
{
    /// <summary>Also writes each row's log predictive density, with zero for a row that is not scored.</summary>
    double Pointwise(ReadOnlySpan<double> theta, Span<double> terms);

    /// <summary>Fixes the noise of the next evaluation, where there is any.</summary>
    void Reseed(ulong seed) { }
}

/// <summary>The two halves of an EM iteration that depend on the filter.</summary>
internal interface IExpectation
{
    /// <summary>The E-step: the log-likelihood, keeping the hidden states' posterior for <see cref="ExpectedLogJoint"/>.</summary>
    double Expect(ReadOnlySpan<double> theta);

    /// <summary>EM's Q function under the last E-step. Overwrites <paramref name="gradient"/> with its derivative.</summary>
    double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient);
}

/// <summary>A likelihood without Monte Carlo noise. By Fisher's identity its gradient is that of Q at the E-step's own theta.</summary>
internal interface IExactLikelihood : ILikelihood, IExpectation, ISmoother
{
    /// <summary>Where the regimes are the whole hidden state: the last E-step's transitions, and each chain state's weight by row.</summary>
    (TransitionCounts Counts, Column[] Weights)? RegimePosterior => null;
}

/// <summary>An E-step by Monte Carlo.</summary>
internal interface ISimulatedExpectation : IExpectation
{
    Rng Rng { set; }

    /// <summary>The gradient of Q, split among consecutive blocks of rows.</summary>
    double[][] BlockGradients(ReadOnlySpan<double> theta, int blockRows);
}
