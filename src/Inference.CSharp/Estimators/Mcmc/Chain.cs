using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// The state that one chain's moves share. Every move is reversible, so refusing those that end outside the canonical labelling
/// leaves the restricted density invariant. The current value is never recomputed, which keeps a noisy, unbiased density exact too.
/// </summary>
internal sealed class Chain(ILogDensity density, StudentMixture mixture, Labelling labelling, Rng rng)
{
    private readonly double[] point = new double[density.Dimension],
        scratch = new double[density.Dimension];

    public ILogDensity Density => density;

    public Rng Rng => rng;

    public ReadOnlySpan<double> Point => point;

    public double LogDensity { get; private set; }

    /// <summary>The fit to the target that gives the moves their proposals and metrics. It changes only between rounds of warm-up.</summary>
    public StudentMixture Mixture { get; private set; } = mixture;

    public bool IsWarmingUp { get; set; } = true;

    public void Adopt(StudentMixture refitted) => labelling.Fold(point, Mixture = refitted);

    /// <summary>Starts twice as far out as a draw from the fit would, and nearer where the density there is hopeless.</summary>
    public void StartNear(Ellipsoid fit)
    {
        for (double spread = 2; spread > 1e-6; spread *= 0.7)
        {
            FillNormal(scratch);
            fit.Place(scratch, spread, point);
            labelling.Fold(point, Mixture);
            LogDensity = density.Evaluate(point);
            if (double.IsFinite(LogDensity) && LogDensity > density.Evaluate(fit.Centre) - 4 * (point.Length + 3))
            {
                return;
            }
        }

        fit.Centre.CopyTo(point);
        labelling.Fold(point, Mixture);
        LogDensity = density.Evaluate(point);
    }

    public void FillNormal(Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = rng.Normal();
        }
    }

    public bool IsCanonical(ReadOnlySpan<double> candidate)
    {
        candidate.CopyTo(scratch);
        return !labelling.Fold(scratch, Mixture);
    }

    /// <summary>The Metropolis decision. It returns the acceptance probability.</summary>
    public double Offer(ReadOnlySpan<double> candidate, double logDensity, double logRatio, bool isLocal, out bool moved)
    {
        double probability = double.IsNaN(logRatio) ? 0 : Math.Exp(Math.Min(0, logRatio));
        moved = false;
        if (rng.Uniform() < probability)
        {
            // Warm-up need not be exact, so a local move may cross the border there and show the fit what lies beyond it.
            bool isCanonical = IsCanonical(candidate);
            moved = isCanonical || (isLocal && IsWarmingUp);
            if (moved)
            {
                (isCanonical ? candidate : scratch).CopyTo(point);
                LogDensity = logDensity;
            }
        }

        return probability;
    }
}
