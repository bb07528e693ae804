using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>What is done with each entry of a product, while it is still in a register.</summary>
internal interface IEntrySink<T>
{
    void Take(int state, T entry);
}

/// <summary>
/// Products with the chain states' transition matrix, in every lane. A chain state has one predecessor and one successor for each
/// regime, so the matrix is read from the regimes' P, row by row, and is never formed. Moves that are ruled out are skipped.
/// </summary>
internal readonly struct ChainMatrix<T, TCount>
    where T : struct, ILanes<T>
    where TCount : struct, IRegimeCount
{
    private readonly Links[] links;
    private readonly int[][]? sources,
        targets;
    private readonly nint regimes,
        sourceStride,
        moveStride;

    public ChainMatrix(RegimeChain chain)
    {
        links = new Links[chain.ChainStates];
        for (int state = 0, count = chain.Regimes; state < links.Length; state++)
        {
            links[state] = new(state / count, state % (count * count), chain.Successor(state, 0), chain.RegimeOf(state) * count);
        }

        (regimes, sourceStride, moveStride) = (chain.Regimes, links.Length / chain.Regimes, chain.Memory == 0 ? chain.Regimes : 0);
        if (chain is { Memory: 0, Zeros: not null })
        {
            int[] all = [.. Enumerable.Range(0, chain.Regimes)];
            sources = Array.ConvertAll(all, to => Array.FindAll(all, from => chain.Allows(from, to)));
            targets = Array.ConvertAll(all, from => Array.FindAll(all, to => chain.Allows(from, to)));
        }
    }

    public int States
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TCount.Value > 0 ? TCount.Value : links.Length;
    }

    /// <summary>P transposed times x, which moves probabilities forward.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Predict<TSink>(ref T x, ref T p, ref TSink sink)
        where TSink : IEntrySink<T>, allows ref struct
    {
        if (TCount.Value > 0)
        {
            MultiplySmall(ref x, ref p, 1, TCount.Value, ref sink);
            return;
        }

        for (int state = 0; state < links.Length; state++)
        {
            sink.Take(
                state,
                sources is null
                    ? Dot(ref Unsafe.Add(ref x, links[state].Source), sourceStride, ref Unsafe.Add(ref p, links[state].MoveIn), moveStride)
                    : DotOver(sources[state], ref x, ref Unsafe.Add(ref p, state), regimes)
            );
        }
    }

    /// <summary>P times x, which moves expectations back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expect<TSink>(ref T x, ref T p, ref TSink sink)
        where TSink : IEntrySink<T>, allows ref struct
    {
        if (TCount.Value > 0)
        {
            MultiplySmall(ref x, ref p, TCount.Value, 1, ref sink);
            return;
        }

        for (int state = 0; state < links.Length; state++)
        {
            ref T row = ref Unsafe.Add(ref p, links[state].MoveOut);
            sink.Take(
                state,
                targets is null
                    ? Dot(ref Unsafe.Add(ref x, links[state].Target), 1, ref row, 1)
                    : DotOver(targets[state], ref x, ref row, 1)
            );
        }
    }

    /// <summary>Adds x(i) y(j) to the sum for the move from i to j, over some steps of two tables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddPairs(ref T x, ref T y, nint steps, ref T sums)
    {
        for (int state = 0; state < States; state++)
        {
            ref T later = ref Unsafe.Add(ref y, links[state].Target);
            ref T row = ref Unsafe.Add(ref sums, links[state].MoveOut);
            ReadOnlySpan<int> allowed = targets?[state];
            for (nint first = allowed.IsEmpty ? 0 : allowed[0]; first < regimes;)
            {
                AddFour(
                    ref Unsafe.Add(ref x, state),
                    ref Unsafe.Add(ref later, first),
                    steps,
                    ref Unsafe.Add(ref row, first),
                    regimes - first
                );
                first = targets is null ? first + 4 : FirstFrom(allowed, first + 4);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint FirstFrom(ReadOnlySpan<int> allowed, nint least)
    {
        foreach (int regime in allowed)
        {
            if (regime >= least)
            {
                return regime;
            }
        }

        return nint.MaxValue;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T DotOver(int[] allowed, ref T x, ref T p, nint pStride)
    {
        T sum = default;
        foreach (int regime in allowed)
        {
            sum = T.MultiplyAdd(Unsafe.Add(ref x, regime), Unsafe.Add(ref p, regime * pStride), sum);
        }

        return sum;
    }

    /// <summary>It reads up to three vectors past the last that is wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddFour(ref T x, ref T y, nint steps, ref T sums, nint wanted)
    {
        T a = default,
            b = default,
            c = default,
            d = default;
        for (; steps > 0; steps--, x = ref Unsafe.Add(ref x, States), y = ref Unsafe.Add(ref y, States))
        {
            T own = x;
            a = T.MultiplyAdd(own, y, a);
            b = T.MultiplyAdd(own, Unsafe.Add(ref y, 1), b);
            c = T.MultiplyAdd(own, Unsafe.Add(ref y, 2), c);
            d = T.MultiplyAdd(own, Unsafe.Add(ref y, 3), d);
        }

        sums += a;
        AddIf(wanted > 1, b, ref Unsafe.Add(ref sums, 1));
        AddIf(wanted > 2, c, ref Unsafe.Add(ref sums, 2));
        AddIf(wanted > 3, d, ref Unsafe.Add(ref sums, 3));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddIf(bool isWanted, T value, ref T sum)
    {
        if (isWanted)
        {
            sum += value;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MultiplySmall<TSink>(ref T x, ref T p, int rowStride, int stride, ref TSink sink)
        where TSink : IEntrySink<T>, allows ref struct
    {
        T a = x,
            b = Unsafe.Add(ref x, 1),
            c = TCount.Value > 2 ? Unsafe.Add(ref x, 2) : default,
            d = TCount.Value > 3 ? Unsafe.Add(ref x, 3) : default;
        sink.Take(0, DotSmall(a, b, c, d, ref p, stride));
        sink.Take(1, DotSmall(a, b, c, d, ref Unsafe.Add(ref p, rowStride), stride));
        if (TCount.Value > 2)
        {
            sink.Take(2, DotSmall(a, b, c, d, ref Unsafe.Add(ref p, 2 * rowStride), stride));
        }

        if (TCount.Value > 3)
        {
            sink.Take(3, DotSmall(a, b, c, d, ref Unsafe.Add(ref p, 3 * rowStride), stride));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T DotSmall(T a, T b, T c, T d, ref T p, int stride)
    {
        T sum = T.MultiplyAdd(b, Unsafe.Add(ref p, stride), a * p);
        sum = TCount.Value > 2 ? T.MultiplyAdd(c, Unsafe.Add(ref p, 2 * stride), sum) : sum;
        return TCount.Value > 3 ? T.MultiplyAdd(d, Unsafe.Add(ref p, 3 * stride), sum) : sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Dot(ref T x, nint xStride, ref T p, nint pStride)
    {
        T even = default,
            odd = default;
        nint left = regimes;
        for (; left > 1; left -= 2)
        {
            even = T.MultiplyAdd(x, p, even);
            odd = T.MultiplyAdd(Unsafe.Add(ref x, xStride), Unsafe.Add(ref p, pStride), odd);
            x = ref Unsafe.Add(ref x, 2 * xStride);
            p = ref Unsafe.Add(ref p, 2 * pStride);
        }

        return left > 0 ? T.MultiplyAdd(x, p, even + odd) : even + odd;
    }

    /// <summary>A chain state's first predecessor and first successor, each with its place in P.</summary>
    private readonly record struct Links(nint Source, nint MoveIn, nint Target, nint MoveOut);
}
