namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Takes one start after another to its optimum. It serves one thread.</summary>
internal sealed class LocalOptimiser
{
    private const double FarOut = 8;

    private readonly DefectFinder defects;
    private readonly SearchSettings settings;
    private readonly CancellationToken cancellation;
    private readonly ParameterDensity density;
    private readonly Bfgs bfgs;
    private readonly ExpectationMaximisation? em;

    public LocalOptimiser(Problem problem, SearchSettings settings, CancellationToken cancellation)
    {
        (this.settings, this.cancellation) = (settings, cancellation);
        var likelihood = problem.Filter.CreateExact(problem.Design);
        density = problem.CreateDensity(settings.Target, likelihood);
        (bfgs, defects) = (new Bfgs(density), new DefectFinder(problem, likelihood));
        em = settings.UsesEm ? new ExpectationMaximisation(problem, likelihood) : null;
    }

    /// <param name="point">The start, which is moved.</param>
    /// <param name="iterations">How many were spent on the way to it.</param>
    public Optimum Maximise(double[] point, int iterations = 0)
    {
        List<double> trace = [];
        int retries = 0;
        StopReason stop;
        do
        {
            bfgs.Reset();
            int allowed = settings.MaxIterations - iterations;
            stop = em?.Maximise(point, allowed, settings.Tolerance, trace, cancellation)
                ?? bfgs.Maximise(point, allowed, settings.Tolerance, cancellation);
            iterations += em?.Iterations ?? bfgs.Iterations;
        } while (stop != StopReason.OutOfIterations && retries++ < 3 && LeavesBound(point));

        double value = density.Evaluate(point);
        double[] theta = [.. density.Theta];
        return new Optimum(point, theta, value, stop, iterations)
        {
            Trace = trace,
            Defect = double.IsFinite(value) ? defects.At(theta) : Defect.None,
        };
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
