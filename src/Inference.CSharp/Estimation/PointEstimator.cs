using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimation;

/// <summary>Maximum likelihood, exact EM and the posterior mode: search, put the regimes in order, measure the curvature, say what is doubtful.</summary>
internal static class PointEstimator
{
    private const double SameOptimum = 0.01;

    /// <param name="problem">What to fit.</param>
    /// <param name="settings">How to search.</param>
    /// <param name="withErrors">Whether to spend time on standard errors.</param>
    /// <param name="run">The seed, threads, progress and cancellation.</param>
    public static Estimate Fit(Problem problem, SearchSettings settings, bool withErrors, RunContext run)
    {
        var optima = Search.Run(problem, settings, run);
        var best = optima[0];
        int atBest = optima.Count(other => other.Defect == best.Defect && best.Value - other.Value < SameOptimum);
        if (
            problem.Model.Variables.Latents > 0
            && Evaluation.At(problem, best.Theta, run).Filter is var finer
            && finer != problem.Filter
            && best.Outcome != Outcome.OutOfIterations
        )
        {
            problem = problem with { Filter = finer };
            var polished = new Climber(problem, settings, run.Cancellation).Climb(best.Point);
            best = polished with { Iterations = best.Iterations + polished.Iterations, Trace = best.Trace };
        }

        var density = problem.CreateDensity(settings.Target, problem.Filter.CreateExact(problem.Design));
        double[] point = new RegimeOrder(problem).CanonicalPoint(best.Point);
        point = best.Outcome == Outcome.OutOfIterations ? point : StandardErrors.SnapToBounds(problem, density, point);
        var estimate = Evaluation.At(problem, problem.ThetaOf(point), run) with
        {
            Converged = best.Outcome == Outcome.Converged,
            Iterations = best.Iterations,
            Starts = optima.Length,
            StartsAtBest = atBest,
            Trace = [.. best.Trace.Select(value => new Iterate(value, []))],
        };

        if (withErrors || best.Outcome == Outcome.Stalled)
        {
            var curvature = Curvature.At(density, point, estimate.LogLikelihoodError, run.Cancellation);
            bool hasSandwich = withErrors && settings.Target == Target.Likelihood;
            estimate = estimate with
            {
                Converged = best.Outcome != Outcome.OutOfIterations && IsMaximum(density, point, curvature),
                Covariance = curvature.Covariance.ToArray(),
                Uncertainties = StandardErrors.Of(
                    problem,
                    point,
                    curvature,
                    hasSandwich ? curvature.ScoreProducts(problem, density, point, run.Cancellation) : null
                ),
            };
        }

        estimate = estimate with { Converged = estimate.Converged && best.Defect != Defect.Unstable };

        // Away from a maximum, a flat or upward direction says nothing of what the data can identify.
        var reasons = estimate.Uncertainties.Select(one =>
            one.Reason == StandardErrors.NotIdentified && !estimate.Converged ? one with { Reason = StandardErrors.NoMaximum } : one
        );
        estimate = estimate with { Uncertainties = [.. reasons] };
        return estimate with
        {
            Warnings =
            [
                .. estimate.Warnings,
                .. FitWarnings.OfCollapse(problem, estimate.Theta, optima),
                .. FitWarnings.OfInstability(optima),
                .. FitWarnings.OfSearch(estimate, optima, settings),
                .. FitWarnings.OfErrors(problem, estimate),
            ],
        };
    }

    /// <summary>Tells a true maximum from a search that has merely slowed down: a Newton step would add little, and no flat direction slopes.</summary>
    private static bool IsMaximum(ParameterDensity density, double[] point, Curvature curvature)
    {
        var gradient = Vector<double>.Build.Dense(point.Length);
        return double.IsFinite(density.Evaluate(point, gradient.AsArray()))
            && gradient * (curvature.Covariance * gradient) / 2 < 0.02
            && curvature.SquaredFlatSlope(gradient) < 1;
    }
}
