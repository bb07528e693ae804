using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Optimisation;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// Finds the middle and the spread of a posterior from noisy values of its density alone, where SMC-EM cannot.
/// Each round draws around the last one's best points, and moves to its own (the cross-entropy method).
/// </summary>
internal static class NoisyPilot
{
    private const int MostRounds = 20,
        DrawsPerCoordinate = 16;

    public static Estimate Run(Problem problem, RunContext run)
    {
        int dimension = problem.Dimension,
            count = DrawsPerCoordinate * (dimension + 1);
        var centre = Vector<double>.Build.Dense(new StartingPoints(problem, Target.Posterior).Create(0, run.Stream("start")));
        var covariance = Matrix<double>.Build.DenseIdentity(dimension);
        for (int round = 0; round < MostRounds; round++)
        {
            run.Report("Finding the posterior", (double)round / MostRounds);
            var (middle, factor) = (centre, covariance.Cholesky().Factor);
            var draws = run.Map(count, () => problem.Filter.CreateLikelihood(problem.Design, 0, run.Cancellation), (likelihood, index) =>
            {
                var rng = run.Stream("pilot", (round * count) + index);
                var point = middle + (factor * Vector<double>.Build.Dense(dimension, _ => rng.Normal()));
                likelihood.Reseed(rng.NextBits());
                return (Point: point, Value: problem.CreateDensity(Target.Posterior, likelihood).Evaluate(point.ToArray()));
            });
            var best = draws.Where(draw => double.IsFinite(draw.Value)).OrderByDescending(draw => draw.Value).Take(count / 4).ToArray();
            if (best.Length == 0)
            {
                break;
            }

            // The spread is taken around the old centre, so that it stays wide along a direction in which the points still move.
            centre = best.Select(draw => draw.Point).Aggregate((a, b) => a + b) / best.Length;
            covariance =
                (0.3 * covariance)
                + (
                    0.7
                    / best.Length
                    * best.Select(draw => (draw.Point - middle).OuterProduct(draw.Point - middle)).Aggregate((a, b) => a + b)
                );

            // Half of the posterior's own draws lie within about d / 2 of its peak.
            if (best[0].Value - draws.Select(draw => draw.Value).Order().ElementAt(count / 2) < 1 + (dimension / 2.0))
            {
                break;
            }
        }

        return Evaluation.At(problem, problem.ThetaOf(centre.ToArray()), run) with { CoordinateCovariance = covariance.ToArray() };
    }
}
