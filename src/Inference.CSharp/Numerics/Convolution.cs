using System.Numerics;
using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>
/// The sum of weights[j] × x(t - j), for values of x that come one at a time. What the earlier values add to a whole block of dates
/// is found at once, in registers, so each date is left with only a short sum of its own.
/// </summary>
/// <param name="weights">They are read again at each <see cref="Begin"/>.</param>
internal sealed class Convolution(double[] weights)
{
    private const int Accumulators = 8;

    private static readonly int Block = Accumulators * Vector<double>.Count;

    private readonly double[] reversed = new double[weights.Length],
        earlier = new double[Block];

    // As many values before the first as there are weights, then the values, then zeros.
    private double[] values = [];
    private int count;

    /// <summary>Starts a run of at most so many values, before which x was constant.</summary>
    public void Begin(double before, int rows)
    {
        int length = weights.Length + rows + (2 * Block);
        values = values.Length < length ? new double[length] : values;
        values.AsSpan(0, weights.Length).Fill(before);
        values.AsSpan(weights.Length..length).Clear();
        weights.CopyTo(reversed, 0);
        Array.Reverse(reversed);
        count = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Next(double value)
    {
        int place = count % Block;
        if (place == 0)
        {
            Correlate(reversed, values.AsSpan(count + 1), earlier);
        }

        int last = weights.Length + count++;
        values[last] = value;

        // The newest value is added apart: a vector load would wait for its store.
        int near = Math.Min(place, weights.Length - 1);
        return earlier[place]
            + Spans.Dot(reversed.AsSpan(weights.Length - 1 - near, near), values.AsSpan(last - near, near))
            + (weights[0] * value);
    }

    /// <summary>slopes[j] is the sum of adjoints[i] × x[1 + i - j], where x[0] also stands for all before it. It ends the run.</summary>
    public void SlopesOfWeights(ReadOnlySpan<double> x, ReadOnlySpan<double> adjoints, Span<double> slopes)
    {
        Begin(x[0], x.Length);
        x[1..].CopyTo(values.AsSpan(weights.Length));
        for (int first = 0; first < weights.Length; first += Block)
        {
            Correlate(adjoints, values.AsSpan(first + 1), earlier);
            for (int index = first; index < Math.Min(first + Block, weights.Length); index++)
            {
                slopes[weights.Length - 1 - index] = earlier[index - first];
            }
        }
    }

    /// <summary>sums[i] is the sum of factors[j] × source[i + j], for one block of i.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Correlate(ReadOnlySpan<double> factors, ReadOnlySpan<double> source, double[] sums)
    {
        ref readonly double origin = ref source[..(factors.Length + Block)][0];
        nuint width = (nuint)Vector<double>.Count;
        Vector<double> s0 = default,
            s1 = default,
            s2 = default,
            s3 = default,
            s4 = default,
            s5 = default,
            s6 = default,
            s7 = default;
        for (int index = 0; index < factors.Length; index++)
        {
            var factor = new Vector<double>(factors[index]);
            ref double at = ref Unsafe.Add(ref Unsafe.AsRef(in origin), index);
            s0 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at), s0);
            s1 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, width), s1);
            s2 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, 2 * width), s2);
            s3 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, 3 * width), s3);
            s4 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, 4 * width), s4);
            s5 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, 5 * width), s5);
            s6 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, 6 * width), s6);
            s7 = Vector.MultiplyAddEstimate(factor, Vector.LoadUnsafe(ref at, 7 * width), s7);
        }

        ReadOnlySpan<Vector<double>> all = [s0, s1, s2, s3, s4, s5, s6, s7];
        System.Runtime.InteropServices.MemoryMarshal.Cast<Vector<double>, double>(all).CopyTo(sums);
    }
}
