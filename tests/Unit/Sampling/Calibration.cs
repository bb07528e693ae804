using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Mcmc;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Tests.Sampling;

/// <summary>
/// Simulation-based calibration (Talts et al., 2018). With a point drawn from the prior and data drawn given it, the point's rank among
/// exact posterior draws is uniform. The log density is ranked too, because a sampler that ignored the data would pass on the coordinates alone.
/// </summary>
internal static class Calibration
{
    private const int Bins = 10;

    /// <summary>
    /// The smallest chi-square p-value of the rank histograms, times their number, so that an exact sampler falls below p with probability at most p.
    /// REGIME_LONG_TESTS multiplies the replications by 25.
    /// </summary>
    /// <param name="replicate">Gives each quantity's true value and nearly independent draws of it, or null to try again.</param>
    /// <param name="replications">How many data sets to draw.</param>
    /// <param name="seed">Of all randomness.</param>
    public static double PValue(Func<Rng, IEnumerable<(double Truth, double[] Draws)>?> replicate, int replications, ulong seed = 1)
    {
        bool isLong = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("REGIME_LONG_TESTS"));
        var run = new RunContext(seed, isLong ? Environment.ProcessorCount : 1);
        int[][] bins = run.Map(replications * (isLong ? 25 : 1), index =>
        {
            // The added uniform makes the rank continuous, so the bins are equally likely for any number of draws.
            var rng = run.Stream("calibration", index);
            return Enumerable
                .Repeat(rng, 100)
                .Select(replicate)
                .First(quantities => quantities is not null)!
                .Select(one => (int)(Bins * (one.Draws.Count(draw => draw < one.Truth) + rng.Uniform()) / (one.Draws.Length + 1)))
                .ToArray();
        });
        double expected = (double)bins.Length / Bins;
        double worst = Enumerable
            .Range(0, bins[0].Length)
            .Max(quantity =>
                Enumerable.Range(0, Bins).Sum(bin => Math.Pow(bins.Count(row => row[quantity] == bin) - expected, 2) / expected)
            );
        return Math.Min(1, bins[0].Length * (1 - ChiSquared.CDF(Bins - 1, worst)));
    }
}

/// <summary>The calibration of a sampler on a log density.</summary>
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
    /// <summary>The settings must thin the draws until they are nearly independent.</summary>
    public double PValue(ChainSettings settings, int replications, ulong seed = 1) =>
        Calibration.PValue(rng => Replicate(settings, rng), replications, seed);

    private (double, double[])[] Replicate(ChainSettings settings, Rng rng)
    {
        double[] truth = DrawPrior(rng);
        TData data = Simulate(truth, rng);
        settings.Canonicalise?.Invoke(truth);
        ChainResult result = ChainRunner.Run(() => CreateDensity(data), FindModes(data), settings, new RunContext(rng.NextBits()));
        return
        [
            .. truth.Select((value, i) => (value, result.Draws.SelectMany(chain => chain).Select(draw => draw[i]).ToArray())),
            (CreateDensity(data).Evaluate(truth), [.. result.LogDensities.SelectMany(chain => chain)]),
        ];
    }
}
