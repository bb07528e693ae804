namespace RegimeToolkit.Inference.Estimation;

/// <summary>Takes one start after another to its optimum. It serves one thread.</summary>
internal sealed class Climber
{
    private const double FarOut = 8;

    private readonly Problem problem;
    private readonly SearchSettings settings;
    private readonly CancellationToken cancellation;
    private readonly ParameterDensity density;
    private readonly Bfgs bfgs;
    private readonly ExpectationMaximisation? em;

    public Climber(Problem problem, SearchSettings settings, CancellationToken cancellation)
    {
        (this.problem, this.settings, this.cancellation) = (problem, settings, cancellation);
        var likelihood = problem.Filter.CreateExact(problem.Design);
        density = problem.CreateDensity(settings.Target, likelihood);
        bfgs = new Bfgs(density);
        em = settings.UsesEm ? new ExpectationMaximisation(problem, likelihood) : null;
    }

    public Optimum Climb(double[] point)
    {
        List<double> trace = [];
        int iterations = 0,
            retries = 0;
        Outcome outcome;
        do
        {
            bfgs.Reset();
            int allowed = settings.MaxIterations - iterations;
            outcome = em?.Climb(point, allowed, settings.Tolerance, trace, cancellation)
                ?? bfgs.Climb(point, allowed, settings.Tolerance, cancellation);
            iterations += em?.Iterations ?? bfgs.Iterations;
        } while (outcome != Outcome.OutOfIterations && retries++ < 3 && LeavesBound(point));

        double value = density.Evaluate(point);
        double[] theta = [.. density.Theta];
        return new Optimum(point, theta, value, outcome, iterations)
        {
            Trace = trace,
            Defect = double.IsFinite(value) ? problem.DefectAt(theta, density.Space, density.Likelihood) : Defect.None,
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
