using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// The chains of one sampler. Warm-up runs in rounds: the chains advance in parallel, then one mixture is refitted to what they all saw.
/// They share nothing within a round, so the draws do not depend on the threads. After warm-up nothing adapts.
/// </summary>
internal sealed class ParallelChains
{
    /// <summary>For this many rounds NUTS and the random walk stay in their modes, so that each mode is fitted before jumps rely on the fit.</summary>
    private const int LocalRounds = 2;

    /// <summary>The least <see cref="ProposalEfficiency"/> at which proposals are antithetic.</summary>
    private const double AntitheticEfficiency = 0.7;

    private const int ExtraComponents = 4,
        MostPointsPerRound = 4000;
    private static readonly double[] RoundEnds = [0, 0.1, 0.25, 0.5, 0.8, 1];

    private readonly Sampler sampler;
    private readonly LaplaceFit[] fits;
    private readonly RunContext run;
    private readonly Canonicaliser? canonicalise;
    private readonly ChainSampler[] samplers;
    private readonly int dimension,
        warmup;
    private readonly ImportancePool pool;
    private PointLog[] previousDraws = [];
    private StudentMixture mixture;

    public ParallelChains(Sampler sampler, IReadOnlyList<ILogDensity> densities, LaplaceFit[] fits, ChainSettings settings, RunContext run)
    {
        (this.sampler, this.fits, this.run, canonicalise) = (sampler, fits, run, settings.Canonicalise);
        mixture = LaplaceFit.Mixture(fits);
        pool = new ImportancePool(mixture);
        dimension = mixture.Dimension;
        warmup = settings.WarmupFor(sampler, dimension);
        samplers = run.Map(densities.Count, index =>
        {
            var chain = new Chain(densities[index], mixture, new Labelling(settings), run.Stream($"chain {sampler}", index));
            chain.StartNear(fits[index % fits.Length].Shape);
            return new ChainSampler(sampler, chain, settings.WalkAcceptance);
        });
        ShareTuning();
    }

    /// <summary>The importance ESS per draw of the independence proposal in the last round of warm-up.</summary>
    public double ProposalEfficiency => pool.LatestEfficiency;

    /// <param name="hopelessEfficiency">Stops halfway if <see cref="ProposalEfficiency"/> is still below this.</param>
    public void WarmUp(double hopelessEfficiency = 0)
    {
        var progress = new StepProgress(
            run,
            sampler == Sampler.Independence ? "Fitting the proposal" : "Warming up",
            (double)warmup * samplers.Length
        );
        for (int round = 0; round < RoundEnds.Length - 1; round++)
        {
            int steps = (int)(RoundEnds[round + 1] * warmup) - (int)(RoundEnds[round] * warmup);
            PointLog[] logs = run.Map(samplers.Length, index => Explore(index, round, steps, progress));
            if (sampler == Sampler.Independence)
            {
                pool.Add(mixture, logs);
                if (RoundEnds[round + 1] >= 0.5 && ProposalEfficiency < hopelessEfficiency)
                {
                    return;
                }

                mixture = pool.ToFit(evenShare: Math.Max(0.05, 1 - RoundEnds[round + 1]))?.Refit(mixture, fits.Length + ExtraComponents)
                    ?? mixture;
            }
            else if (round < RoundEnds.Length - 2)
            {
                // The last round leaves the mixture alone, and tunes the steps to it.
                RefitToDraws(logs, steps);
            }

            ShareTuning();
        }
    }

    /// <summary>Gives the proposal tails at least as heavy as those of a Student-t law with so many degrees of freedom.</summary>
    public void WidenTails(double degrees)
    {
        mixture = new(mixture.Components, mixture.Weights.ToArray(), Math.Min(mixture.Degrees, degrees));
        ShareTuning();
    }

    public ChainResult Sample(int draws, int thin)
    {
        var progress = new StepProgress(run, "Sampling", (double)draws * thin * samplers.Length);
        PointLog[] logs = run.Map(samplers.Length, index =>
        {
            ChainSampler own = samplers[index];
            var log = new PointLog(draws, dimension);
            own.EndWarmup();

            // Two antithetic steps lead back, and a far side means nothing between modes or where the fit is poor.
            own.IsAntithetic = thin == 1 && fits.Length == 1 && ProposalEfficiency >= AntitheticEfficiency;
            while (log.Count < draws)
            {
                for (int step = 0; step < thin; step++)
                {
                    own.Step(mayJump: true);
                    progress.Advance();
                }

                log.Add(own.Chain.Point, own.Chain.LogDensity);
                canonicalise?.Invoke(log.Points[log.Count - 1]);
            }

            return log;
        });

        double[][][] points = [.. logs.Select(log => log.Points)];
        return new ChainResult
        {
            Sampler = sampler,
            Draws = points,
            LogDensities = [.. logs.Select(log => log.LogDensities)],
            Summaries = ChainResult.Summarise(points, run),
            ProposalEfficiency = sampler == Sampler.Independence ? ProposalEfficiency : null,
            Warmup = warmup,
            Thin = thin,
            Acceptance = samplers.Average(own => own.Acceptance),
            Divergences = samplers.Sum(own => own.Nuts.Divergences),
            TreeDepthHits = samplers.Sum(own => own.Nuts.DepthHits),
            Jumps = samplers.Sum(own => own.Jumps.Accepted),
        };
    }

    /// <summary>One chain's round. It returns the independence sampler's proposals, or evenly spaced draws of the others.</summary>
    private PointLog Explore(int index, int round, int steps, StepProgress progress)
    {
        ChainSampler own = samplers[index];
        bool logsProposals = sampler == Sampler.Independence;
        if (round == 1 && !logsProposals && samplers.Length + index < fits.Length)
        {
            own.Chain.StartNear(fits[samplers.Length + index].Shape);
        }

        // While the metric is rough, long trajectories cost much and teach little.
        own.Nuts.DepthLimit = round < LocalRounds ? 6 : NoUTurn.DeepestTree;
        int spacing = 1 + steps / Math.Max(1, MostPointsPerRound / samplers.Length);
        var log = new PointLog(steps / spacing, dimension);
        for (int step = 1; step <= steps; step++)
        {
            own.Step(round >= LocalRounds, logsProposals ? log : null);
            if (!logsProposals && step % spacing == 0)
            {
                log.Add(own.Chain.Point, own.Chain.LogDensity);
            }

            progress.Advance();
        }

        return log;
    }

    /// <summary>Refits to the draws of the last two rounds. A random walk in a single mode needs no mixture, and stays as Vihola gave it.</summary>
    private void RefitToDraws(PointLog[] logs, int steps)
    {
        double[][] points = [.. previousDraws.Concat(logs).SelectMany(log => log.Points)];
        previousDraws = logs;
        if (logs[0].Count > 0 && (sampler == Sampler.Nuts || fits.Length > 1))
        {
            double perStep = sampler == Sampler.Nuts ? 0.6 : 0.5 / dimension;
            var fit = new MixtureFit(points, [.. points.Select(_ => 1.0)], Math.Min(1, perStep * steps / logs[0].Count));
            mixture = fit.Refit(mixture, fits.Length + ExtraComponents);
        }
    }

    private void ShareTuning()
    {
        double[] known =
        [
            .. samplers[0].Nuts.StepSizes.Select((_, k) => StepSize.PooledLog(samplers.Select(own => own.Nuts.StepSizes[k]))),
        ];
        double fresh = known.Length > 0 ? known.Min() : Math.Log(0.7) - Math.Log(dimension) / 4;
        foreach (ChainSampler own in samplers)
        {
            own.Chain.Adopt(mixture);
            own.Nuts.StepSizes = [.. Enumerable.Range(0, mixture.Count).Select(k => new StepSize(k < known.Length ? known[k] : fresh))];
            own.Nuts.DepthLimit = NoUTurn.DeepestTree;
            own.Walk.Follow(forget: sampler == Sampler.Independence);
        }
    }
}
