using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>A Monte Carlo E-step over the regimes alone: Q is the mean, over drawn paths of them, of their log probability and Kalman's log-likelihood.</summary>
internal sealed class MixtureExpectation : ISimulatedExpectation
{
    private readonly Design design;
    private readonly MixtureSmoother smoother;
    private readonly FilterContext trial;
    private readonly SystemMatrices system;
    private readonly KalmanPass pass;
    private readonly KalmanGradient backward;
    private readonly TransitionCounts counts;
    private readonly int[][] paths;

    public MixtureExpectation(Design design, int particles, int pathCount, CancellationToken cancellation)
    {
        (this.design, smoother, trial, counts) = (design, new(design, particles, 0, cancellation), FilterContext.Over(design), new(design));
        system = new(trial, design.Length);
        pass = new(design, system);
        (backward, paths) = (new(design, system, pass), [.. Enumerable.Range(0, pathCount).Select(_ => new int[design.Length])]);
    }

    public Rng Rng { get; set; } = new(0);

    public double Expect(ReadOnlySpan<double> theta) => smoother.DrawRegimes(theta, Rng, paths);

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient) =>
        Differentiate(theta) + OverRows(0, design.Length, gradient) is var total && double.IsFinite(total)
            ? total
            : double.NegativeInfinity;

    public double[][] BlockGradients(ReadOnlySpan<double> theta, int blockRows)
    {
        Differentiate(theta);
        double[][] gradients = new double[(design.Length + blockRows - 1) / blockRows][];
        for (int block = 0; block < gradients.Length; block++)
        {
            OverRows(block * blockRows, Math.Min((block + 1) * blockRows, design.Length), gradients[block] = new double[theta.Length]);
        }

        return gradients;
    }

    /// <summary>Returns the paths' mean log-likelihood, and leaves the sum of its derivatives by each row's coefficients.</summary>
    private double Differentiate(ReadOnlySpan<double> theta)
    {
        trial.SetParameters(theta, design);
        system.Refresh();
        Array.ForEach(system.All, coefficients => coefficients.ClearSlopes(byRow: true));
        double total = 0;
        foreach (int[] path in paths)
        {
            total += pass.Run(path, []);
            backward.Run();
        }

        return total / paths.Length;
    }

    /// <summary>Writes the gradient that comes through some rows, and returns the mean log probability of their regimes.</summary>
    private double OverRows(int from, int to, Span<double> gradient)
    {
        gradient.Clear();
        counts.Clear();
        trial.ClearAdjoints();
        for (int segment = 0; segment < design.Segments.Length; segment++)
        {
            var (_, start, end) = design.Segments[segment];
            foreach (int[] path in paths)
            {
                if (start >= from && start < Math.Min(to, end))
                {
                    counts.First(segment)[path[start]] += 1.0 / paths.Length;
                }

                for (int t = Math.Max(from, start + 1); t < Math.Min(to, end); t++)
                {
                    counts.Add(t, path[t - 1], path[t], 1.0 / paths.Length);
                }
            }
        }

        double total = counts.ExpectedLog(trial, gradient);
        Array.ForEach(system.All, coefficients => coefficients.AddGradient(from, to - from, 1.0 / paths.Length));
        trial.RunRecursionsBack(design);
        trial.Evaluator.AddPendingGradient(gradient);
        return total;
    }
}
