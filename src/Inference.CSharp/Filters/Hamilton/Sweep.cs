using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// x(t) = factor(t) ∘ M x(the row before), through all of a block's stretches at once. Each stretch starts from a guess, and then
/// from where its neighbour ended. A chain forgets its start, so the second pass soon meets the first and can stop: a matrix with
/// no negative entry never widens a relative difference. A chain that never forgets is exact after one pass for each lane.
/// Going forward, each step also divides by the sum of the x before it.
/// </summary>
internal sealed class Sweep<T>(ChainMatrix matrix, bool isForward, LaneTable<T> moves, LaneTable<T> factors, LaneTable<T> x)
    where T : struct, ILanes<T>
{
    private const int StepsBetweenChecks = 8;
    private const double Tolerance = 1e-13;

    private readonly double[] lastPass = new double[x.Columns * T.Count];

    /// <param name="block">The rows.</param>
    /// <param name="entering">What stands for M x at the first row that the sweep takes.</param>
    public void Run(Block block, double[] entering)
    {
        int steps = block.Steps,
            start = isForward ? -1 : steps;
        x.Take(start, 1).Fill(1);
        Advance(block, 0, steps, entering);
        bool hasMet = false;
        for (int pass = 0; pass < block.LastLane && !hasMet; pass++)
        {
            x.Wrap(StepOf(block, steps - 1), start);
            for (int done = 0; done < steps && !hasMet; done += StepsBetweenChecks)
            {
                int limit = Math.Min(done + StepsBetweenChecks, steps);
                var values = x.Take(StepOf(block, limit - 1), 1);
                values.CopyTo(lastPass);
                Advance(block, done, limit, entering);
                hasMet = Agree(values, lastPass);
            }
        }
    }

    private static bool Agree(ReadOnlySpan<double> now, ReadOnlySpan<double> before)
    {
        for (int index = 0; index < now.Length; index++)
        {
            if (!(Math.Abs(now[index] - before[index]) <= Tolerance * Math.Min(now[index], before[index])))
            {
                return false;
            }
        }

        return true;
    }

    private int StepOf(Block block, int done) => isForward ? done : block.Steps - 1 - done;

    /// <summary>Takes some steps, counted in the sweep's direction, and sets the first row when it comes to it.</summary>
    private void Advance(Block block, int done, int limit, double[] entering)
    {
        var (step, lane) = isForward ? (0, 0) : (block.LastStep, block.LastLane);
        int first = StepOf(block, step);
        if (done <= first && first < limit)
        {
            Advance(StepOf(block, done), first + 1 - done);
            for (int state = 0; state < entering.Length; state++)
            {
                x[step, state, lane] = factors[step, state, lane] * entering[state];
            }

            done = first + 1;
        }

        Advance(StepOf(block, done), limit - done);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(int step, int count)
    {
        var (rows, rescales, direction) = (matrix, isForward, isForward ? 1 : -1);
        nint stride = direction * x.Stride,
            moveStride = direction * moves.Stride;
        ref T before = ref x.At(step - direction);
        ref T factor = ref factors.At(step);
        ref T p = ref moves.At(isForward ? step : step + 1);
        T total = default;
        for (int state = 0; state < rows.Rows.Length; state++)
        {
            total += Unsafe.Add(ref before, state);
        }

        for (; count > 0; count--)
        {
            T scale = rescales ? T.Of(1) / total : T.Of(1);
            ref T now = ref Unsafe.Add(ref before, stride);
            total = default;
            for (int state = 0; state < rows.Rows.Length; state++)
            {
                T value = rows.Times(state, ref before, ref p) * (Unsafe.Add(ref factor, state) * scale);
                Unsafe.Add(ref now, state) = value;
                total += value;
            }

            before = ref now;
            factor = ref Unsafe.Add(ref factor, stride);
            p = ref Unsafe.Add(ref p, moveStride);
        }
    }
}
