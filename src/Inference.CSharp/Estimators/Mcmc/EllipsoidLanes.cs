using System.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>As many ellipsoids as a vector has lanes, so that a point's distance from all of them is found at once.</summary>
internal sealed class EllipsoidLanes
{
    private readonly Vector<double>[] centres,
        factors;

    /// <param name="ellipsoids">At most one for each lane. The last also fills the lanes that are left.</param>
    public EllipsoidLanes(Ellipsoid[] ellipsoids)
    {
        Vector<double> Across(Func<int, double> value) =>
            new([.. Enumerable.Range(0, Vector<double>.Count).Select(lane => value(Math.Min(lane, ellipsoids.Length - 1)))]);
        double[][][] rows = Array.ConvertAll(ellipsoids, ellipsoid => ellipsoid.ScaledFactor(1));
        var axes = Enumerable.Range(0, ellipsoids[0].Dimension);
        centres = [.. axes.Select(i => Across(k => ellipsoids[k].Centre[i]))];

        // Row after row of L, with the diagonal inverted.
        factors = [.. axes.SelectMany(i => axes.Take(i + 1).Select(j => Across(k => j < i ? rows[k][i][j] : 1 / rows[k][i][i])))];
    }

    /// <summary>As <see cref="Ellipsoid.Whiten"/>, in each lane.</summary>
    public Vector<double> Whiten(ReadOnlySpan<double> point, Span<Vector<double>> z)
    {
        Vector<double> distance = Vector<double>.Zero;
        for (int i = 0, entry = 0; i < centres.Length; i++)
        {
            Vector<double> rest = new Vector<double>(point[i]) - centres[i];
            foreach (Vector<double> solved in z[..i])
            {
                rest -= factors[entry++] * solved;
            }

            z[i] = rest *= factors[entry++];
            distance += rest * rest;
        }

        return distance;
    }
}
