using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>One chain's place in the numbering of the joint values: it takes so many values, and they lie so far apart.</summary>
internal readonly record struct Digit(int Size, int Stride)
{
    // A chain of two values is the usual one, and is moved in the widest vectors that its stride allows.
    private int PairWidth => Size == 2 ? Math.Min(Stride & -Stride, Lanes.Width) : 0;

    public int ValueAt(int point) => point / Stride % Size;

    /// <summary>Moves probabilities forward by this chain's matrix, and leaves the other chains alone.</summary>
    public void Predict(ReadOnlySpan<double> matrix, ReadOnlySpan<double> source, Span<double> target) =>
        Apply(matrix, Size, 1, source, target);

    /// <summary>Moves expectations back, and adds to each move's count its probability times the mass before it and the expectation after it.</summary>
    public void Undo(
        ReadOnlySpan<double> matrix,
        ReadOnlySpan<double> before,
        ReadOnlySpan<double> after,
        Span<double> target,
        Span<double> counts
    )
    {
        Apply(matrix, 1, Size, after, target);
        if (PairWidth > 1 || this is (2, 1))
        {
            var (stay, rise, fall, stayHigh) =
                PairWidth == 8 ? PairSums<Lanes8>(before, after)
                : PairWidth == 4 ? PairSums<Lanes4>(before, after)
                : PairWidth == 2 ? PairSums<Lanes2>(before, after)
                : NeighbourSums(before, after);
            (counts[0], counts[1]) = (counts[0] + (matrix[0] * stay), counts[1] + (matrix[1] * rise));
            (counts[2], counts[3]) = (counts[2] + (matrix[2] * fall), counts[3] + (matrix[3] * stayHigh));
            return;
        }

        for (int move = 0; move < Size * Size; move++)
        {
            counts[move] +=
                matrix[move] == 0
                    ? 0
                    : matrix[move] * Dot(before[(move / Size * Stride)..], after[(move % Size * Stride)..], before.Length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(ReadOnlySpan<double> matrix, int fromStep, int toStep, ReadOnlySpan<double> source, Span<double> target)
    {
        var (size, stride) = this;
        target = target[..source.Length];
        var pair = size == 2 ? (matrix[0], matrix[toStep], matrix[fromStep], matrix[3]) : default;
        switch (PairWidth)
        {
            case 8:
                ApplyPair<Lanes8>(pair, source, target);
                return;
            case 4:
                ApplyPair<Lanes4>(pair, source, target);
                return;
            case 2:
                ApplyPair<Lanes2>(pair, source, target);
                return;
            case 1 when stride == 1:
                ApplyNeighbours(pair, source, target);
                return;
        }

        target.Clear();
        for (int move = 0; move < size * size; move++)
        {
            var (from, to) = Math.DivRem(move, size);
            double entry = matrix[(from * fromStep) + (to * toStep)];
            for (int block = 0; block < source.Length && entry != 0; block += size * stride)
            {
                for (int index = block; index < block + stride; index++)
                {
                    target[index + (to * stride)] += entry * source[index + (from * stride)];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ApplyNeighbours(
        (double Stay, double Rise, double Fall, double StayHigh) pair,
        ReadOnlySpan<double> source,
        Span<double> target
    )
    {
        var results = MemoryMarshal.Cast<double, Vector128<double>>(target);
        var (fromLow, fromHigh) = (Vector128.Create(pair.Stay, pair.Rise), Vector128.Create(pair.Fall, pair.StayHigh));
        for (int index = 0; index < results.Length; index++)
        {
            results[index] = (fromLow * source[2 * index]) + (fromHigh * source[(2 * index) + 1]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double, double, double, double) NeighbourSums(ReadOnlySpan<double> before, ReadOnlySpan<double> after)
    {
        var pairs = MemoryMarshal.Cast<double, Vector128<double>>(after[..before.Length]);
        var (fromLow, fromHigh) = (Vector128<double>.Zero, Vector128<double>.Zero);
        for (int index = 0; index < pairs.Length; index++)
        {
            (fromLow, fromHigh) = (fromLow + (pairs[index] * before[2 * index]), fromHigh + (pairs[index] * before[(2 * index) + 1]));
        }

        return (fromLow[0], fromLow[1], fromHigh[0], fromHigh[1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ApplyPair<T>(
        (double Stay, double Rise, double Fall, double StayHigh) pair,
        ReadOnlySpan<double> source,
        Span<double> target
    )
        where T : struct, ILanes<T>
    {
        ref double before = ref MemoryMarshal.GetReference(source),
            after = ref MemoryMarshal.GetReference(target);
        T stay = T.Of(pair.Stay),
            rise = T.Of(pair.Rise),
            fall = T.Of(pair.Fall),
            stayHigh = T.Of(pair.StayHigh);
        for (int block = 0, stride = Stride; block < source.Length; block += 2 * stride)
        {
            for (int index = block; index < block + stride; index += T.Count)
            {
                T low = T.Load(ref before, index),
                    high = T.Load(ref before, index + stride);
                T.MultiplyAdd(low, stay, high * fall).Store(ref after, index);
                T.MultiplyAdd(low, rise, high * stayHigh).Store(ref after, index + stride);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double, double, double, double) PairSums<T>(ReadOnlySpan<double> before, ReadOnlySpan<double> after)
        where T : struct, ILanes<T>
    {
        ref double left = ref MemoryMarshal.GetReference(before),
            right = ref MemoryMarshal.GetReference(after[..before.Length]);
        T stay = default,
            rise = default,
            fall = default,
            stayHigh = default;
        for (int block = 0, stride = Stride; block < before.Length; block += 2 * stride)
        {
            for (int index = block; index < block + stride; index += T.Count)
            {
                T low = T.Load(ref left, index),
                    high = T.Load(ref left, index + stride),
                    toLow = T.Load(ref right, index),
                    toHigh = T.Load(ref right, index + stride);
                stay = T.MultiplyAdd(low, toLow, stay);
                rise = T.MultiplyAdd(low, toHigh, rise);
                fall = T.MultiplyAdd(high, toLow, fall);
                stayHigh = T.MultiplyAdd(high, toHigh, stayHigh);
            }
        }

        return (stay.Sum(), rise.Sum(), fall.Sum(), stayHigh.Sum());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right, int points)
    {
        double sum = 0;
        for (int first = 0, period = Size * Stride; first < Stride; first++)
        {
            for (int index = first; index < points; index += period)
            {
                sum += left[index] * right[index];
            }
        }

        return sum;
    }
}
