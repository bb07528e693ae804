using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Maximum likelihood, exact EM and the posterior mode: search, put the regimes in order, measure the curvature, say what is doubtful.</summary>
internal static class PointEstimator
{
    /// <param name="problem">What to fit.</param>
    /// <param name="settings">How to search.</param>
    /// <param name="withErrors">Whether to spend time on standard errors.</param>
    /// <param name="run">The seed, threads, progress and cancellation.</param>
    public static Estimate Fit(Problem problem, SearchSettings settings, bool withErrors, RunContext run)
    {
        var optima = Search.Run(problem, settings, run);
        var best = optima[0];
        int atBest = Optimum.CountAtBest(optima);
        var finer = problem.Filter.Assess(problem.Design, best.Theta, Evaluation.Fine, run).Filter;
        if (!finer.Equals(problem.Filter) && best.StopReason != StopReason.OutOfIterations)
        {
            problem = problem with { Filter = finer };
            var polished = new LocalOptimiser(problem, settings, run.Cancellation).Maximise(best.Point);
            best = polished with { Iterations = best.Iterations + polished.Iterations, Trace = best.Trace };
        }

        var estimate = Describe(problem, [best, .. optima[1..]], settings, withErrors, run) with { StartsAtBest = atBest };
        return estimate.WithWarnings([.. FitWarnings.OfSearch(estimate, optima, settings), .. FitWarnings.OfErrors(problem, estimate)]);
    }

    /// <summary>The first of the optima as an estimate, with the warnings about its likelihood and its defects.</summary>
    public static Estimate Describe(Problem problem, Optimum[] optima, SearchSettings settings, bool withErrors, RunContext run)
    {
        var (best, likelihood) = (optima[0], problem.Filter.CreateExact(problem.Design));
        var density = problem.CreateDensity(settings.Target, likelihood);
        bool wasCutShort = best.StopReason == StopReason.OutOfIterations;
        double[] point = new RegimeOrder(problem).CanonicalPoint(best.Point);
        point = wasCutShort ? point : StandardErrors.SnapToBounds(problem, density, point);
        var estimate = Evaluation.At(problem, problem.ThetaOf(point), run);
        var curvature =
            withErrors || best.StopReason == StopReason.Stalled
                ? Curvature.At(problem, settings.Target, point, estimate.LogLikelihoodError, run.Cancellation)
                : null;
        estimate = estimate with
        {
            Converged = !wasCutShort && best.Defect != Defect.Unstable && (curvature is null || IsMaximum(density, point, curvature)),
            Iterations = best.Iterations,
            Starts = optima.Length,
            StartsAtBest = 1,
            Trace = [.. best.Trace.Select(value => new Iterate(value, []))],
            Warnings =
            [
                .. estimate.Warnings,
                .. FitWarnings.OfCollapse(problem, estimate.Theta, optima),
                .. FitWarnings.OfInstability(optima),
            ],
        };

        // A quadrature's nodes can change within a tiny step, so its scores take a longer one.
        double lengthening = estimate.LogLikelihoodError > 1e-9 ? 1e3 : 1;
        var scores =
            withErrors && settings.Target == Target.Likelihood
                ? Scores.OuterProducts(
                    problem,
                    likelihood,
                    point,
                    coordinate => lengthening * curvature!.UnitOf(coordinate),
                    run.Cancellation
                )
                : null;
        return curvature is null ? estimate : StandardErrors.AddTo(estimate, problem, point, curvature, scores);
    }

    /// <summary>Tells a true maximum from a search that has merely slowed down: a Newton step would add little, and no flat direction slopes.</summary>
    public static bool IsMaximum(ILogDensity density, double[] point, Curvature curvature)
    {
        var gradient = Vector<double>.Build.Dense(point.Length);
        return double.IsFinite(density.Evaluate(point, gradient.AsArray()))
            && gradient * (curvature.Covariance * gradient) / 2 < 0.02
            && curvature.SquaredFlatSlope(gradient) < 1;
    }
}
