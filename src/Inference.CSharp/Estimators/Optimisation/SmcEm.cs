using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>
/// Monte Carlo EM on particle paths. Plain M-steps crawl when the hidden state holds most of the information, so after a few
/// it takes Louis's accelerated step: the gradient of Q times the inverse of the observed information. Once the steps are mere
/// noise it averages them, and it stops when that average's Monte Carlo error is a small part of each standard error.
/// </summary>
internal sealed class SmcEm(Problem problem, IFilter simulated, Target target, RunContext run)
{
    private const int PlainSteps = 4,
        TrialStarts = 16,
        Replicates = 2,
        Paths = 192,
        BlockRows = 8,
        LeastAveraged = 12;
    private const double Damping = 0.6,
        WantedError = 0.12;

    private readonly List<Iterate> trace = [];
    private readonly List<Vector<double>> aims = [];
    private ISimulatedExpectation[] expectations = Expectations(problem, simulated, run);
    private Matrix<double>? information;

    /// <summary>
    /// A filter with more particles, or null. Paths from a filter whose log-likelihood errs by a half or more miss the largest shocks,
    /// which biases the estimate. So this one then takes the steps that are averaged.
    /// </summary>
    public IFilter? Larger { get; init; }

    public Estimate Fit(int maxIterations, bool stopsEarly, bool withErrors)
    {
        if (target == Target.Likelihood && problem.ThresholdCoordinates is [var threshold, ..])
        {
            throw new InputException(
                $"SMC-EM follows the gradient, so it cannot estimate the threshold {problem.Model.Parameters[problem.Space.Coordinates[threshold]].Name}. Give it a value in `FitOptions.Fixed`, or use `FitMethod.MaximumLikelihood` or `FitMethod.Mcmc`."
            );
        }

        var point = Vector<double>.Build.Dense(Start());
        Vector<double>? lastStep = null;
        bool converged = false;
        int reversals = 0;
        while (trace.Count < maxIterations && !(converged && stopsEarly))
        {
            run.Report("SMC-EM", Math.Min(0.95, (trace.Count + (2.0 * aims.Count)) / 120));
            if (trace.Count < PlainSteps)
            {
                point = PlainStep(point);
                continue;
            }

            var (step, distance) = AcceleratedStep(point);

            // A noisy curvature can give one wild step, which would also spoil the average.
            step /= Math.Max(1, step.InfinityNorm());
            bool reverses = lastStep is not null && step * (information! * lastStep) < 0 && distance < 3 * point.Count;
            if (
                reverses
                && ++reversals == 2
                && Larger is not null
                && simulated.Assess(problem.Design, problem.ThetaOf(point.ToArray()), 0, run).Error > 0.5
            )
            {
                expectations = Expectations(problem, Larger, run);
            }

            if (reversals >= 3)
            {
                aims.Add(point + step);
                converged = aims.Count >= LeastAveraged && RelativeError() < WantedError;
            }

            lastStep = step;
            point = Feasible(point, step * (Damping / Math.Sqrt(1 + (aims.Count / 4.0))));
        }

        return Finish(aims.Count > 0 ? Feasible(point, Average() - point) : point, converged, maxIterations, withErrors);
    }

    private static ISimulatedExpectation[] Expectations(Problem problem, IFilter filter, RunContext run) =>
        [.. Enumerable.Range(0, Replicates).Select(_ => filter.CreateSimulatedExpectation(problem.Design, Paths, run.Cancellation))];

    /// <summary>There is time for one search only, so with regimes it begins from the likeliest of several starts.</summary>
    private double[] Start()
    {
        var starts = new StartingPoints(problem, target);
        if (problem.Model.Chain.Regimes == 1 || new GivenStart(problem).IsWhole)
        {
            return starts.Create(0, run.Stream("start"));
        }

        return run.Map(TrialStarts, index =>
            {
                double[] point = starts.Create(index, run.Stream("start", index));
                var likelihood = simulated.CreateLikelihood(problem.Design, run.Stream("start likelihood").NextBits(), run.Cancellation);
                return (Point: point, Value: problem.CreateDensity(target, likelihood).Evaluate(point));
            })
            .MaxBy(trial => trial.Value)
            .Point;
    }

    // The first quarter may still carry the approach.
    private List<Vector<double>> Settled => aims[(aims.Count / 4)..];

    private Vector<double> Average() => Settled.Aggregate((a, b) => a + b) / Settled.Count;

    /// <summary>The average's Monte Carlo error, in standard errors, as a root mean square over directions.</summary>
    private double RelativeError()
    {
        var mean = Average();
        return Math.Sqrt(
            Settled.Sum(aim => (aim - mean) * (information! * (aim - mean))) / (Settled.Count - 1) / Settled.Count / mean.Count
        );
    }

    private Vector<double> Feasible(Vector<double> point, Vector<double> step)
    {
        var space = problem.Space.Clone();
        double[] theta = new double[problem.Model.Parameters.Count];
        for (int halving = 0; halving < 30; halving++, step /= 2)
        {
            if (space.Constrain((point + step).ToArray(), theta))
            {
                return point + step;
            }
        }

        return point;
    }

    private double Expect(int replicate, double[] theta)
    {
        expectations[replicate].Rng = run.Stream("smc-em", (trace.Count * Replicates) + replicate);
        double logLikelihood = expectations[replicate].Expect(theta);
        return double.IsFinite(logLikelihood) ? logLikelihood : throw ZeroLikelihood.Explain(problem with { Filter = simulated }, theta);
    }

    private Vector<double> PlainStep(Vector<double> point)
    {
        double[] next = point.ToArray(),
            theta = problem.ThetaOf(next);
        trace.Add(new Iterate(Expect(0, theta), theta));
        var maximiser = new Bfgs(problem.CreateDensity(target, new ExpectedLogJoint(expectations[0])));
        maximiser.Reset();
        maximiser.Maximise(next, 10, 1e-3, run.Cancellation);
        return Vector<double>.Build.Dense(next);
    }

    /// <summary>The Newton step, and its squared length in standard errors.</summary>
    private (Vector<double> Step, double Distance) AcceleratedStep(Vector<double> point)
    {
        double[] theta = problem.ThetaOf(point.ToArray());
        var runs = run.Map(Replicates, replicate =>
            (LogLikelihood: Expect(replicate, theta), Scores: BlockScores(replicate, point, theta))
        );
        trace.Add(new Iterate(runs.Average(result => result.LogLikelihood), theta));
        var score = ((runs[0].Scores.ColumnSums() + runs[1].Scores.ColumnSums()) / 2) + PenaltySlope(point);
        var fresh = LongRunCovariance(runs[0].Scores, runs[1].Scores);
        double share = aims.Count > 0 ? 1.0 / (aims.Count + 2) : 0.5;
        information = information is null ? fresh : ((1 - share) * information) + (share * fresh);

        // A floor on the curvature bounds the step along a direction that the data hardly inform.
        var eigen = information.Evd(Symmetricity.Symmetric);
        var step =
            eigen.EigenVectors
            * eigen
                .EigenVectors.TransposeThisAndMultiply(score)
                .MapIndexed((index, value) => value / Math.Max(Math.Abs(eigen.EigenValues[index].Real), 1));
        return (step, step * score);
    }

    private Vector<double> PenaltySlope(Vector<double> point)
    {
        double[] slope = new double[point.Count];
        problem.CreateDensity(target, new NoData()).Evaluate(point.ToArray(), slope);
        return Vector<double>.Build.Dense(slope);
    }

    private Matrix<double> BlockScores(int replicate, Vector<double> point, double[] theta)
    {
        var space = problem.Space.Clone();
        space.Constrain(point.ToArray(), new double[theta.Length]);
        return Matrix<double>.Build.DenseOfRowArrays(
            expectations[replicate]
                .BlockGradients(theta, BlockRows)
                .Select(gradient =>
                {
                    double[] pulled = new double[point.Count];
                    space.PullBack(gradient, Target.Likelihood, pulled);
                    return pulled;
                })
        );
    }

    /// <summary>
    /// The information is the score's variance: here Bartlett's estimate from its parts through time.
    /// Crossing two independent runs leaves their Monte Carlo noise out.
    /// </summary>
    private Matrix<double> LongRunCovariance(Matrix<double> first, Matrix<double> second)
    {
        int blocks = first.RowCount,
            window = Math.Max(1, Math.Min(blocks / 4, (int)(2 * Math.Sqrt(problem.Design.Length) / BlockRows)));
        Matrix<double> MovingSums(Matrix<double> scores)
        {
            var mean = scores.ColumnSums() / blocks;
            return Matrix<double>.Build.Dense(blocks + window - 1, scores.ColumnCount, (last, column) =>
                Enumerable
                    .Range(last - window + 1, window)
                    .Where(block => block >= 0 && block < blocks)
                    .Sum(block => scores[block, column] - mean[column])
            );
        }

        var cross = MovingSums(first).TransposeThisAndMultiply(MovingSums(second)) / window;
        return (cross + cross.Transpose()) / 2;
    }

    private Estimate Finish(Vector<double> end, bool converged, int maxIterations, bool withErrors)
    {
        double[] point = new RegimeOrder(problem).CanonicalPoint(end.ToArray());
        double[] theta = problem.ThetaOf(point);

        // Particles can end where the noise is too sharp for any grid, and must then give the likelihood too.
        var filter =
            problem.Filter.Has(Capabilities.Exact) && double.IsFinite(problem.Filter.CreateExact(problem.Design).Evaluate(theta))
                ? problem.Filter
                : simulated;
        var estimate = Evaluation.At(problem with { Filter = filter }, theta, run) with
        {
            Converged = converged,
            Iterations = trace.Count,
            Trace = trace,
            Starts = 1,
            StartsAtBest = 1,
        };
        if (withErrors)
        {
            var curvature = estimate.Filter.Has(Capabilities.Exact)
                ? Curvature.At(problem with { Filter = estimate.Filter }, target, point, estimate.LogLikelihoodError, run.Cancellation)
                : SimulatedCurvature(Vector<double>.Build.Dense(point));
            estimate = StandardErrors.AddTo(estimate, problem, point, curvature, null);
        }

        Warning[] unfinished = converged
            ? []
            :
            [
                new Warning(
                    "not-converged",
                    $"SMC-EM stopped after {maxIterations} iterations, with its Monte Carlo error still large. Raise `FitOptions.MaxIterations` or `FitOptions.Particles`."
                ),
            ];
        var likelihood = filter.CreateLikelihood(problem.Design, run.Stream("likelihood").NextBits(), run.Cancellation);
        Warning[] collapsed =
            new DefectFinder(problem, likelihood).At(theta) == Defect.Collapsed ? [FitWarnings.Collapsed(problem, theta)] : [];
        return estimate.WithWarnings([.. collapsed, .. unfinished, .. FitWarnings.OfErrors(problem, estimate)]);
    }

    // Taken afresh at the final point, because renumbering the regimes moves the coordinates.
    private Curvature SimulatedCurvature(Vector<double> point)
    {
        const int rounds = 6;
        double[] theta = problem.ThetaOf(point.ToArray());
        var total = Matrix<double>.Build.Dense(point.Count, point.Count);
        for (int round = 0; round < rounds; round++)
        {
            var scores = run.Map(Replicates, replicate =>
            {
                expectations[replicate].Rng = run.Stream("smc-em errors", (round * Replicates) + replicate);
                expectations[replicate].Expect(theta);
                return BlockScores(replicate, point, theta);
            });
            total += LongRunCovariance(scores[0], scores[1]) / rounds;
        }

        return new Curvature(total, isNoisy: true);
    }
}
