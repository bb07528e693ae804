using System.Numerics;
using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>
/// Standard normal draws in vectors: eight interleaved xoshiro256+ generators and Box and Muller's transform.
/// There are eight at every vector width, so the stream does not depend on the hardware.
/// </summary>
internal sealed class NormalStream
{
    private const int Generators = Lanes.MaxWidth,
        Block = 512;

    private readonly ulong[] state = new ulong[4 * Generators];
    private readonly double[] buffer = new double[Block];
    private int used;

    public NormalStream(Rng seeds) => Reseed(seeds);

    public void Reseed(Rng seeds)
    {
        for (int index = 0; index < state.Length; index++)
        {
            state[index] = seeds.NextBits();
        }

        used = Block;
    }

    public void Fill(Span<double> draws)
    {
        while (!draws.IsEmpty)
        {
            if (used == Block)
            {
                FillUniform();
                ToNormal();
                used = 0;
            }

            int count = Math.Min(Block - used, draws.Length);
            buffer.AsSpan(used, count).CopyTo(draws);
            draws = draws[count..];
            used += count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillUniform()
    {
        Vector<ulong> exponentOfOne = new(0x3FF0000000000000);
        Vector<double> justUnderOne = new(1 - (1.0 / (1L << 53)));
        for (int lane = 0; lane < Generators; lane += Vector<ulong>.Count)
        {
            Vector<ulong> s0 = new(state, lane),
                s1 = new(state, Generators + lane),
                s2 = new(state, (2 * Generators) + lane),
                s3 = new(state, (3 * Generators) + lane);
            for (int index = lane; index < Block; index += Generators)
            {
                (Vector.AsVectorDouble(((s0 + s3) >>> 12) | exponentOfOne) - justUnderOne).StoreUnsafe(ref buffer[index]);
                var shifted = s1 << 17;
                s2 ^= s0;
                s3 ^= s1;
                s1 ^= s2;
                s0 ^= s3;
                s2 ^= shifted;
                s3 = (s3 << 45) | (s3 >>> 19);
            }

            s0.CopyTo(state, lane);
            s1.CopyTo(state, Generators + lane);
            s2.CopyTo(state, (2 * Generators) + lane);
            s3.CopyTo(state, (3 * Generators) + lane);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ToNormal()
    {
        ref double radii = ref buffer[0],
            angles = ref buffer[Block / 2];
        for (nuint index = 0; index < Block / 2; index += (nuint)Vector<double>.Count)
        {
            Vector.SquareRoot(Vector.Log(Vector.LoadUnsafe(ref radii, index)) * -2).StoreUnsafe(ref radii, index);
        }

        for (nuint index = 0; index < Block / 2; index += (nuint)Vector<double>.Count)
        {
            // Taylor's series at a quarter of the angle, where it is exact to 1e-13, then two doublings.
            Vector<double> x = (Vector.LoadUnsafe(ref angles, index) - new Vector<double>(0.5)) * (Math.PI / 2),
                xx = x * x;
            var sin = x * Series(xx, 1, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800);
            var cos = Series(xx, 1, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800, 1.0 / 479001600);
            (sin, cos) = (2 * sin * cos, (cos - sin) * (cos + sin));
            var radius = Vector.LoadUnsafe(ref radii, index);
            (radius * (2 * sin * cos)).StoreUnsafe(ref radii, index);
            (radius * ((cos - sin) * (cos + sin))).StoreUnsafe(ref angles, index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Series(Vector<double> x, double c0, double c1, double c2, double c3, double c4, double c5, double c6)
    {
        var sum = Vector.MultiplyAddEstimate(x, new(c6), new(c5));
        sum = Vector.MultiplyAddEstimate(x, Vector.MultiplyAddEstimate(x, sum, new(c4)), new(c3));
        sum = Vector.MultiplyAddEstimate(x, Vector.MultiplyAddEstimate(x, sum, new(c2)), new(c1));
        return Vector.MultiplyAddEstimate(x, sum, new(c0));
    }
}
