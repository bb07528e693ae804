using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// Hamilton's filter: x(t) = density(t) ∘ P' x(t - 1) / sum x(t - 1). The factors come as log densities, and become densities relative
/// to their row's largest, whose log goes to the peaks. A row's log predictive density is then its peak plus the log of the sum of x.
/// </summary>
internal sealed class ForwardSweep<T, TCount>(
    RegimeChain chain,
    LaneTable<T> moves,
    LaneTable<T> factors,
    LaneTable<T> filtered,
    LaneTable<T> peaks
) : Sweep<T>(isForward: true, factors, filtered)
    where T : struct, ILanes<T>
    where TCount : struct, IRegimeCount
{
    private readonly ChainMatrix<T, TCount> chainMatrix = new(chain);

    /// <summary>Turns x into the filtered probabilities, and keeps its sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Normalise(int first, int steps, LaneTable<T> totals)
    {
        int states = chainMatrix.States;
        ref T x = ref X.At(first);
        ref T total = ref totals.At(first);
        for (int step = 0; step < steps; step++, x = ref Unsafe.Add(ref x, states))
        {
            T scale = T.Of(1) / (Unsafe.Add(ref total, step) = Sum(ref x, states));
            for (int state = 0; state < states; state++)
            {
                Unsafe.Add(ref x, state) *= scale;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Advance(int step, int count, bool isFirstPass)
    {
        var (matrix, moveStride) = (chainMatrix, moves.Stride);
        ref T before = ref X.At(step - 1);
        ref T factor = ref Factors.At(step);
        ref T p = ref moves.At(step);
        ref T peak = ref peaks.At(step);
        T total = Sum(ref before, matrix.States);
        for (int done = 0; done < count; done++)
        {
            if (isFirstPass)
            {
                Unsafe.Add(ref peak, done) = Exponentiate(ref factor, matrix.States);
            }

            ref T now = ref Unsafe.Add(ref before, matrix.States);
            var weigh = new Weigh(ref factor, T.Of(1) / total, ref now);
            matrix.Predict(ref before, ref p, ref weigh);
            total = weigh.Total;
            before = ref now;
            factor = ref Unsafe.Add(ref factor, matrix.States);
            p = ref Unsafe.Add(ref p, moveStride);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Sum(ref T values, int count)
    {
        T sum = values;
        for (int index = 1; index < count; index++)
        {
            sum += Unsafe.Add(ref values, index);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Exponentiate(ref T logs, int count)
    {
        T peak = logs;
        for (int index = 1; index < count; index++)
        {
            peak = T.Max(peak, Unsafe.Add(ref logs, index));
        }

        for (int index = 0; index < count; index++)
        {
            Unsafe.Add(ref logs, index) = Lanes.ExpOrZero(Unsafe.Add(ref logs, index) - peak, T.Of(-700));
        }

        return peak;
    }

    private ref struct Weigh(ref T densities, T scale, ref T results) : IEntrySink<T>
    {
        public T Total;
        private readonly ref T densities = ref densities;
        private readonly ref T results = ref results;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Take(int state, T entry) => Total += Unsafe.Add(ref results, state) = entry * Unsafe.Add(ref densities, state) * scale;
    }
}
