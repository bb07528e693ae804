using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>
/// Standard normal draws in bulk: eight interleaved xoshiro256+ generators, stepped in vectors, feed Marsaglia and Tsang's ziggurat.
/// There are eight at every vector width, so the stream does not depend on the hardware.
/// </summary>
internal sealed class NormalStream
{
    /// <summary>Draws are made this many at a time, and asking for whole blocks spares a copy.</summary>
    public const int Block = 256;

    private const int Generators = Lanes.MaxWidth,
        Layers = 1024;

    // The 1,024 layers of equal area that cover exp(-x²/2) begin at this x.
    private const double TailStart = 4.038849846109505;

    // With the exponent of two, a word's top 52 bits are uniform on [2, 4).
    private const ulong ExponentOfTwo = 0x4000000000000000;

    private static readonly double[] Widths = LayerWidths(),
        Heights = Array.ConvertAll(Widths, Height);

    private readonly ulong[] state = new ulong[4 * Generators],
        words = new ulong[Block];
    private readonly double[] stock = new double[Block];
    private readonly Rng spare = new(0);
    private int used;

    public NormalStream(Rng seeds) => Reseed(seeds);

    public void Reseed(Rng seeds)
    {
        for (int index = 0; index < state.Length; index++)
        {
            state[index] = seeds.NextBits();
        }

        spare.Reseed(seeds.NextBits());
        used = Block;
    }

    public void Fill(Span<double> draws)
    {
        while (!draws.IsEmpty)
        {
            if (used == Block && draws.Length >= Block)
            {
                DrawBlock(draws);
                draws = draws[Block..];
                continue;
            }

            if (used == Block)
            {
                DrawBlock(stock);
                used = 0;
            }

            int count = Math.Min(Block - used, draws.Length);
            stock.AsSpan(used, count).CopyTo(draws);
            draws = draws[count..];
            used += count;
        }
    }

    private static double Height(double x) => Math.Exp(-0.5 * x * x);

    // The uniform takes the top 52 bits. The lowest two are weak in xoshiro256+.
    private static nuint LayerOf(ulong word) => (nuint)(word >> 2) & (Layers - 1);

    private static double[] LayerWidths()
    {
        double area =
            (TailStart * Height(TailStart)) + (Math.Sqrt(Math.PI / 2) * MathNet.Numerics.SpecialFunctions.Erfc(TailStart / Math.Sqrt(2)));
        double[] widths = new double[Layers + 1];
        (widths[0], widths[1]) = (area / Height(TailStart), TailStart);
        for (int layer = 2; layer < Layers; layer++)
        {
            widths[layer] = Math.Sqrt(-2 * Math.Log((area / widths[layer - 1]) + Height(widths[layer - 1])));
        }

        return widths;
    }

    /// <summary>Places 64 points in their layers. Returns a bit for each that may lie above the curve, which about one in 230 does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ulong Place(ref ulong words, ref double draws)
    {
        ref double widths = ref Widths[0];
        ulong doubtful = 0;
        for (nint index = 64 - 4; index >= 0 && Avx2.IsSupported; index -= 4)
        {
            // One load fetches a layer's width and the next one's, which is quicker than a gather.
            ref ulong four = ref Unsafe.Add(ref words, index);
            Vector256<double> even = Vector256.Create(Pair(ref widths, four), Pair(ref widths, Unsafe.Add(ref four, 2))),
                odd = Vector256.Create(Pair(ref widths, Unsafe.Add(ref four, 1)), Pair(ref widths, Unsafe.Add(ref four, 3)));
            var uniform = ((Vector256.LoadUnsafe(ref four) >>> 12) | Vector256.Create(ExponentOfTwo)).AsDouble() - Vector256.Create(3.0);
            var x = uniform * Avx.UnpackLow(even, odd);
            x.StoreUnsafe(ref draws, (nuint)index);
            doubtful = (doubtful << 4) | (uint)Avx.MoveMask(Avx.UnpackHigh(even, odd) - Vector256.Abs(x));
        }

        for (int index = 64 - 1; index >= 0 && !Avx2.IsSupported; index--)
        {
            ulong word = Unsafe.Add(ref words, index);
            var pair = Pair(ref widths, word);
            double x = Unsafe.Add(ref draws, index) = (BitConverter.UInt64BitsToDouble((word >> 12) | ExponentOfTwo) - 3) * pair[0];
            doubtful = (doubtful << 1) | (pair[1] < Math.Abs(x) ? 1ul : 0);
        }

        return doubtful;
    }

    /// <summary>The widths of a word's layer and of the next. The layer's bits are left in place, which spares a shift.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<double> Pair(ref double widths, ulong word) =>
        Vector128.LoadUnsafe(ref Unsafe.AddByteOffset(ref widths, (nuint)(word & ((Layers - 1) << 2)) * 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Step(ref Vector256<ulong> s0, ref Vector256<ulong> s1, ref Vector256<ulong> s2, ref Vector256<ulong> s3)
    {
        Vector256<ulong> word = s0 + s3,
            shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = Avx512F.VL.IsSupported ? Avx512F.VL.RotateLeft(s3, 45) : (s3 << 45) | (s3 >>> 19);
        return word;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawBlock(Span<double> draws)
    {
        NextWords();
        draws = draws[..Block];
        for (int first = 0; first < Block; first += 64)
        {
            for (ulong doubtful = Place(ref words[first], ref draws[first]); doubtful != 0; doubtful &= doubtful - 1)
            {
                int index = first + BitOperations.TrailingZeroCount(doubtful);
                draws[index] = FromEdge(draws[index], LayerOf(words[index]));
            }
        }
    }

    private double FromEdge(double x, nuint layer)
    {
        if (layer > 0)
        {
            return double.Lerp(Heights[layer], Heights[layer + 1], spare.Uniform()) < Height(x) ? x : spare.Normal();
        }

        double excess;
        do
        {
            excess = -Math.Log(spare.Uniform()) / TailStart;
        } while (-2 * Math.Log(spare.Uniform()) < excess * excess);

        return Math.CopySign(TailStart + excess, x);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NextWords()
    {
        // Each part of the state is two vectors, of the first four generators and of the last.
        var parts = MemoryMarshal.Cast<ulong, Vector256<ulong>>(state.AsSpan());
        var output = MemoryMarshal.Cast<ulong, Vector256<ulong>>(words.AsSpan());
        var (a0, b0, a1, b1, a2, b2, a3, b3) = (parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6], parts[7]);
        for (int index = 0; index < output.Length; index += 2)
        {
            output[index] = Step(ref a0, ref a1, ref a2, ref a3);
            output[index + 1] = Step(ref b0, ref b1, ref b2, ref b3);
        }

        (parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6], parts[7]) = (a0, b0, a1, b1, a2, b2, a3, b3);
    }
}
