using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// Kim's smoother, in the ratio of smoothed to predicted probabilities: ratio(t) = filtered(t) / predicted(t) ∘ P ratio(t + 1).
/// It needs no densities, and no rescaling.
/// </summary>
internal sealed class BackwardSweep<T, TCount>(
    RegimeChain chain,
    LaneTable<T> moves,
    LaneTable<T> factors,
    LaneTable<T> filtered,
    LaneTable<T> ratios
) : Sweep<T>(isForward: false, factors, ratios)
    where T : struct, ILanes<T>
    where TCount : struct, IRegimeCount
{
    /// <summary>Added to each predicted probability, which is zero for a state out of reach, and for a row that no move leads into.</summary>
    private const double LeastProbability = 1e-303;

    private readonly ChainMatrix<T, TCount> chainMatrix = new(chain);

    /// <summary>P times the ratios of the block's first row, with which the block before it is entered.</summary>
    public void Leave(double[] entering)
    {
        Factors.Take(-1, 1).Fill(1);
        var step = new Multiply(ref Factors.At(-1), ref X.At(-1));
        chainMatrix.Expect(ref X.At(0), ref moves.At(0), ref step);
        for (int state = 0; state < entering.Length; state++)
        {
            entering[state] = X[-1, state, 0];
        }
    }

    /// <summary>Adds filtered(t - 1, i) ratio(t, j) to the flows, which are laid out as P is. Times P(i, j), that is the expected moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddFlows(int first, int steps, LaneTable<T> flows)
    {
        var (matrix, together) = (chainMatrix, flows.Stride > 0 ? 1 : steps);
        for (int step = first; step < first + steps; step += together)
        {
            matrix.AddPairs(ref filtered.At(step - 1), ref X.At(step), together, ref flows.At(step));
        }
    }

    /// <summary>Turns the ratios into the smoothed probabilities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyByPredicted(int first, int steps)
    {
        var (matrix, moveStride) = (chainMatrix, moves.Stride);
        ref T before = ref filtered.At(first - 1);
        ref T ratios = ref X.At(first);
        ref T p = ref moves.At(first);
        for (nint step = 0; step < steps; step++)
        {
            var smooth = new Smooth(ref Unsafe.Add(ref ratios, step * matrix.States));
            matrix.Predict(ref Unsafe.Add(ref before, step * matrix.States), ref Unsafe.Add(ref p, step * moveStride), ref smooth);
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
                var divide = new Divide(ref own, ref factor);
                matrix.Predict(ref before, ref pIn, ref divide);
            }

            var multiply = new Multiply(ref factor, ref now);
            matrix.Expect(ref later, ref pOut, ref multiply);
            later = ref now;
            own = ref before;
            pOut = ref pIn;
            factor = ref Unsafe.Subtract(ref factor, matrix.States);
        }
    }

    private readonly ref struct Divide(ref T filtered, ref T results) : IEntrySink<T>
    {
        private readonly ref T filtered = ref filtered;
        private readonly ref T results = ref results;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Take(int state, T entry) =>
            Unsafe.Add(ref results, state) = Unsafe.Add(ref filtered, state) / (entry + T.Of(LeastProbability));
    }

    private readonly ref struct Multiply(ref T factors, ref T results) : IEntrySink<T>
    {
        private readonly ref T factors = ref factors;
        private readonly ref T results = ref results;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Take(int state, T entry) => Unsafe.Add(ref results, state) = Unsafe.Add(ref factors, state) * entry;
    }

    private readonly ref struct Smooth(ref T ratios) : IEntrySink<T>
    {
        private readonly ref T ratios = ref ratios;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Take(int state, T entry) => Unsafe.Add(ref ratios, state) *= entry + T.Of(LeastProbability);
    }
}
