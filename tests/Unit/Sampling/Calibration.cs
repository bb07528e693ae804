using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Mcmc;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Tests.Sampling;

/// <summary>
/// Simulation-based calibration (Talts et al., 2018). With a point drawn from the prior and data drawn given it, the point's rank among
/// exact posterior draws is uniform. The log density is ranked too, because a sampler that ignored the data would pass on the coordinates alone.
/// </summary>
/// <param name="DrawPrior">Draws a point, in the unconstrained coordinates.</param>
/// <param name="Simulate">Draws data given a point.</param>
/// <param name="CreateDensity">Builds the log posterior of the data.</param>
/// <param name="FindModes">Gives the sampler its modes. It sees only the data.</param>
internal sealed record Calibration<TData>(
    Func<Rng, double[]> DrawPrior,
    Func<double[], Rng, TData> Simulate,
    Func<TData, ILogDensity> CreateDensity,
    Func<TData, IReadOnlyList<double[]>> FindModes
)
{
    private const int Bins = 10;

    /// <summary>
    /// The smallest chi-square p-value of the rank histograms, times their number, so that an exact sampler falls below p with probability at most p.
    /// The settings must thin the draws until they are nearly independent. REGIME_LONG_TESTS multiplies the replications by 25.
    /// </summary>
    public double PValue(ChainSettings settings, int replications, ulong seed = 1)
    {
        bool isLong = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("REGIME_LONG_TESTS"));
        var run = new RunContext(seed, isLong ? Environment.ProcessorCount : 1);
        int[][] bins = run.Map(replications * (isLong ? 25 : 1), index => RankBins(settings, run.Stream("calibration", index)));
        double expected = (double)bins.Length / Bins;
        double worst = Enumerable
            .Range(0, bins[0].Length)
            .Max(quantity =>
                Enumerable.Range(0, Bins).Sum(bin => Math.Pow(bins.Count(row => row[quantity] == bin) - expected, 2) / expected)
            );
        return Math.Min(1, bins[0].Length * (1 - ChiSquared.CDF(Bins - 1, worst)));
    }

    private int[] RankBins(ChainSettings settings, Rng rng)
    {
        double[] truth = DrawPrior(rng);
        TData data = Simulate(truth, rng);
        settings.Canonicalise?.Invoke(truth);
        ChainResult result = ChainRunner.Run(() => CreateDensity(data), FindModes(data), settings, new RunContext(rng.NextBits()));

        // The added uniform makes the rank continuous, so the bins are equally likely for any number of draws.
        int Bin(double value, IEnumerable<double> draws) =>
            (int)(Bins * (draws.Count(draw => draw < value) + rng.Uniform()) / (settings.Chains * settings.Draws + 1));
        return
        [
            .. truth.Select((value, i) => Bin(value, result.Draws.SelectMany(chain => chain).Select(draw => draw[i]))),
            Bin(CreateDensity(data).Evaluate(truth), result.LogDensities.SelectMany(chain => chain)),
        ];
    }
}
