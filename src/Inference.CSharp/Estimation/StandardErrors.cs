using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimation;

/// <summary>Carries the coordinates' covariance to the parameters by the delta method.</summary>
internal static class StandardErrors
{
    public const string OnBound = "on a bound of its domain",
        Threshold = "a threshold: the likelihood jumps in it, so it has no standard error",
        NoMaximum = "no maximum: the search did not converge",
        NotIdentified = "not identified: the likelihood is flat along it";

    /// <summary>Moves each parameter that lies near a bound onto it, where that costs no likelihood.</summary>
    public static double[] SnapToBounds(Problem problem, ParameterDensity density, double[] point)
    {
        double best = density.Evaluate(point);
        double[] theta = [.. density.Theta];
        for (int index = 0; index < theta.Length; index++)
        {
            var (lower, upper, _) = density.Space.IntervalOf(index, theta);
            int coordinate = Array.IndexOf(density.Space.Coordinates, index);
            bool isProbability = problem.Model.Parameters[index].IsProbability;
            bool isFarOut =
                !isProbability
                && coordinate >= 0
                && (
                    double.IsFinite(upper - lower)
                        ? Math.Abs(point[coordinate]) > 4
                        : double.IsFinite(lower) != double.IsFinite(upper) && point[coordinate] < -4
                );
            double[] moved = [.. point];
            if (isFarOut)
            {
                moved[coordinate] = Math.CopySign(Math.Max(25, Math.Abs(point[coordinate])), point[coordinate]);
            }
            else if (isProbability && theta[index] < 1e-3 && !density.Space.IsFixed(index))
            {
                moved = problem.PointOf([.. theta.Select((value, other) => other == index ? 0 : value)]);
            }
            else
            {
                continue;
            }

            if (density.Evaluate(moved) is var value && value > best - 1e-6)
            {
                (point, best, theta) = (moved, Math.Max(best, value), [.. density.Theta]);
            }
        }

        return point;
    }

    public static Uncertainty[] Of(Problem problem, double[] point, Curvature curvature, Matrix<double>? scoreProducts)
    {
        var space = problem.Space.Clone();
        double[] theta = new double[problem.Model.Parameters.Count];
        space.Constrain(point, theta);
        var sandwich = scoreProducts is null ? null : curvature.Covariance * scoreProducts * curvature.Covariance;
        return
        [
            .. theta.Select(
                (value, index) =>
                {
                    double[] unit = new double[theta.Length],
                        slopes = new double[point.Length];
                    unit[index] = 1;
                    space.PullBack(unit, 0, 0, slopes);
                    var gradient = Vector<double>.Build.Dense(slopes);
                    return space.IsFixed(index) ? new Uncertainty(double.NaN, double.NaN)
                        : problem.Model.Thresholds.Contains(index) ? new Uncertainty(double.NaN, double.NaN, false, Threshold)
                        : IsOnBound(problem, space, index, theta, point) ? new Uncertainty(double.NaN, double.NaN, true, OnBound)
                        : curvature.IsFlatFor(gradient) ? new Uncertainty(double.NaN, double.NaN, false, NotIdentified)
                        : new Uncertainty(
                            Math.Sqrt(gradient * (curvature.Covariance * gradient)),
                            sandwich is null ? double.NaN : Math.Sqrt(gradient * (sandwich * gradient))
                        );
                }
            ),
        ];
    }

    private static bool IsOnBound(Problem problem, IParameterSpace space, int index, double[] theta, double[] point)
    {
        if (problem.Model.Parameters[index].IsProbability)
        {
            return Math.Min(theta[index], 1 - theta[index]) < 1e-8;
        }

        var (lower, upper, _) = space.IntervalOf(index, theta);
        double coordinate = point[Array.IndexOf(space.Coordinates, index)];
        return double.IsFinite(upper - lower)
            ? Math.Abs(coordinate) > 20
            : double.IsFinite(lower) != double.IsFinite(upper) && coordinate < -20;
    }
}
