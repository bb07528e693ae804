using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// What the adaptive filter asks of a piece at one level of refinement. A depth is how far the log of a piece's mass lies below
/// that of the whole, so a deeper piece may be coarser.
/// </summary>
internal sealed class Accuracy(int level)
{
    private readonly double bend = 3.6 / Math.Pow(1.5, level);

    /// <summary>The roughness up to which a polynomial stands for the function.</summary>
    public double Smooth { get; } = 1e-3 / Math.Pow(8, level);

    /// <summary>The depth from which a piece adds nothing to an integral.</summary>
    public double Negligible { get; } = 20 + (3 * level);

    /// <summary>The depth to which a law is always followed.</summary>
    public double Reach { get; } = 36 * (1 + level);

    /// <summary>The depth to which a law is kept, since later observations may favour its tails.</summary>
    public double Kept { get; } = 120 * Math.Pow(4, level);

    /// <summary>Whether Lobatto's rule integrates it well enough. The rule's error grows as the seventh power of the bend.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Integrates(in Piece piece, double depth)
    {
        double x = double.MaxNative(depth, 0) / 7,
            slack = 1 + (x * (1 + (x * (0.5 + (x / 6)))));
        return piece.Bend < bend * slack && piece.Roughness < Smooth * slack * slack * slack;
    }

    public bool Interpolates(in Piece piece, double depth) => piece.Roughness < Smooth * (1 + (depth > 0 ? depth * depth / 8 : 0));

    public static EstimationException Failure(string reason) =>
        new($"The quadrature cannot follow the latent state at these parameters: {reason}. That is a limit of the numerical method.");
}
