using System.Runtime.Intrinsics;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>The vector width, and buffers padded for it.</summary>
internal static class Lanes
{
    /// <summary>The widest vector on any machine. Layouts use it so that they do not depend on the hardware.</summary>
    public const int MaxWidth = 8;

    /// <summary>Doubles in the widest accelerated vector. <see cref="System.Numerics.Vector{T}"/> stops at four on AVX-512.</summary>
    public static readonly int Width =
        Vector512.IsHardwareAccelerated ? 8
        : Vector256.IsHardwareAccelerated ? 4
        : 2;

    public static int Pad(int count) => (count + MaxWidth - 1) / MaxWidth * MaxWidth;

    /// <summary>A zeroed array in which a whole vector can be read from any of the first <paramref name="length"/> places.</summary>
    public static double[] Allocate(int length) => new double[Pad(length) + MaxWidth];
}
