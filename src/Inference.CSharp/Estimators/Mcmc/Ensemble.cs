using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Diagnostics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// The sampler for a posterior with walls, necks or several modes. Each chain is a group of <see cref="Walkers"/>, and its draws are theirs
/// end to end. They move by a large mixture that is fitted to where all of them have been, and they share nothing else.
/// </summary>
internal sealed class Ensemble
{
    private const int ComponentsPerRound = 4,
        DrawsPerRound = 64,
        MostRounds = 9,
        MostFirstSpacing = 32,
        MostDoublings = 3;

    /// <summary>The moves of a walker that make a step of <see cref="ChainSettings.Warmup"/>, which then costs about what a trajectory does.</summary>
    private const int MovesPerWarmupStep = 8;

    /// <summary>The steps that all the rounds take, unless they are stretched.</summary>
    private const int UsualWarmup = 500;

    /// <summary>
    /// Warm-up draws from the density to this power, which opens the necks to narrow regions and gives the mixture wide tails.
    /// At 0.7 the walkers are caught where a recursion is unstable.
    /// </summary>
    private const double WarmupPower = 0.85;

    /// <summary>What a draw should be worth beside an independent one, and the least that will do.</summary>
    private const double WantedEfficiency = 0.5,
        LeastEfficiency = 0.15;

    /// <summary>The weight that the normal fit at each mode keeps in the mixture, so that a mode that the walkers have left is not lost.</summary>
    private const double ModeWeight = 0.01;

    private readonly Walkers[] groups;
    private readonly LaplaceFit[] fits;
    private readonly ChainSettings settings;
    private readonly RunContext run;
    private readonly List<PointLog[]> history = [];
    private StudentMixture fitted;
    private int warmupMoves,
        components;

    public Ensemble(IReadOnlyList<ILogDensity> densities, LaplaceFit[] fits, ChainSettings settings, RunContext run)
    {
        (this.fits, this.settings, this.run, fitted, components) = (fits, settings, run, LaplaceFit.Mixture(fits), fits.Length);
        Chain Start(int group, int lane)
        {
            int index = group * Walkers.Count + lane;
            var chain = new Chain(densities[group], fitted, new Labelling(settings), run.Stream("walker", index));
            chain.StartNear(fits[index % fits.Length].Shape);
            return chain;
        }

        groups = run.Map(densities.Count, group => new Walkers(lane => Start(group, lane), settings.CreateBatch?.Invoke()));
    }

    /// <summary>Where the draws have mixed badly, the mixture is fitted to them too, and the walkers go on for as long again.</summary>
    public ChainResult Run()
    {
        int spacing = (int)Math.Min(Math.Ceiling(WantedEfficiency * WarmUp()), MostFirstSpacing) * (settings.Thin ?? 1),
            draws = (settings.Draws + Walkers.Count - 1) / Walkers.Count;

        // The walkers must forget the warm-up's power.
        Advance(DrawsPerRound / 8, spacing, 1, "Warming up");
        Array.ForEach(groups, group => group.EndWarmup());
        PointLog[] kept = [];
        for (int doublings = 0; ; doublings++)
        {
            history.Add(Advance(draws, spacing, 1, "Sampling"));
            PointLog[] latest = run.Map(history[^1].Length, walker => history[^1][walker].Relabelled(settings.Canonicalise));
            (kept, spacing) = doublings == 0 ? (latest, spacing) : ([.. kept.Zip(latest, PointLog.EveryOther)], 2 * spacing);
            ChainResult result = ToResult(kept);
            if (doublings == MostDoublings || result.HasMixed(LeastEfficiency))
            {
                return result;
            }

            Refit(spacing, 3 * ComponentsPerRound);
        }
    }

    /// <summary>Rounds that grow, until they are long enough for the dimension and mix well. It gives the moves for one effective draw.</summary>
    private double WarmUp()
    {
        int leastRounds = Math.Min(2 + fitted.Dimension / 2, 8);
        double time = MostFirstSpacing,
            stretch = (double?)settings.Warmup / UsualWarmup ?? 1;
        for (bool isDone = stretch == 0; !isDone;)
        {
            int spacing = (int)Math.Max(1, stretch * 2 * Math.Pow(1.3, history.Count));
            history.Add(Advance(DrawsPerRound, spacing, WarmupPower, "Warming up"));
            double efficiency = Efficiency(history[^1]);
            (warmupMoves, time) = (warmupMoves + DrawsPerRound * spacing, spacing / efficiency);
            Refit(spacing, ComponentsPerRound);
            isDone =
                history.Count >= (settings.Warmup is null && efficiency > LeastEfficiency ? leastRounds : MostRounds)
                || warmupMoves >= settings.Warmup * MovesPerWarmupStep;
        }

        return time;
    }

    /// <summary>Fits the later half of the rounds. Walkers stick where the mixture is too thin, so draws from there count for up to five.</summary>
    private void Refit(int spacing, int moreComponents)
    {
        var draws = history.Skip(history.Count / 2).SelectMany(round => round).SelectMany(log => log.WithoutRepeats()).ToArray();
        double[][] points = [.. draws.Select(draw => draw.Point)];
        double[] neglect = [.. draws.Select(draw => draw.LogDensity - fitted.LogDensity(draw.Point))];
        double usual = MathNet.Numerics.Statistics.Statistics.Median(neglect);
        double[] weights = Array.ConvertAll(neglect, excess => Math.Exp(0.4 * Math.Clamp(excess - usual, 0, 4)));
        fitted = new MixtureFit(points, weights, Math.Min(1, spacing / 8.0)) { Run = run }.Refit(Visited(), components += moreComponents);
        var mixture = new StudentMixture(
            [.. fitted.Components, .. fits.Select(fit => fit.Shape)],
            [.. fitted.Weights, .. fits.Select(_ => ModeWeight)],
            fitted.Degrees
        );
        Array.ForEach(groups, group => group.Adopt(mixture));
    }

    /// <summary>The components that the latest round has used. One that has shrunk onto the track of a stuck walker is never used again.</summary>
    private StudentMixture Visited()
    {
        var rng = run.Stream("visits", history.Count);
        var visits = history[^1].SelectMany(log => log.Points).CountBy(point => fitted.DrawComponent(point, rng)).OrderBy(pair => pair.Key);
        int[] kept = [.. visits.Select(pair => pair.Key)];
        return new(kept.Select(k => fitted.Components[k]), [.. kept.Select(k => fitted.Weights[k])], fitted.Degrees);
    }

    /// <summary>The effective draws of the worst coordinate, for each draw.</summary>
    private double Efficiency(PointLog[] logs)
    {
        double[][] points = [.. logs.SelectMany(log => log.Points)];
        double[] sizes = run.Map(fitted.Dimension, i => new EffectiveSize(Array.ConvertAll(points, point => point[i]), logs.Length).Estimate());
        return sizes.Min(size => size > 1 ? size : 1) / points.Length;
    }

    private PointLog[] Advance(int draws, int spacing, double power, string stage)
    {
        var progress = new StepProgress(run, stage, (double)draws * spacing * groups.Length);
        return [.. run.Map(groups.Length, group => groups[group].Draw(draws, spacing, power, progress.Advance)).SelectMany(logs => logs)];
    }

    private ChainResult ToResult(PointLog[] logs)
    {
        T[][] ByChain<T>(Func<PointLog, T[]> part) =>
            [.. logs.Chunk(Walkers.Count).Select(group => group.SelectMany(part).Take(settings.Draws).ToArray())];
        double[][][] draws = ByChain(log => log.Points);
        return new ChainResult
        {
            Sampler = Sampler.Ensemble,
            Draws = draws,
            LogDensities = ByChain(log => log.LogDensities),
            Summaries = ChainResult.Summarise(draws, run),
            Warmup = warmupMoves / MovesPerWarmupStep,
            Thin = settings.Thin ?? 1,
            Acceptance = groups.Average(group => group.Acceptance),
            Evaluations = groups.Sum(group => group.Batched),
            Jumps = groups.Sum(group => group.Jumps),
        };
    }
}
