using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>The vector width, and what is written once for every width.</summary>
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

    /// <summary>
    /// The exponential of a value that is not positive, or zero below a limit of at least -700: 2^n exp r with |r| under ln 2 / 2.
    /// The runtime's own is a call, which spills every register.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T ExpOrZero<T>(T x, T least)
        where T : struct, ILanes<T>
    {
        // Adding 1.5 × 2^52 leaves the biased n in the low bits.
        T rounder = T.Of(6755399441055744.0 + 1023),
            biased = T.MultiplyAdd(x, T.Of(1.4426950408889634), rounder),
            n = biased - rounder;
        T r = T.MultiplyAdd(n, T.Of(-1.90821492927058770002e-10), T.MultiplyAdd(n, T.Of(-6.93147180369123816490e-01), x)),
            square = r * r;
        T even = T.MultiplyAdd(square, T.Of(1.0 / 479001600), T.Of(1.0 / 3628800)),
            odd = T.MultiplyAdd(square, T.Of(1.0 / 39916800), T.Of(1.0 / 362880));
        even = T.MultiplyAdd(square, T.MultiplyAdd(square, even, T.Of(1.0 / 40320)), T.Of(1.0 / 720));
        odd = T.MultiplyAdd(square, T.MultiplyAdd(square, odd, T.Of(1.0 / 5040)), T.Of(1.0 / 120));
        even = T.MultiplyAdd(square, T.MultiplyAdd(square, even, T.Of(1.0 / 24)), T.Of(0.5));
        odd = T.MultiplyAdd(square, T.MultiplyAdd(square, odd, T.Of(1.0 / 6)), T.Of(1));
        return T.ZeroBelow(T.MultiplyAdd(r, odd, T.MultiplyAdd(square, even, T.Of(1))) * T.LowBitsAsExponent(biased), x, least);
    }
}
