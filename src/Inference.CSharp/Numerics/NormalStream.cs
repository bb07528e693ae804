using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>
/// Standard normal draws in bulk: eight interleaved xoshiro256+ generators, stepped in vectors, feed Marsaglia and Tsang's ziggurat.
/// There are eight at every vector width, so the stream does not depend on the hardware.
/// </summary>
internal sealed class NormalStream
{
    private const int Generators = Lanes.MaxWidth,
        Block = 256,
        Layers = 1024;

    // The 1,024 layers of equal area that cover exp(-x²/2) begin at this x.
    private const double TailStart = 4.038849846109505;

    private static readonly double[] Widths = LayerWidths();

    private readonly ulong[] state = new ulong[4 * Generators],
        bits = new ulong[Block];
    private readonly double[] signedUniforms = new double[Block];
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
            if (used == Block)
            {
                Refill();
                used = 0;
            }

            int count = Math.Min(Block - used, draws.Length);
            int accepted = AcceptWhileInside(signedUniforms.AsSpan(used, count), bits.AsSpan(used, count), draws);
            if (accepted < count)
            {
                draws[accepted] = FromEdge(draws[accepted], LayerOf(bits[used + accepted]));
                accepted++;
            }

            draws = draws[accepted..];
            used += accepted;
        }
    }

    private static double Height(double x) => Math.Exp(-0.5 * x * x);

    // The uniform takes the top 52 bits. The lowest two are weak in xoshiro256+.
    private static int LayerOf(ulong word) => (int)(word >> 2) & (Layers - 1);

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

    /// <summary>Stops at the first point that may lie above the curve, which about one in 230 does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AcceptWhileInside(ReadOnlySpan<double> uniforms, ReadOnlySpan<ulong> words, Span<double> draws)
    {
        ref double widths = ref Widths[0];
        words = words[..uniforms.Length];
        draws = draws[..uniforms.Length];
        for (int index = 0; index < uniforms.Length; index++)
        {
            int layer = LayerOf(words[index]);
            double x = draws[index] = uniforms[index] * Unsafe.Add(ref widths, layer);
            if (Math.Abs(x) >= Unsafe.Add(ref widths, layer + 1))
            {
                return index;
            }
        }

        return uniforms.Length;
    }

    private double FromEdge(double x, int layer)
    {
        if (layer > 0)
        {
            return double.Lerp(Height(Widths[layer]), Height(Widths[layer + 1]), spare.Uniform()) < Height(x) ? x : spare.Normal();
        }

        double excess;
        do
        {
            excess = -Math.Log(spare.Uniform()) / TailStart;
        } while (-2 * Math.Log(spare.Uniform()) < excess * excess);

        return Math.CopySign(TailStart + excess, x);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refill()
    {
        Vector512<ulong> s0 = Vector512.Create(state, 0),
            s1 = Vector512.Create(state, Generators),
            s2 = Vector512.Create(state, 2 * Generators),
            s3 = Vector512.Create(state, 3 * Generators);
        for (int index = 0; index < Block; index += Generators)
        {
            var word = s0 + s3;
            word.StoreUnsafe(ref bits[index]);

            // With the exponent of two, the top 52 bits are uniform on [2, 4).
            (((word >>> 12) | Vector512.Create(0x4000000000000000ul)).AsDouble() - Vector512.Create(3.0)).StoreUnsafe(
                ref signedUniforms[index]
            );
            var shifted = s1 << 17;
            s2 ^= s0;
            s3 ^= s1;
            s1 ^= s2;
            s0 ^= s3;
            s2 ^= shifted;
            s3 = (s3 << 45) | (s3 >>> 19);
        }

        s0.CopyTo(state, 0);
        s1.CopyTo(state, Generators);
        s2.CopyTo(state, 2 * Generators);
        s3.CopyTo(state, 3 * Generators);
    }
}
