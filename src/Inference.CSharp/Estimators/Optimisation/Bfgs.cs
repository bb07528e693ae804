using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Why a search stopped.</summary>
internal enum StopReason
{
    Converged,

    /// <summary>No step improved, although the gradient promised that one would.</summary>
    Stalled,
    OutOfIterations,
}

/// <summary>Runs a <see cref="BfgsSearch"/> on one objective.</summary>
internal sealed class Bfgs(ILogDensity objective)
{
    private readonly BfgsSearch search = new(objective.Dimension);

    public double Value => search.Value;

    public int Iterations => search.Iterations;

    /// <summary>Is given each value just after it is evaluated, and ends the search as converged by returning true.</summary>
    public Predicate<double>? HasArrived { get; set; }

    /// <inheritdoc cref="BfgsSearch.Reset()"/>
    public void Reset() => search.Reset();

    /// <inheritdoc cref="BfgsSearch.Reset(ReadOnlySpan{double})"/>
    public void Reset(ReadOnlySpan<double> covariance) => search.Reset(covariance);

    /// <inheritdoc cref="BfgsSearch.Detach"/>
    public void Detach(int coordinate) => search.Detach(coordinate);

    /// <summary>Moves the point uphill until the search stops.</summary>
    public StopReason Maximise(Span<double> point, int maxIterations, double tolerance, CancellationToken cancellation)
    {
        for (search.Begin(point, maxIterations, tolerance); search.Stop is null; cancellation.ThrowIfCancellationRequested())
        {
            double value = objective.Evaluate(search.Trial, search.TrialGradient);
            if (HasArrived?.Invoke(value) == true)
            {
                return StopReason.Converged;
            }

            search.Advance(value);
        }

        search.Point.CopyTo(point);
        return search.Stop.Value;
    }
}
