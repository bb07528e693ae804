using System.Numerics;
using RegimeToolkit.Inference.Filters;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Each row's slope in each coordinate, from differences of the likelihood's terms.</summary>
internal static class Scores
{
    /// <summary>The sum of the outer products of the rows' scores. A step of 1e-6 is taken in each coordinate's unit.</summary>
    public static Matrix OuterProducts(
        Problem problem,
        ILikelihood likelihood,
        double[] point,
        Func<int, double> unit,
        CancellationToken cancellation
    )
    {
        int rows = problem.Design.Length;
        var space = problem.Space.Clone();
        double[] centre = new double[rows],
            terms = new double[rows],
            theta = new double[problem.Model.Parameters.Count],
            moved = [.. point];
        space.Constrain(point, theta);
        likelihood.Pointwise(theta, centre);
        float[][] scores = new float[point.Length][];
        var products = Matrix.Build.Dense(point.Length, point.Length);
        for (int column = 0; column < point.Length; column++)
        {
            cancellation.ThrowIfCancellationRequested();
            double step = 1e-6 * unit(column);
            moved[column] += step;
            space.Constrain(moved, theta);
            moved[column] = point[column];
            likelihood.Pointwise(theta, terms);
            scores[column] = Slopes(centre, terms, step);
            for (int other = 0; other <= column; other++)
            {
                products[column, other] = products[other, column] = Dot(scores[column], scores[other]);
            }
        }

        return products;
    }

    // Single precision halves the memory of a long series, and a difference has no more digits.
    private static float[] Slopes(double[] before, double[] after, double step)
    {
        float[] slopes = new float[before.Length + Vector<float>.Count];
        double factor = 1 / step;
        for (int row = 0; row < before.Length; row++)
        {
            slopes[row] = (float)((after[row] - before[row]) * factor);
        }

        return slopes;
    }

    private static double Dot(float[] a, float[] b)
    {
        Vector<double> lower = default,
            upper = default;
        for (int row = 0; row + Vector<float>.Count <= a.Length; row += Vector<float>.Count)
        {
            Vector.Widen(new Vector<float>(a, row), out var aLower, out var aUpper);
            Vector.Widen(new Vector<float>(b, row), out var bLower, out var bUpper);
            (lower, upper) = (lower + (aLower * bLower), upper + (aUpper * bUpper));
        }

        return Vector.Sum(lower + upper);
    }
}
