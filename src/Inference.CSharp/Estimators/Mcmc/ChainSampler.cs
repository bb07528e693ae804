namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>One chain with its moves, and the way in which each sampler combines them into a step.</summary>
internal sealed class ChainSampler(Sampler sampler, Chain chain, double walkAcceptance)
{
    /// <summary>How often the independence sampler walks instead, so that it can leave a point that its proposal neglects.</summary>
    private const double WalkShare = 0.05;

    /// <summary>How often a random-walk step is followed by a jump, where there are several components.</summary>
    private const double JumpShare = 0.25;

    /// <summary>A jump needs no gradient, so several cost little beside a trajectory.</summary>
    private const int JumpsPerTrajectory = 8;

    private double acceptanceSum;
    private long mainMoves;

    public Chain Chain => chain;

    public NoUTurn Nuts { get; } = new(chain);

    public AdaptiveWalk Walk { get; } = new(chain, walkAcceptance);

    public MixtureMoves Jumps { get; } = new(chain);

    /// <summary>Whether the independence sampler's proposals lean away from the current point.</summary>
    public bool IsAntithetic { get; set; }

    public double Acceptance => acceptanceSum / Math.Max(1, mainMoves);

    public void EndWarmup()
    {
        chain.IsWarmingUp = false;
        acceptanceSum = mainMoves = Nuts.Divergences = Nuts.DepthHits = Jumps.Accepted = 0;
    }

    /// <param name="mayJump">False holds NUTS and the random walk in their mode.</param>
    /// <param name="proposals">Receives what the independence sampler proposes.</param>
    public void Step(bool mayJump, PointLog? proposals = null)
    {
        if (sampler == Sampler.Independence && chain.Rng.Uniform() < WalkShare)
        {
            Walk.Step();
            return;
        }

        mainMoves++;
        acceptanceSum += sampler switch
        {
            Sampler.Nuts => Nuts.Step(),
            Sampler.AdaptiveMetropolis => Walk.Step(),
            _ => IsAntithetic ? Jumps.Try(Move.Antithetic) : Jumps.Try(Move.Independent, proposals),
        };

        if (mayJump && chain.Mixture.Count > 1 && sampler != Sampler.Independence)
        {
            Jump(
                sampler == Sampler.Nuts ? JumpsPerTrajectory
                : chain.Rng.Uniform() < JumpShare ? 1
                : 0
            );
        }
    }

    private void Jump(int attempts)
    {
        for (int attempt = 0; attempt < attempts; attempt++)
        {
            Jumps.Try(chain.Rng.Uniform() < 0.3 ? Move.Transfer : Move.Independent);
        }
    }
}
