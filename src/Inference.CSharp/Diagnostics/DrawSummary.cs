using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace RegimeToolkit.Inference.Diagnostics;

/// <summary>
/// What the draws of one quantity say about it, and how far they can be trusted (Vehtari et al., 2021).
/// The diagnostics are NaN where the draws are constant, not all finite, or fewer than twelve a chain.
/// </summary>
internal sealed class DrawSummary
{
    private const int ShortestChain = 12;
    private readonly double[] sorted;

    /// <param name="chains">The draws of each chain, in order. All chains are equally long.</param>
    public DrawSummary(IReadOnlyList<double[]> chains)
    {
        int length = chains[0].Length;
        if (chains.Any(chain => chain.Length != length))
        {
            throw new ArgumentException("The chains differ in length.", nameof(chains));
        }

        sorted = Join(chains);
        Array.Sort(sorted);
        (Mean, Sd) = sorted.MeanStandardDeviation();
        if (length < ShortestChain || !double.IsFinite(Sd) || sorted[0] == sorted[^1])
        {
            return;
        }

        int halves = 2 * chains.Count;
        double[] split = Join([.. chains.SelectMany(chain => new[] { chain[..(length / 2)], chain[^(length / 2)..] })]);
        double median = Quantile(0.5);
        var bulk = new EffectiveSize(NormalScores(split), halves);
        var folded = new EffectiveSize(NormalScores(Array.ConvertAll(split, value => Math.Abs(value - median))), halves);
        EssBulk = bulk.Estimate();
        RHat = double.MaxNumber(bulk.RHat, folded.RHat);
        EssMean = new EffectiveSize(split, halves).Estimate();
        EssTail = Math.Min(EssBelow(Quantile(0.05)), EssBelow(Quantile(0.95)));
        GewekeZ = chains.Select(Geweke).Aggregate(double.MaxMagnitudeNumber);

        double EssBelow(double limit) => new EffectiveSize(Array.ConvertAll(split, value => value <= limit ? 1.0 : 0), halves).Estimate();
    }

    public double Mean { get; }

    public double Sd { get; }

    /// <summary>The standard error that the mean would have if the draws were independent.</summary>
    public double NaiveSe => Sd / Math.Sqrt(sorted.Length);

    /// <summary>The Monte Carlo standard error of the mean.</summary>
    public double TimeSeriesSe => Sd / Math.Sqrt(EssMean);

    /// <summary>Relative numerical efficiency: the effective draws for the mean, per draw. It equals (naive SE / time-series SE)^2.</summary>
    public double Rne => EssMean / sorted.Length;

    public double EssMean { get; } = double.NaN;

    public double EssBulk { get; } = double.NaN;

    /// <summary>The smaller effective size of the 5% and 95% quantiles.</summary>
    public double EssTail { get; } = double.NaN;

    /// <summary>The larger of the rank-normalised split R-hats of the draws and of their distances from the median.</summary>
    public double RHat { get; } = double.NaN;

    /// <summary>Geweke's z, the first tenth of a chain against its last half, for the chain in which it is furthest from zero.</summary>
    public double GewekeZ { get; } = double.NaN;

    /// <summary>The quantile that R gives by default (type 7).</summary>
    public double Quantile(double probability) => SortedArrayStatistics.QuantileCustom(sorted, probability, QuantileDefinition.R7);

    private static double[] Join(IReadOnlyList<double[]> parts)
    {
        var joined = new double[parts.Count * parts[0].Length];
        for (int i = 0; i < parts.Count; i++)
        {
            parts[i].CopyTo(joined, i * parts[0].Length);
        }

        return joined;
    }

    /// <summary>The normal quantile of (rank - 3/8) / (n + 1/4). Ties, which every rejected proposal makes, share their mean rank.</summary>
    private static double[] NormalScores(double[] values)
    {
        double[] keys = [.. values],
            scores = new double[values.Length];
        int[] order = [.. Enumerable.Range(0, values.Length)];
        Array.Sort(keys, order);
        for (int first = 0, end = 0; first < keys.Length; first = end)
        {
            while (end < keys.Length && keys[end] == keys[first])
            {
                end++;
            }

            double score = Normal.InvCDF(0, 1, ((first + 1 + end) / 2.0 - 0.375) / (keys.Length + 0.25));
            foreach (int index in order.AsSpan(first..end))
            {
                scores[index] = score;
            }
        }

        return scores;
    }

    private static double Geweke(double[] chain)
    {
        double[] early = chain[..(chain.Length / 10)],
            late = chain[^(chain.Length / 2)..];
        return early.Length < ShortestChain
            ? double.NaN
            : (early.Mean() - late.Mean()) / Math.Sqrt(VarianceOfMean(early) + VarianceOfMean(late));

        static double VarianceOfMean(double[] part) => part.Variance() / new EffectiveSize(part, 1).Estimate();
    }
}
