using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// The transition matrix of the chain states, or its transpose, as places in the regimes' P. Each row has one entry for each regime:
/// entry n is move FirstMove + n × MoveStride, and lies in column FirstState + n × StateStride.
/// </summary>
internal readonly record struct ChainMatrix((int FirstState, int FirstMove)[] Rows, nint Entries, nint StateStride, nint MoveStride)
{
    /// <summary>A row holds the moves into a chain state.</summary>
    public static ChainMatrix Into(RegimeChain chain)
    {
        int regimes = chain.Regimes;
        var rows = new (int, int)[chain.ChainStates];
        for (int to = 0; to < rows.Length; to++)
        {
            rows[to] = (to / regimes, to % (regimes * regimes));
        }

        return new(rows, regimes, rows.Length / regimes, chain.Memory == 0 ? regimes : 0);
    }

    /// <summary>A row holds the moves out of a chain state.</summary>
    public static ChainMatrix OutOf(RegimeChain chain)
    {
        var rows = new (int, int)[chain.ChainStates];
        for (int from = 0; from < rows.Length; from++)
        {
            rows[from] = (chain.Successor(from, 0), chain.RegimeOf(from) * chain.Regimes);
        }

        return new(rows, chain.Regimes, 1, 1);
    }

    /// <summary>One row times a vector of chain states.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Times<T>(int row, ref T states, ref T moves)
        where T : struct, ILanes<T>
    {
        ref T x = ref Unsafe.Add(ref states, Rows[row].FirstState);
        ref T p = ref Unsafe.Add(ref moves, Rows[row].FirstMove);
        T even = x * p,
            odd = Unsafe.Add(ref x, StateStride) * Unsafe.Add(ref p, MoveStride);
        for (nint left = Entries - 2; left > 0; left -= 2)
        {
            x = ref Unsafe.Add(ref x, 2 * StateStride);
            p = ref Unsafe.Add(ref p, 2 * MoveStride);
            even = T.MultiplyAdd(x, p, even);
            if (left > 1)
            {
                odd = T.MultiplyAdd(Unsafe.Add(ref x, StateStride), Unsafe.Add(ref p, MoveStride), odd);
            }
        }

        return even + odd;
    }
}
