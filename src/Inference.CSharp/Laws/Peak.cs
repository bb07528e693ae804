using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Laws;

/// <summary>Finds where a density's mass lies from its logarithm, which still has a slope where the density has underflowed.</summary>
internal static class Peak
{
    private const int Octaves = 60,
        Probes = 32,
        Zooms = 12;

    /// <summary>The highest point, with points at growing distances on either side until the density is negligible. Empty where none is found.</summary>
    public static double[] Landmarks(LawFunctions law)
    {
        double[] distances = [.. Enumerable.Range(-Octaves, (2 * Octaves) + 1).Select(power => Math.ScaleB(1, power))];
        double[] points = [.. distances.Concat(distances.Select(distance => -distance)).Order()];
        double mode = 0,
            height = double.NegativeInfinity;
        for (int zoom = 0; zoom < Zooms; zoom++)
        {
            double[] heights = Heights(law, points);
            int best = Array.IndexOf(heights, heights.Max());
            (mode, height) = (points[best], heights[best]);
            var (low, high) = (points[Math.Max(best - 1, 0)], points[Math.Min(best + 1, points.Length - 1)]);
            points = [.. Enumerable.Range(0, Probes + 1).Select(probe => low + ((high - low) * probe / Probes))];
        }

        IEnumerable<double> Flank(int sign)
        {
            double[] flank = [.. distances.Select(distance => mode + (sign * distance))],
                heights = Heights(law, flank);
            int last = Array.FindIndex(heights, value => value < height - 50);
            return flank[..(last + 1)].Where((_, index) => heights[index] < height - 0.1);
        }

        return double.IsFinite(height) ? [mode, .. Flank(-1), .. Flank(1)] : [];
    }

    private static double[] Heights(LawFunctions law, double[] points)
    {
        double[] heights = new double[points.Length];
        law.LogDensity(points, heights);
        return [.. heights.Select(value => double.IsFinite(value) ? value : double.NegativeInfinity)];
    }
}
