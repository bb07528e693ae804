namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// Fits a mixture to points that may lie in separate modes. EM from one component cannot part two modes of like weight, so gaps are
/// sought first.
/// </summary>
internal static class Clusters
{
    private const int MostCuts = 3,
        FurtherComponents = 3;

    /// <summary>The share of a coordinate's variance that a cut must explain. A normal gives 0.64, and a uniform 0.75.</summary>
    private const double Separation = 0.8;

    /// <summary>Null where the points do not vary in some coordinate. The arguments are those of <see cref="MixtureFit"/>.</summary>
    public static StudentMixture? Fit(double[][] points, double[] weights, double efficiency = 1)
    {
        Ellipsoid? Shape(int[] members) =>
            new MixtureFit([.. members.Select(n => points[n])], [.. members.Select(n => weights[n])], efficiency).Moments();
        IEnumerable<int[]> Part(int[] members, int cuts) =>
            cuts > 0 && Cut(points, weights, members) is { } sides && sides.All(side => Shape(side) is not null)
                ? sides.SelectMany(side => Part(side, cuts - 1))
                : [members];

        var fit = new MixtureFit(points, weights, efficiency);
        int[][] parts = [.. Part([.. Enumerable.Range(0, points.Length).Where(n => weights[n] > 0)], MostCuts)];
        if (parts.Length == 1)
        {
            return fit.Fit(1 + FurtherComponents);
        }

        var start = new StudentMixture(parts.Select(part => Shape(part)!), [.. parts.Select(part => part.Sum(n => weights[n]))], 12);
        return fit.Refit(start, parts.Length + FurtherComponents);
    }

    /// <summary>The two sides of the best cut along one coordinate, if it separates them.</summary>
    private static int[][]? Cut(double[][] points, double[] weights, int[] members)
    {
        int dimension = points[0].Length,
            least = 2 * (dimension + 1);
        double total = members.Sum(n => weights[n]),
            best = Separation;
        int[][]? sides = null;
        for (int axis = 0; axis < dimension; axis++)
        {
            int[] sorted = [.. members];
            double[] values = Array.ConvertAll(members, n => points[n][axis]);
            Array.Sort(values, sorted);
            double mean = members.Sum(n => weights[n] * points[n][axis]) / total,
                variance = members.Sum(n => weights[n] * (points[n][axis] - mean) * (points[n][axis] - mean)) / total,
                share = 0,
                moment = 0;
            int place = 0;
            for (int count = 1; count <= sorted.Length - least; count++)
            {
                share += weights[sorted[count - 1]] / total;
                moment += weights[sorted[count - 1]] / total * (values[count - 1] - mean);
                double explained = moment * moment / (share * (1 - share) * variance);
                (best, place) = count >= least && share is > 0.01 and < 0.99 && explained > best ? (explained, count) : (best, place);
            }

            sides = place > 0 ? [sorted[..place], sorted[place..]] : sides;
        }

        return sides;
    }
}
