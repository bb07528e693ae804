using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Laws;

/// <summary>A law with its shape settled. It uses the closed forms that were declared, and tabulates the rest on first need. It serves one thread.</summary>
internal sealed class StandardLaw(LawFunctions functions)
{
    private ILawTable? table;
    private double? variance = functions.Variance;

    public LawFunctions Functions => functions;

    public ILawTable Table => table ??= functions.IsDiscrete ? new DiscreteTable(functions) : new ContinuousTable(functions);

    public double Mean => functions.Mean ?? Table.Mean;

    public double Variance => variance ??= Table.Variance;

    public double LogDensity(double z) => Apply(functions.LogDensity, z);

    public double Cdf(double z) => z < functions.Lower ? 0 : z >= functions.Upper ? 1 : functions.Cdf is { } cdf ? Apply(cdf, z) : Table.Cdf(z);

    public double Quantile(double probability) => functions.Quantile is { } quantile ? Apply(quantile, probability) : Table.Quantile(probability);

    public double Draw(Numerics.Rng rng) => functions.FromNormal is { } fromNormal ? Apply(fromNormal, rng.Normal()) : Quantile(rng.Uniform());

    private static double Apply(SpanFunction function, double input)
    {
        double output = 0;
        function(new ReadOnlySpan<double>(in input), new Span<double>(ref output));
        return output;
    }
}
