using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// What the adaptive filter asks of a piece at one level of refinement. A depth is how far the log of a piece's mass lies below
/// that of the whole, so a deeper piece may be coarser.
/// </summary>
internal sealed class Accuracy(int level)
{
    /// <summary>Enough to tell where a law lies.</summary>
    public static Accuracy Rough { get; } = new(-2) { Reach = 10, Kept = 0 };

    /// <summary>The most that a piece which holds much of an integral may bend.</summary>
    public double Bend { get; } = 3.6 / Math.Pow(1.5, level);

    /// <summary>The roughness up to which a polynomial stands for the function.</summary>
    public double Smooth { get; } = 1.5e-3 / Math.Pow(8, level);

    /// <summary>The depth from which a piece adds nothing to an integral.</summary>
    public double Negligible { get; } = 19 + (4 * level);

    /// <summary>Whether an integral may stop at 6.7 sds from a normal peak.</summary>
    public bool DropsTails { get; } = level <= 0;

    /// <summary>The depth to which a law is always followed.</summary>
    public double Reach { get; private init; } = 36 * (1 + level);

    /// <summary>The depth to which a law is kept, since later observations may favour its tails.</summary>
    public double Kept { get; private init; } = 120 * Math.Pow(4, level);

    /// <summary>Whether Lobatto's rule integrates it well enough. The rule's error grows as the seventh power of the bend.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Integrates(in Piece piece, double depth)
    {
        double x = double.MaxNative(depth, 0) * (1.0 / 7),
            slack = 1 + (x * (1 + (x * (0.5 + (x * (1.0 / 6))))));
        return piece.Bend < Bend * slack && piece.Roughness < Smooth * slack * slack * slack;
    }

    /// <summary>Whether an integral must look closer at it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MustSplit(in Piece piece, double depth) =>
        (piece.HidesPeak || (depth < Negligible && (piece.Landmark > 0 || !Integrates(piece, depth))))
        && piece.CanSplit;

    public bool Interpolates(in Piece piece, double depth) => piece.Roughness < Smooth * (1 + (depth > 0 ? depth * depth / 8 : 0));

    public static EstimationException Undefined(string what) =>
        new($"At these parameters {what} is undefined at values that the latent state may take. Check the declaration and its supports.");

    public static EstimationException Failure(string reason) =>
        new($"The quadrature cannot follow the latent state at these parameters: {reason}. That is a limit of the numerical method.");
}
