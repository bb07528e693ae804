namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>The global moves. All are reversible for the mixture, so their Metropolis ratio is one of importance weights.</summary>
internal sealed class MixtureMoves(Chain chain)
{
    /// <summary>A stronger one would help means further, at the cost of variances and tails.</summary>
    private const double AntitheticCorrelation = -0.4;

    private readonly double[] candidate = new double[chain.Point.Length],
        z = new double[chain.Point.Length];
    private double candidateLogDensity;

    public long Accepted { get; set; }

    /// <summary>Proposes a fresh draw from the mixture, and returns its acceptance probability.</summary>
    public double Independent(PointLog? log = null)
    {
        chain.Mixture.Draw(chain.Rng, candidate);
        double probability = Offer(0);
        log?.Add(candidate, chain.IsCanonical(candidate) ? candidateLogDensity : double.NegativeInfinity);
        return probability;
    }

    /// <summary>Proposes a draw that leans to the far side of the mixture, so that the errors of successive draws tend to cancel.</summary>
    public double Antithetic()
    {
        chain.Mixture.DrawCorrelated(chain.Point, AntitheticCorrelation, chain.Rng, candidate);
        return Offer(0);
    }

    /// <summary>
    /// Proposes the point that lies in another component as the current one lies in its own. Errors that the two fits share cancel,
    /// so this is accepted where fresh draws seldom are. The Jacobian cancels against the components' heights.
    /// </summary>
    public void Transfer()
    {
        StudentMixture mixture = chain.Mixture;
        int from = mixture.DrawComponent(chain.Point, chain.Rng);
        Span<double> others = stackalloc double[mixture.Count];
        mixture.Weights.CopyTo(others);
        others[from] = 0;
        int to = chain.Rng.Categorical(others);
        mixture.Components[from].Whiten(chain.Point, z);
        mixture.Components[to].Place(z, 1, candidate);
        Offer(Math.Log((1 - mixture.Weights[from]) / (1 - mixture.Weights[to])));
    }

    private double Offer(double logCorrection)
    {
        candidateLogDensity = chain.Density.Evaluate(candidate);
        double logRatio =
            candidateLogDensity - chain.Mixture.LogDensity(candidate) - (chain.LogDensity - chain.Mixture.LogDensity(chain.Point));
        double probability = chain.Offer(candidate, candidateLogDensity, logRatio + logCorrection, isLocal: false, out bool moved);
        Accepted += moved ? 1 : 0;
        return probability;
    }
}
