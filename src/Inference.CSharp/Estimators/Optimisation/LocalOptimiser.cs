using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Filters;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Takes one start after another to its optimum. It serves one thread.</summary>
internal sealed class LocalOptimiser
{
    private const double FarOut = 8,
        OnBound = 25,
        RoughTolerance = 0.02,
        BowlDepth = 0.5;

    private readonly Problem problem;
    private readonly IExactLikelihood likelihood;
    private readonly DefectFinder defects;
    private readonly SearchSettings settings;
    private readonly CancellationToken cancellation;
    private readonly ParameterDensity density;
    private readonly Bfgs bfgs;
    private readonly ExpectationMaximisation? em;

    public LocalOptimiser(Problem problem, SearchSettings settings, CancellationToken cancellation)
    {
        (this.problem, this.settings, this.cancellation) = (problem, settings, cancellation);
        likelihood = problem.Filter.CreateExact(problem.Design);
        density = problem.CreateDensity(settings.Target, likelihood);
        (bfgs, defects) = (new Bfgs(density), new DefectFinder(problem, likelihood));
        em = settings.UsesEm ? new ExpectationMaximisation(problem, likelihood) : null;
    }

    /// <param name="point">The start, which is moved.</param>
    /// <param name="iterations">How many were spent on the way to it.</param>
    /// <param name="known">An optimum of a one-regime likelihood. It is the result as soon as the search is plainly climbing to it.</param>
    public Optimum Maximise(double[] point, int iterations = 0, Optimum? known = null)
    {
        List<double> trace = [];
        int retries = 0;
        bool hasJoined = false;
        StopReason stop;
        bfgs.Reset();
        bfgs.HasArrived = known is null ? null : value => hasJoined = IsOnSlopeOf(known, value);
        if (em is null && problem.Model.Chain.Regimes == 1 && settings.Tolerance < RoughTolerance)
        {
            StartFromScores(point);
            bfgs.Maximise(point, settings.MaxIterations - iterations, RoughTolerance, cancellation);
            if (hasJoined)
            {
                return known!;
            }

            iterations += bfgs.Iterations;
            JumpToBounds(point);
        }

        do
        {
            int allowed = settings.MaxIterations - iterations;
            stop = em?.Maximise(point, allowed, settings.Tolerance, trace, cancellation)
                ?? bfgs.Maximise(point, allowed, settings.Tolerance, cancellation);
            iterations += em?.Iterations ?? bfgs.Iterations;
            bfgs.Reset();
        } while (!hasJoined && stop != StopReason.OutOfIterations && retries++ < 3 && LeavesBound(point));

        if (hasJoined)
        {
            return known!;
        }

        double value = density.Evaluate(point);
        double[] theta = [.. density.Theta];
        return new Optimum(point, theta, value, stop, iterations)
        {
            Trace = trace,
            Defect = double.IsFinite(value) ? defects.At(theta) : Defect.None,
        };
    }

    /// <summary>
    /// Whether the last point lies a little below an optimum, on a line along which the likelihood is concave. The slope along that line
    /// is the drop where the optimum is on a bound, and twice the drop on a parabola.
    /// </summary>
    private bool IsOnSlopeOf(Optimum known, double value)
    {
        double drop = known.Value - value,
            slope = 0;
        for (int index = 0; index < known.Theta.Length; index++)
        {
            slope += density.ThetaGradient[index] * (known.Theta[index] - density.Theta[index]);
        }

        return drop is > 0 and < BowlDepth && slope >= drop && slope <= 2.5 * drop;
    }

    /// <summary>With one regime a start is near the optimum, where the scores' outer products estimate the curvature (Berndt, Hall, Hall and Hausman).</summary>
    private void StartFromScores(double[] point)
    {
        var information = Scores.OuterProducts(problem, likelihood, point, _ => 1, cancellation);
        if (information.Diagonal().Maximum() < 1e9 && double.IsFinite(information.Trace()) && density.Held.Length == 0)
        {
            bfgs.Reset((information + Matrix<double>.Build.DenseIdentity(point.Length)).Inverse().ToRowMajorArray());
        }
    }

    /// <summary>
    /// A bound lies infinitely far out in its coordinate, and a search nears it by a constant factor at each step. Going there at once gains
    /// as much as the slope where the likelihood rises all the way, and less than half of it where the optimum is inside.
    /// </summary>
    private void JumpToBounds(double[] point)
    {
        double[] gradient = new double[point.Length];
        double best = density.Evaluate(point, gradient);
        for (int coordinate = 0; coordinate < point.Length; coordinate++)
        {
            double kept = point[coordinate];
            if (Math.Abs(kept) is > 4 and < OnBound && kept * gradient[coordinate] > 0)
            {
                point[coordinate] = Math.CopySign(OnBound, kept);
                if (density.Evaluate(point) is var value && value > best + (0.8 * Math.Abs(gradient[coordinate])))
                {
                    best = value;
                    bfgs.Detach(coordinate);
                }
                else
                {
                    point[coordinate] = kept;
                }
            }
        }
    }

    /// <summary>Near a bound the gradient in the coordinates vanishes whichever way the likelihood slopes, so try a step back inside.</summary>
    private bool LeavesBound(double[] point)
    {
        double best = density.Evaluate(point);
        bool hasMoved = false;
        for (int coordinate = 0; coordinate < point.Length; coordinate++)
        {
            double kept = point[coordinate];
            if (Math.Abs(kept) > FarOut)
            {
                point[coordinate] = Math.CopySign(FarOut - 1, kept);
                double value = density.Evaluate(point);
                (point[coordinate], best, hasMoved) = value > best + 1e-5 ? (point[coordinate], value, true) : (kept, best, hasMoved);
            }
        }

        return hasMoved;
    }
}
