using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Laws;

/// <summary>A law with its shape settled. It uses the closed forms that were declared, and tabulates the rest on first need. It serves one thread.</summary>
internal sealed class StandardLaw(LawFunctions functions)
{
    private const int KnotsPerSd = 200,
        TabulatedSds = 4;

    private ILawTable? table;
    private double[]? byNormalScore;
    private double? variance = functions.Variance;

    public LawFunctions Functions => functions;

    public ILawTable Table => table ??= functions.IsDiscrete ? new DiscreteTable(functions) : ContinuousTable.Of(functions);

    public double Mean => functions.Mean ?? Table.Mean;

    public double Variance => variance ??= Table.Variance;

    public double LogDensity(double z) => Apply(functions.LogDensity, z);

    public double Cdf(double z) =>
        z < functions.Lower ? 0
        : z >= functions.Upper ? 1
        : functions.Cdf is { } cdf ? Apply(cdf, z)
        : Table.Cdf(z);

    public double Quantile(double probability) =>
        functions.Quantile is { } quantile ? Apply(quantile, probability) : Table.Quantile(probability);

    /// <summary>Turns standard normal draws into draws from the law, in place.</summary>
    public void FromNormal(Span<double> draws)
    {
        if (functions.FromNormal is { } given)
        {
            given(draws, draws);
            return;
        }

        // Many draws repay a table of the quantile against the normal score, which is so nearly straight that it interpolates to 1e-5.
        if (draws.Length > 2 * TabulatedSds * KnotsPerSd && !functions.IsDiscrete)
        {
            byNormalScore ??=
            [
                .. Enumerable
                    .Range(-TabulatedSds * KnotsPerSd, (2 * TabulatedSds * KnotsPerSd) + 1)
                    .Select(knot => AtScore((double)knot / KnotsPerSd)),
            ];
        }

        foreach (ref double draw in draws)
        {
            double position = (draw + TabulatedSds) * KnotsPerSd;
            int knot = (int)position;
            draw =
                byNormalScore is not null && Math.Abs(draw) < TabulatedSds
                    ? double.Lerp(byNormalScore[knot], byNormalScore[knot + 1], position - knot)
                    : AtScore(draw);
        }
    }

    private double AtScore(double score) => Quantile(Math.Min(Normal.CDF(0, 1, score), 1 - 1e-15));

    private static double Apply(SpanFunction function, double input)
    {
        double output = 0;
        function(new ReadOnlySpan<double>(in input), new Span<double>(ref output));
        return output;
    }
}
