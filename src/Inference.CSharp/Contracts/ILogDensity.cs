namespace RegimeToolkit.Inference.Contracts;

/// <summary>
/// All that an optimiser or sampler sees: a log density over unconstrained coordinates.
/// An instance serves one thread. It returns negative infinity where the density is zero or undefined, never NaN.
/// </summary>
internal interface ILogDensity
{
    int Dimension { get; }

    double Evaluate(ReadOnlySpan<double> point);

    /// <summary>Also overwrites <paramref name="gradient"/>, which means nothing where the result is not finite.</summary>
    double Evaluate(ReadOnlySpan<double> point, Span<double> gradient);
}
