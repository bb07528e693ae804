using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>The number of regimes of a small chain without memory, known to the JIT, which then unrolls its loops. Zero stands for any chain.</summary>
internal interface IRegimeCount
{
    static abstract int Value { get; }
}

internal readonly struct AnyChain : IRegimeCount
{
    public static int Value => 0;
}

internal readonly struct TwoRegimes : IRegimeCount
{
    public static int Value => 2;
}

internal readonly struct ThreeRegimes : IRegimeCount
{
    public static int Value => 3;
}

internal readonly struct FourRegimes : IRegimeCount
{
    public static int Value => 4;
}

/// <summary>
/// Products with the chain states' transition matrix, in every lane. A chain state has one predecessor and one successor for each
/// regime, so the matrix is read from the regimes' P, row by row, and is never formed.
/// </summary>
internal readonly struct ChainMatrix<T, TCount>
    where T : struct, ILanes<T>
    where TCount : struct, IRegimeCount
{
    private readonly Links[] links;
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
    }

    public int States
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TCount.Value > 0 ? TCount.Value : links.Length;
    }

    /// <summary>An entry of P transposed times x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Into(int state, ref T x, ref T p) =>
        TCount.Value > 0
            ? SmallDot(ref x, ref Unsafe.Add(ref p, state), TCount.Value)
            : Dot(ref Unsafe.Add(ref x, links[state].Source), sourceStride, ref Unsafe.Add(ref p, links[state].MoveIn), moveStride);

    /// <summary>An entry of P times x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T OutOf(int state, ref T x, ref T p) =>
        TCount.Value > 0
            ? SmallDot(ref x, ref Unsafe.Add(ref p, state * TCount.Value), 1)
            : Dot(ref Unsafe.Add(ref x, links[state].Target), 1, ref Unsafe.Add(ref p, links[state].MoveOut), 1);

    /// <summary>Adds x(i) P(i, state) × factor to the flow of each move into the state, and returns what <see cref="Into"/> does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T AddFlows(int state, ref T x, ref T p, T factor, ref T flows)
    {
        T sum = default;
        if (TCount.Value > 0)
        {
            p = ref Unsafe.Add(ref p, state);
            flows = ref Unsafe.Add(ref flows, state);
            sum = AddFlow(x, ref p, factor, ref flows, 0) + AddFlow(Unsafe.Add(ref x, 1), ref p, factor, ref flows, TCount.Value);
            sum = TCount.Value > 2 ? sum + AddFlow(Unsafe.Add(ref x, 2), ref p, factor, ref flows, 2 * TCount.Value) : sum;
            return TCount.Value > 3 ? sum + AddFlow(Unsafe.Add(ref x, 3), ref p, factor, ref flows, 3 * TCount.Value) : sum;
        }

        x = ref Unsafe.Add(ref x, links[state].Source);
        for (nint left = regimes, move = links[state].MoveIn; left > 0; left--, move += moveStride)
        {
            sum += AddFlow(x, ref p, factor, ref flows, move);
            x = ref Unsafe.Add(ref x, sourceStride);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T AddFlow(T x, ref T p, T factor, ref T flows, nint move)
    {
        T joint = x * Unsafe.Add(ref p, move);
        Unsafe.Add(ref flows, move) = T.MultiplyAdd(joint, factor, Unsafe.Add(ref flows, move));
        return joint;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T SmallDot(ref T x, ref T p, int stride)
    {
        T sum = T.MultiplyAdd(Unsafe.Add(ref x, 1), Unsafe.Add(ref p, stride), x * p);
        sum = TCount.Value > 2 ? T.MultiplyAdd(Unsafe.Add(ref x, 2), Unsafe.Add(ref p, 2 * stride), sum) : sum;
        return TCount.Value > 3 ? T.MultiplyAdd(Unsafe.Add(ref x, 3), Unsafe.Add(ref p, 3 * stride), sum) : sum;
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
