namespace RegimeToolkit.Inference.Contracts;

/// <summary>
/// A model's recursions and observation densities at several parameter vectors, one in each lane of a vector.
/// Its columns hold the lanes of one row after those of another. It serves one thread, and allocates nothing once warm.
/// </summary>
internal interface IBatchEvaluator
{
    int Width { get; }

    /// <summary>Also clears the lane's pending gradient.</summary>
    void SetParameters(int lane, ReadOnlySpan<double> theta);

    /// <summary>Puts the recursions at their first values, for the first row of a sequence.</summary>
    void Start();

    /// <summary>Goes on through some rows, and writes each regime's log density of them and each recursion's values.</summary>
    void Forward(Frame data, int first, int rows, ReadOnlySpan<Column> logDensities, ReadOnlySpan<Column> states);

    /// <summary>Goes back through some rows, from the last of a sequence on, and gathers the derivative of the weighted log densities.</summary>
    void Backward(Frame data, int first, int rows, ReadOnlySpan<Column> weights, ReadOnlySpan<Column> states);

    /// <summary>Ends the way back, at the first row of a sequence.</summary>
    void FinishBackward();

    void AddPendingGradient(int lane, Span<double> gradient);
}
