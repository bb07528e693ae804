using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>
/// Maximum likelihood and the posterior mode where the likelihood is noisy but has a smooth approximation.
/// It climbs the approximation from every start, and then its corrected form from the best of them.
/// </summary>
internal sealed class ApproximateSearch(Problem problem, IApproximateFilter filter, SearchSettings settings, RunContext run)
{
    /// <summary>The code of the warning that the estimate cannot be trusted.</summary>
    public const string Poor = "poor-approximation";

    private const int UsualStarts = 4;

    // The draws of the correction can make a bump this high beside a bound.
    private const double NegligibleGain = 0.01;

    // Differences cannot follow a gain as small as exact gradients can, and the correction's own error is far larger.
    private readonly double tolerance = 100 * settings.Tolerance;

    /// <summary>The optima of the uncorrected approximation, best first. There are none where no start has a finite value.</summary>
    public Optimum[] Explore()
    {
        var (starts, warm) = (new StartingPoints(problem, settings.Target), settings.WarmStarts);
        var optima = run.Map(
            warm.Count + (settings.Starts ?? (new GivenStart(problem).IsWhole ? 1 : UsualStarts)),
            index =>
            {
                int fresh = index - warm.Count;
                double[] point = fresh < 0 ? Search.WarmPoint(problem, warm[index]) : starts.Create(fresh, run.Stream("start", fresh));
                return Climb(Surface(point, null), point, null);
            },
            $"Fitting {problem.Model.Name}"
        );
        return [.. Optimum.Ranked(optima).Where(optimum => double.IsFinite(optimum.Value))];
    }

    /// <summary>The uncorrected approximation's covariance of the coordinates. No direction, however flat, has an sd above 2.</summary>
    public Matrix<double> CovarianceAt(double[] point)
    {
        var eigen = Surface(point, null).Information(point).Map(value => double.IsFinite(value) ? value : 0).Evd(Symmetricity.Symmetric);
        double[] variances = [.. eigen.EigenValues.Select(value => 1 / Math.Max(Math.Abs(value.Real), 0.25))];
        return eigen.EigenVectors * Matrix<double>.Build.DiagonalOfDiagonalArray(variances) * eigen.EigenVectors.Transpose();
    }

    public Estimate Fit(bool withErrors)
    {
        var optima = Explore();
        if (optima.Length == 0)
        {
            double[] start = new StartingPoints(problem, settings.Target).Create(0, run.Stream("start"));
            return Evaluation.At(problem, problem.ThetaOf(start), run).WithWarnings([PoorApproximation]) with { Converged = false };
        }

        ulong seed = run.Stream("correction").NextBits();
        double[] point = [.. optima[0].Point.Select((value, coordinate) => Inside(optima[0].Theta, coordinate, value))];
        var surface = Surface(point, seed);
        var best = Climb(surface, point, CovarianceAt(point));
        var density = Density(point, seed);
        bool wasCutShort = best.StopReason == StopReason.OutOfIterations;
        point = wasCutShort ? point : StandardErrors.SnapToBounds(problem, density, point, NegligibleGain);
        var estimate = Evaluation.At(problem, problem.ThetaOf(point), run);
        double gap = Math.Abs(density.Evaluate(point) - density.Penalty - estimate.LogLikelihood);
        var curvature = withErrors || best.StopReason == StopReason.Stalled ? new Curvature(surface.Information(point)) : null;
        estimate = estimate with
        {
            Converged = !wasCutShort && (curvature is null || PointEstimator.IsMaximum(surface, point, curvature)),
            Iterations = optima[0].Iterations + best.Iterations,
            Starts = optima.Length,
            StartsAtBest = Optimum.CountAtBest(optima),
        };
        estimate = curvature is null ? estimate : StandardErrors.AddTo(estimate, problem, point, curvature, null);

        // A search stalls short of a maximum where it meets parameters at which the path has no mode.
        bool isSound =
            estimate.Filter.Equals(filter) && gap < 1 + (15 * estimate.LogLikelihoodError) && (estimate.Converged || wasCutShort);
        var defect = new DefectFinder(problem, filter.CreateLikelihood(problem.Design, seed, run.Cancellation)).At(estimate.Theta);
        optima[0] = best with { Defect = defect };
        return estimate.WithWarnings([
            .. isSound ? [] : new[] { PoorApproximation },
            .. FitWarnings.OfCollapse(problem, estimate.Theta, optima),
            .. FitWarnings.OfInstability(optima),
            .. FitWarnings.OfSearch(estimate, optima, settings),
            .. FitWarnings.OfErrors(problem, estimate),
        ]);
    }

    private static Warning PoorApproximation =>
        new(
            Poor,
            "The latent states' posterior is too far from normal for Laplace's approximation, "
                + "so these estimates and their standard errors may be wrong. Use `FitMethod.SmcEm` or `FitMethod.Mcmc`."
        );

    /// <summary>An approximation that has drifted to a bound leaves no slope there by which its correction could come back.</summary>
    private double Inside(double[] theta, int coordinate, double value) =>
        Math.Abs(value) > 5
        && problem.Space.Clone().IntervalOf(problem.Space.Coordinates[coordinate], theta) is var (lower, upper, _)
        && (double.IsFinite(upper - lower) || (double.IsFinite(lower) != double.IsFinite(upper) && value < 0))
            ? Math.CopySign(3, value)
            : value;

    private ParameterDensity Density(double[] near, ulong? seed) =>
        problem.CreateDensity(settings.Target, filter.CreateSmooth(problem.Design, problem.ThetaOf(near), seed));

    private FiniteDifferences Surface(double[] point, ulong? seed)
    {
        // The search moves its point, and every thread's density must begin from the same one.
        double[] near = [.. point];
        return new(problem.Dimension, () => Density(near, seed), run);
    }

    private Optimum Climb(FiniteDifferences surface, double[] point, Matrix<double>? covariance)
    {
        var bfgs = new Bfgs(surface);
        bfgs.Reset();
        if (covariance is not null)
        {
            bfgs.Reset(covariance.ToRowMajorArray());
        }

        var stop = bfgs.Maximise(point, settings.MaxIterations, tolerance, run.Cancellation);
        return new(point, problem.ThetaOf(point), bfgs.Value, stop, bfgs.Iterations);
    }
}
