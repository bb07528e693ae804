using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;

namespace RegimeToolkit.Inference.Estimators;

/// <summary>A target's log density at many points, taken through the likelihood a batch at a time. It serves one thread.</summary>
internal sealed class BatchDensity
{
    private readonly IBatchLikelihood likelihood;
    private readonly ParameterDensity[] lanes;
    private readonly double[][] thetas,
        thetaGradients,
        laneTerms;
    private readonly double[] laneValues;
    private readonly int[] owners;

    /// <param name="problem">The model on its data.</param>
    /// <param name="target">What is added to the log-likelihood.</param>
    /// <param name="likelihood">Its filter's batch likelihood.</param>
    public BatchDensity(Problem problem, Target target, IBatchLikelihood likelihood)
    {
        this.likelihood = likelihood;
        lanes = [.. Enumerable.Range(0, Width).Select(_ => problem.CreateDensity(target, new NoData()))];
        (thetas, thetaGradients) = ([.. lanes.Select(lane => lane.Theta)], [.. lanes.Select(lane => new double[lane.Theta.Length])]);
        (laneTerms, laneValues, owners) = (new double[Width][], new double[Width], new int[Width]);
    }

    public int Width => likelihood.Width;

    /// <param name="points">Any number of points.</param>
    /// <param name="values">Receives each log density, or negative infinity.</param>
    /// <param name="gradients">Each is overwritten with a gradient, unless there are none.</param>
    /// <param name="terms">Each is overwritten with the likelihood's terms, unless there are none or its point is not allowed.</param>
    public void Evaluate(
        ReadOnlySpan<double[]> points,
        Span<double> values,
        ReadOnlySpan<double[]> gradients = default,
        ReadOnlySpan<double[]> terms = default
    )
    {
        for (int next = 0; next < points.Length;)
        {
            int count = 0;
            for (; next < points.Length && count < Width; next++)
            {
                values[next] = double.NegativeInfinity;
                if (lanes[count].Enter(points[next]))
                {
                    (owners[count], laneTerms[count]) = (next, terms.IsEmpty ? [] : terms[next]);
                    count++;
                }
            }

            if (count > 0)
            {
                likelihood.Evaluate(
                    thetas.AsSpan(0, count),
                    laneValues,
                    thetaGradients.AsSpan(0, gradients.IsEmpty ? 0 : count),
                    laneTerms.AsSpan(0, terms.IsEmpty ? 0 : count)
                );
            }

            for (int lane = 0; lane < count; lane++)
            {
                values[owners[lane]] = gradients.IsEmpty
                    ? laneValues[lane] + lanes[lane].Penalty
                    : lanes[lane].Leave(laneValues[lane], thetaGradients[lane], gradients[owners[lane]]);
            }
        }
    }
}
