using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Sampling;

/// <summary>
/// The state that one chain's moves share. Every move is reversible, so refusing those that end outside the canonical labelling
/// leaves the restricted density invariant. The current value is never recomputed, which keeps a noisy, unbiased density exact too.
/// </summary>
internal sealed class Chain(ILogDensity density, StudentMixture mixture, Canonicaliser? canonicalise, Rng rng)
{
    private readonly double[] point = new double[density.Dimension], scratch = new double[density.Dimension];

    public ILogDensity Density => density;

    public Rng Rng => rng;

    public ReadOnlySpan<double> Point => point;

    public double LogDensity { get; private set; }

    /// <summary>The fit to the target that gives the moves their proposals and metrics. It changes only between rounds of warm-up.</summary>
    public StudentMixture Mixture { get; set; } = mixture;

    public bool IsWarmingUp { get; set; } = true;

    /// <summary>Canonicalises a point, and says whether that moved it by more than rounding.</summary>
    public static bool Relabel(Canonicaliser canonicalise, Span<double> point)
    {
        Span<double> before = stackalloc double[point.Length];
        point.CopyTo(before);
        canonicalise(point);
        for (int i = 0; i < point.Length; i++)
        {
            if (!(Math.Abs(point[i] - before[i]) <= 1e-7 * (1 + Math.Abs(before[i]))))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Starts twice as far out as a draw from the fit would, and nearer where the density there is hopeless.</summary>
    public void StartNear(Ellipsoid fit)
    {
        for (double spread = 2; spread > 1e-6; spread *= 0.7)
        {
            FillNormal(scratch);
            fit.Place(scratch, spread, point);
            canonicalise?.Invoke(point);
            LogDensity = density.Evaluate(point);
            if (double.IsFinite(LogDensity) && LogDensity > density.Evaluate(fit.Centre) - 4 * (point.Length + 3))
            {
                return;
            }
        }

        fit.Centre.CopyTo(point);
        canonicalise?.Invoke(point);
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
        return canonicalise is null || !Relabel(canonicalise, scratch);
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
