namespace RegimeToolkit.Inference.Filters;

/// <summary>A model's log-likelihood at several values of theta at once. No result depends on which others share its batch. It serves one thread.</summary>
internal interface IBatchLikelihood
{
    /// <summary>The most values of theta in one call. A call costs the same however few it has.</summary>
    int Width { get; }

    /// <param name="thetas">The parameters.</param>
    /// <param name="values">Receives each log-likelihood.</param>
    /// <param name="gradients">Each is overwritten with a gradient, unless there are none.</param>
    /// <param name="terms">Each is overwritten with the rows' log predictive densities, unless there are none.</param>
    void Evaluate(
        ReadOnlySpan<double[]> thetas,
        Span<double> values,
        ReadOnlySpan<double[]> gradients = default,
        ReadOnlySpan<double[]> terms = default
    );
}

/// <summary>A batch of width one, for a filter or a task that gains nothing from sharing lanes.</summary>
internal sealed class OneAtATime(ILikelihood likelihood) : IBatchLikelihood
{
    public int Width => 1;

    public void Evaluate(
        ReadOnlySpan<double[]> thetas,
        Span<double> values,
        ReadOnlySpan<double[]> gradients = default,
        ReadOnlySpan<double[]> terms = default
    )
    {
        if (!terms.IsEmpty)
        {
            values[0] = likelihood.Pointwise(thetas[0], terms[0]);
        }

        if (terms.IsEmpty || !gradients.IsEmpty)
        {
            values[0] = gradients.IsEmpty ? likelihood.Evaluate(thetas[0]) : likelihood.Evaluate(thetas[0], gradients[0]);
        }
    }
}
