using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>Transposes square tiles of <see cref="Lanes.Width"/> rows, each a vector, without bounds checks.</summary>
internal static class Tiles
{
    /// <summary>Where tiles lie: the distance from one row to the next, and from one tile to the next.</summary>
    public readonly record struct Strides(nint Row, nint Tile);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Transpose<T>(ref double source, Strides from, ref double target, Strides to, int tiles)
        where T : struct, ILanes<T>
    {
        var (read, write) = ((nuint)from.Row, (nuint)to.Row);
        for (nint tile = 0; tile < tiles; tile++)
        {
            ref double input = ref Unsafe.Add(ref source, tile * from.Tile);
            ref double output = ref Unsafe.Add(ref target, tile * to.Tile);
            if (Unsafe.SizeOf<T>() == Vector512<byte>.Count)
            {
                Eight(ref input, read, ref output, write);
            }
            else if (Unsafe.SizeOf<T>() == Vector256<byte>.Count)
            {
                Four(ref input, read, ref output, write);
            }
            else
            {
                (output, Unsafe.Add(ref output, 1)) = (input, Unsafe.Add(ref input, read));
                (Unsafe.Add(ref output, write), Unsafe.Add(ref output, write + 1)) = (
                    Unsafe.Add(ref input, 1),
                    Unsafe.Add(ref input, read + 1)
                );
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Four(ref double source, nuint read, ref double target, nuint write)
    {
        Vector256<double> a = Vector256.LoadUnsafe(ref source),
            b = Vector256.LoadUnsafe(ref source, read),
            c = Vector256.LoadUnsafe(ref source, 2 * read),
            d = Vector256.LoadUnsafe(ref source, 3 * read);
        (a, b, c, d) = (Avx.UnpackLow(a, b), Avx.UnpackHigh(a, b), Avx.UnpackLow(c, d), Avx.UnpackHigh(c, d));
        Avx.Permute2x128(a, c, 0x20).StoreUnsafe(ref target);
        Avx.Permute2x128(b, d, 0x20).StoreUnsafe(ref target, write);
        Avx.Permute2x128(a, c, 0x31).StoreUnsafe(ref target, 2 * write);
        Avx.Permute2x128(b, d, 0x31).StoreUnsafe(ref target, 3 * write);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Eight(ref double source, nuint read, ref double target, nuint write)
    {
        Vector512<double> a = Vector512.LoadUnsafe(ref source),
            b = Vector512.LoadUnsafe(ref source, read),
            c = Vector512.LoadUnsafe(ref source, 2 * read),
            d = Vector512.LoadUnsafe(ref source, 3 * read),
            e = Vector512.LoadUnsafe(ref source, 4 * read),
            f = Vector512.LoadUnsafe(ref source, 5 * read),
            g = Vector512.LoadUnsafe(ref source, 6 * read),
            h = Vector512.LoadUnsafe(ref source, 7 * read);
        Pairs(Avx512F.UnpackLow(a, b), Avx512F.UnpackLow(c, d), Avx512F.UnpackLow(e, f), Avx512F.UnpackLow(g, h), ref target, 2 * write);
        target = ref Unsafe.Add(ref target, write);
        Pairs(
            Avx512F.UnpackHigh(a, b),
            Avx512F.UnpackHigh(c, d),
            Avx512F.UnpackHigh(e, f),
            Avx512F.UnpackHigh(g, h),
            ref target,
            2 * write
        );
    }

    /// <summary>Transposes four rows of four pairs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Pairs(
        Vector512<double> a,
        Vector512<double> b,
        Vector512<double> c,
        Vector512<double> d,
        ref double target,
        nuint write
    )
    {
        const byte even = 0x88,
            odd = 0xDD;
        (a, b) = (Avx512F.Shuffle4x128(a, b, even), Avx512F.Shuffle4x128(a, b, odd));
        (c, d) = (Avx512F.Shuffle4x128(c, d, even), Avx512F.Shuffle4x128(c, d, odd));
        Avx512F.Shuffle4x128(a, c, even).StoreUnsafe(ref target);
        Avx512F.Shuffle4x128(b, d, even).StoreUnsafe(ref target, write);
        Avx512F.Shuffle4x128(a, c, odd).StoreUnsafe(ref target, 2 * write);
        Avx512F.Shuffle4x128(b, d, odd).StoreUnsafe(ref target, 3 * write);
    }
}
