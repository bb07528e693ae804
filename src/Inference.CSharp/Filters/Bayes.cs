using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters;

/// <summary>Conditions probabilities on an observation.</summary>
internal static class Bayes
{
    /// <summary>Bayes' rule in place. Returns the log predictive density, and leaves the probabilities alone where that is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Update(Span<double> probabilities, ReadOnlySpan<double> logDensities)
    {
        double peak = double.NegativeInfinity,
            total = 0;
        for (int state = 0; state < probabilities.Length; state++)
        {
            peak = probabilities[state] > 0 ? Math.Max(peak, logDensities[state]) : peak;
        }

        if (!double.IsFinite(peak))
        {
            return double.NegativeInfinity;
        }

        for (int state = 0; state < probabilities.Length; state++)
        {
            total += probabilities[state] *=
                probabilities[state] > 0 && logDensities[state] < peak ? Math.Exp(logDensities[state] - peak) : 1;
        }

        for (int state = 0; state < probabilities.Length; state++)
        {
            probabilities[state] /= total;
        }

        return peak + Math.Log(total);
    }
}
