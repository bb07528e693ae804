using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Markov chain Monte Carlo on any log density.</summary>
internal static class ChainRunner
{
    /// <summary>Bounds on the pilot's importance ESS per draw: the least that is kept, and the least that is worth finishing.</summary>
    private const double GoodEfficiency = 0.3,
        HopelessEfficiency = 0.03;

    /// <param name="createDensity">Called once for each chain, in order and on this thread, so a noisy density can take its seed from a counter.</param>
    /// <param name="modes">Local maxima, best first. Repeats, and those of negligible mass, are dropped.</param>
    /// <param name="settings">The sampler and the lengths.</param>
    /// <param name="run">The seed, threads, progress and cancellation.</param>
    public static ChainResult Run(Func<ILogDensity> createDensity, IReadOnlyList<double[]> modes, ChainSettings settings, RunContext run)
    {
        ArgumentOutOfRangeException.ThrowIfZero(modes.Count);
        MeteredDensity[] densities =
        [
            .. Enumerable.Range(0, settings.Chains).Select(_ => new MeteredDensity(createDensity(), run.Cancellation)),
        ];
        LaplaceFit[] fits = LaplaceFit.AtModes(densities[0], modes, settings, run.Stream("relabelling"));

        ChainResult RunWith(Sampler sampler, int defaultThin)
        {
            var chains = new ParallelChains(sampler, densities, fits, settings, run);
            chains.WarmUp();
            return chains.Sample(settings.Draws, settings.Thin ?? defaultThin);
        }

        ChainResult result =
            settings.Sampler != Sampler.Auto
                ? RunWith(settings.Sampler, 1)
                : TryIndependence(new ParallelChains(Sampler.Independence, densities, fits, settings, run), settings)
                    ?? (
                        settings.StartingCovariance is null
                            ? RunWith(Sampler.Nuts, 1)
                            : RunWith(Sampler.AdaptiveMetropolis, modes[0].Length)
                    );
        return result with
        {
            Evaluations = densities.Sum(density => density.Evaluations),
            GradientEvaluations = densities.Sum(density => density.GradientEvaluations),
            Warnings = [.. ChainWarnings.For(result, fits, settings.Names)],
        };
    }

    private static ChainResult? TryIndependence(ParallelChains pilot, ChainSettings settings)
    {
        pilot.WarmUp(HopelessEfficiency);
        if (settings.LeastThin is { } leastThin && pilot.ProposalEfficiency >= HopelessEfficiency)
        {
            return Lengthening.Sample(pilot, settings, leastThin);
        }

        if (pilot.ProposalEfficiency < GoodEfficiency)
        {
            return null;
        }

        // A pilot can miss a tail that the proposal neglects. The chains then stick there, which shows in their effective size.
        double least = 0.1 * settings.Draws * settings.Chains;
        ChainResult? Unstuck(ChainResult result) =>
            result.Summaries.Any(summary => Math.Min(summary.EssBulk, summary.EssTail) < least) ? null : result;

        // Longer chains ride out a short stay, and still cost far less than NUTS.
        int thin = settings.Thin ?? (int)Math.Ceiling(0.7 / pilot.ProposalEfficiency);
        return Unstuck(pilot.Sample(settings.Draws, thin))
            ?? (settings.Thin is null ? Unstuck(pilot.Sample(settings.Draws, 4 * thin)) : null);
    }
}
