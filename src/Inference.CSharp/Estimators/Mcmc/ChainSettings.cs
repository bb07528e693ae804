namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>How to sample, and what the caller knows of the target beyond its density.</summary>
internal sealed record ChainSettings
{
    public Sampler Sampler { get; init; } = Sampler.Auto;

    public int Chains { get; init; } = 4;

    /// <summary>Kept draws per chain.</summary>
    public int Draws { get; init; } = 1000;

    /// <summary>Steps per chain that tune the sampler and are thrown away. Null takes what suits the sampler.</summary>
    public int? Warmup { get; init; }

    /// <summary>Steps per kept draw. Null is 1, except that <see cref="Sampler.Auto"/> takes more where its steps are cheap and correlated.</summary>
    public int? Thin { get; init; }

    /// <summary>Set where there is no better sampler to turn to. It is the thinning that <see cref="Lengthening"/> begins with.</summary>
    public int? LeastThin { get; init; }

    /// <summary>
    /// Gives the kept draws their labelling. The density must be invariant under it, Jacobian included. Without <see cref="Relabellings"/>
    /// the chains are confined to its representatives, which is exact, but mixes slowly where a mode reaches across the border.
    /// </summary>
    public Canonicaliser? Canonicalise { get; init; }

    /// <summary>
    /// Every permutation of the labels but the identity. The density must be invariant under each, and each must keep volumes.
    /// With them the chains put the border between labellings where there is least mass, and <see cref="Canonicalise"/> sees only modes and kept draws.
    /// </summary>
    public IReadOnlyList<Relabelling> Relabellings { get; init; } = [];

    /// <summary>Stands in for the inverse Hessian at every mode. With it, only an explicit <see cref="Sampler.Nuts"/> ever asks for a gradient.</summary>
    public double[,]? StartingCovariance { get; init; }

    /// <summary>The acceptance rate that random walks aim at. A noisy density cannot reach the default: about 0.1 suits a log with an sd of 1 to 1.5.</summary>
    public double WalkAcceptance { get; init; } = 0.234;

    /// <summary>Whether to expect walls and necks, at which trajectories diverge.</summary>
    public bool IsRough { get; init; }

    /// <summary>Makes the density for many points at once, where that is quicker than one at a time.</summary>
    public Func<DensityBatch>? CreateBatch { get; init; }

    /// <summary>What warnings call each coordinate.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public int WarmupFor(Sampler sampler, int dimension) =>
        Warmup
        ?? sampler switch
        {
            Sampler.Nuts => 300,
            Sampler.Independence => Math.Clamp(100 * dimension, 300, 1000),
            _ => Math.Max(1000, 400 * dimension),
        };
}
