namespace RegimeToolkit.Inference.Contracts;

/// <summary>
/// One compiled expression, at its evaluator's current parameters. It works on whole vectors: it may write past the
/// count up to the next multiple of the widest vector, and weights must be zero there.
/// </summary>
internal interface IValueKernel
{
    /// <summary>The slots that it reads.</summary>
    int[] Slots { get; }

    /// <summary>Evaluates rows from <paramref name="start"/> on; the first lands in <c>output[0]</c>.</summary>
    void Evaluate(Frame frame, int start, int count, Column output);

    /// <summary>Evaluates each data row against every entry of the latent columns, into <c>output[row * stride + point]</c>.</summary>
    void EvaluateGrid(Frame frame, int start, int rows, int points, Column output, int stride);
}

/// <summary>A kernel that also gives its derivatives in the parameters and the recursions' states.</summary>
internal interface IKernel : IValueKernel
{
    /// <summary>Returns the weighted sum over rows, and adds its derivatives to the evaluator and to the frame's adjoints.</summary>
    double EvaluateWithGradient(Frame frame, int start, int count, Column weights);

    /// <summary>The derivatives alone, which often spares a logarithm.</summary>
    void AddGradient(Frame frame, int start, int count, Column weights);

    /// <summary>The same over a grid, whose points are held still.</summary>
    double EvaluateGridWithGradient(Frame frame, int start, int rows, int points, Column weights, int stride);
}

/// <summary>The law of location + scale × Z, for an observation or one latent component.</summary>
internal interface ILawKernels
{
    IKernel LogDensity { get; }

    IKernel Density { get; }

    /// <summary>The density of Z, at the values in the column of the variable that the law describes.</summary>
    IKernel StandardDensity { get; }

    IKernel Location { get; }

    IKernel Scale { get; }

    /// <summary>Whether the law of Z depends on the parameters alone.</summary>
    bool HasFixedShape { get; }

    /// <summary>Whether Z is standard normal, for which there is a vector sampler.</summary>
    bool IsNormal { get; }

    /// <summary>Whether Z is known to have mean 0 and variance 1.</summary>
    bool HasUnitVariance { get; }

    /// <summary>Whether it is a law on whole numbers, with location 0 and scale 1.</summary>
    bool IsDiscrete { get; }

    /// <summary>Whether it has no noise. It is then normal with scale 0, and its log density is 0 at its location.</summary>
    bool IsExact { get; }

    /// <summary>Whether it is a flat first law. Its log density is then 0 everywhere, and a draw is its location.</summary>
    bool IsDiffuse { get; }

    /// <summary>A part of the law, differentiated by the variable in each of these slots in turn. It follows the evaluator's parameters. Keep it.</summary>
    IValueKernel CreateDerivative(LawPart part, params int[] slots);

    /// <summary>The law of Z at one row. The result keeps the parameters of this moment.</summary>
    LawFunctions Standard(Frame frame, int row);
}

/// <summary>
/// One date's term in the log joint density of the data and the path of the latent states, in a model with one regime.
/// Its variables count from 1: the states of the date before, and then those of the date itself.
/// </summary>
internal interface IPathKernel
{
    /// <summary>
    /// Writes each row's second-order expansion as a lower triangle, one column for each entry and row by row.
    /// Entry (0, 0) is the value, (k, 0) its slope in variable k, and (k, j) its second derivative in variables k and j.
    /// </summary>
    void Expand(Frame frame, int start, int count, ReadOnlySpan<Column> outputs);

    /// <summary>The value on paths that fill whole vectors. The latent columns and the output hold <c>[row * paths + path]</c>.</summary>
    void EvaluatePaths(Frame frame, int start, int rows, int paths, Column output);
}

/// <summary>The expressions of a law.</summary>
internal enum LawPart
{
    LogDensity,
    Location,
    Scale,
}

/// <summary>Maps each input to an output.</summary>
internal delegate void SpanFunction(ReadOnlySpan<double> inputs, Span<double> outputs);

/// <summary>What a declaration says about one law. Whatever is null is derived from the log density.</summary>
internal sealed record LawFunctions(SpanFunction LogDensity, double Lower, double Upper, bool IsDiscrete)
{
    /// <summary>Points where the density is not smooth, or near which its mass lies.</summary>
    public double[] Breaks { get; init; } = [];

    public SpanFunction? Cdf { get; init; }

    public SpanFunction? Quantile { get; init; }

    /// <summary>Turns standard normal draws into draws from the law.</summary>
    public SpanFunction? FromNormal { get; init; }

    public double? Mean { get; init; }

    public double? Variance { get; init; }
}
