using System.Numerics;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>One chain's place in the numbering of the joint values: it takes so many values, and they lie so far apart.</summary>
internal readonly record struct Digit(int Size, int Stride)
{
    public int ValueAt(int point) => point / Stride % Size;

    /// <summary>Moves probabilities forward by this chain's matrix, or expectations back, and leaves the other chains alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ReadOnlySpan<double> matrix, bool isBackward, ReadOnlySpan<double> source, Span<double> target)
    {
        var (size, stride) = this;
        var (fromStep, toStep) = isBackward ? (1, size) : (size, 1);
        if (size == 2)
        {
            ApplyPair(matrix[0], matrix[toStep], matrix[fromStep], matrix[3], source, target[..source.Length]);
            return;
        }

        target[..source.Length].Clear();
        for (int from = 0; from < size; from++)
        {
            for (int to = 0; to < size; to++)
            {
                double entry = matrix[(from * fromStep) + (to * toStep)];
                for (int block = 0; block < source.Length && entry != 0; block += size * stride)
                {
                    AddTo(target.Slice(block + (to * stride), stride), entry, source[(block + (from * stride))..]);
                }
            }
        }
    }

    /// <summary>Adds, for each move, its probability times the sum over the other chains of the mass before it and the expectation after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CountMoves(ReadOnlySpan<double> matrix, ReadOnlySpan<double> before, ReadOnlySpan<double> after, Span<double> counts)
    {
        var (size, stride) = this;
        for (int move = 0; move < size * size; move++)
        {
            if (matrix[move] != 0)
            {
                counts[move] += matrix[move] * Dot(before[(move / size * stride)..], after[(move % size * stride)..], before.Length);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTo(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        if (target.Length >= Vector<double>.Count)
        {
            Spans.Blend(1, target, factor, source);
            return;
        }

        for (int index = 0; index < target.Length; index++)
        {
            target[index] += factor * source[index];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right, int points)
    {
        var (stride, period, width) = (Stride, Size * Stride, Vector<double>.Count);
        var (sum, sums) = (0.0, Vector<double>.Zero);
        for (int block = 0; block < points; block += period)
        {
            int index = block;
            for (; index <= block + stride - width; index += width)
            {
                sums += Vector.LoadUnsafe(in left[index]) * Vector.LoadUnsafe(in right[index]);
            }

            for (; index < block + stride; index++)
            {
                sum += left[index] * right[index];
            }
        }

        return sum + Vector.Sum(sums);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ApplyPair(double stay, double rise, double fall, double stayHigh, ReadOnlySpan<double> source, Span<double> target)
    {
        var (stride, width) = (Stride, Vector<double>.Count);
        for (int block = 0; block < source.Length; block += 2 * stride)
        {
            int index = block;
            for (; index <= block + stride - width; index += width)
            {
                Vector<double> low = Vector.LoadUnsafe(in source[index]),
                    high = Vector.LoadUnsafe(in source[index + stride]);
                ((low * stay) + (high * fall)).StoreUnsafe(ref target[index]);
                ((low * rise) + (high * stayHigh)).StoreUnsafe(ref target[index + stride]);
            }

            for (; index < block + stride; index++)
            {
                var (low, high) = (source[index], source[index + stride]);
                (target[index], target[index + stride]) = ((low * stay) + (high * fall), (low * rise) + (high * stayHigh));
            }
        }
    }
}
