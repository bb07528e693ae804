using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// Kim's smoother, in the ratio of smoothed to predicted probabilities: ratio(t) = filtered(t) / predicted(t) ∘ P ratio(t + 1).
/// It needs no densities, and no rescaling.
/// </summary>
internal sealed class BackwardSweep<T, TCount>(RegimeChain chain, LaneTable<T> moves, LaneTable<T> factors, LaneTable<T> filtered, LaneTable<T> ratios)
    : Sweep<T>(isForward: false, factors, ratios)
    where T : struct, ILanes<T>
    where TCount : struct, IRegimeCount
{
    /// <summary>Added to each predicted probability, which is zero for a state out of reach, and for a row that no move leads into.</summary>
    private const double LeastProbability = 1e-305;

    private readonly ChainMatrix<T, TCount> chainMatrix = new(chain);

    /// <summary>P times the ratios of the block's first row, with which the block before it is entered.</summary>
    public void Leave(double[] entering)
    {
        for (int state = 0; state < entering.Length; state++)
        {
            T sums = chainMatrix.OutOf(state, ref X.At(0), ref moves.At(0));
            entering[state] = Unsafe.As<T, double>(ref sums);
        }
    }

    /// <summary>Adds the expected moves, filtered(t - 1, i) P(i, j) ratio(t, j), to the flows, and replaces the factors by the smoothed probabilities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Join(int steps, LaneTable<T> flows)
    {
        var (matrix, moveStride) = (chainMatrix, moves.Stride);
        ref T before = ref filtered.At(-1);
        ref T ratio = ref X.At(0);
        ref T smoothed = ref Factors.At(0);
        ref T p = ref moves.At(0);
        ref T flow = ref flows.At(0);
        for (int step = 0; step < steps; step++)
        {
            for (int state = 0; state < matrix.States; state++)
            {
                T own = Unsafe.Add(ref ratio, state);
                Unsafe.Add(ref smoothed, state) = own * (matrix.AddFlows(state, ref before, ref p, own, ref flow) + T.Of(LeastProbability));
            }

            before = ref Unsafe.Add(ref before, matrix.States);
            ratio = ref Unsafe.Add(ref ratio, matrix.States);
            smoothed = ref Unsafe.Add(ref smoothed, matrix.States);
            p = ref Unsafe.Add(ref p, moveStride);
            flow = ref Unsafe.Add(ref flow, moveStride);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Advance(int step, int count, bool isFirstPass)
    {
        var (matrix, moveStride) = (chainMatrix, moves.Stride);
        ref T later = ref X.At(step + 1);
        ref T factor = ref Factors.At(step);
        ref T own = ref filtered.At(step);
        ref T pOut = ref moves.At(step + 1);
        for (; count > 0; count--)
        {
            ref T before = ref Unsafe.Subtract(ref own, matrix.States);
            ref T pIn = ref Unsafe.Subtract(ref pOut, moveStride);
            ref T now = ref Unsafe.Subtract(ref later, matrix.States);
            if (isFirstPass)
            {
                for (int state = 0; state < matrix.States; state++)
                {
                    Unsafe.Add(ref factor, state) = Unsafe.Add(ref own, state) / (matrix.Into(state, ref before, ref pIn) + T.Of(LeastProbability));
                }
            }

            for (int state = 0; state < matrix.States; state++)
            {
                Unsafe.Add(ref now, state) = matrix.OutOf(state, ref later, ref pOut) * Unsafe.Add(ref factor, state);
            }

            later = ref now;
            own = ref before;
            pOut = ref pIn;
            factor = ref Unsafe.Subtract(ref factor, matrix.States);
        }
    }
}
