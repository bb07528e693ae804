using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>Hamilton's filter and Kim's smoother over one block, whose stretches share the vector lanes.</summary>
internal interface IBlockFilter
{
    /// <summary>
    /// Writes the filtered probabilities, and the log-likelihood's terms unless <paramref name="terms"/> is empty. Returns their sum,
    /// or NaN where a row is so great a surprise that the block must be taken in logs.
    /// </summary>
    double Forward(Block block, double[] predicted, Span<double> terms);

    /// <summary>Turns the filtered probabilities into smoothed ones, and counts the moves into each row. A sequence's blocks come last first.</summary>
    void Backward(Block block, Segment sequence, TransitionCounts counts);
}

internal sealed class BlockFilter<T> : IBlockFilter
    where T : struct, ILanes<T>
{
    private const double LeastLog = -700,
        LeastTotal = 1e-100,
        LeastProbability = 1e-305;

    private readonly TransitionMatrices transitions;
    private readonly LogDensities logDensities;
    private readonly Column[] probabilities;
    private readonly ChainMatrix into,
        outOf;

    // Ratios are smoothed over predicted probabilities. Flows are the expected moves. A row's term is its peak plus the log of its total.
    private readonly LaneTable<T> moves,
        flows,
        factors,
        filtered,
        ratios,
        peaks,
        totals;
    private readonly Sweep<T> forward,
        backward;
    private readonly Column spare;
    private readonly double[] future;

    public BlockFilter(RegimeChain chain, int rows, TransitionMatrices transitions, LogDensities logDensities, Column[] probabilities)
    {
        (this.transitions, this.logDensities, this.probabilities) = (transitions, logDensities, probabilities);
        (into, outOf) = (ChainMatrix.Into(chain), ChainMatrix.OutOf(chain));
        int states = chain.ChainStates,
            moveRows = chain.IsTimeVarying ? rows : 0;
        (moves, flows) = (new(chain.Regimes * chain.Regimes, moveRows), new(chain.Regimes * chain.Regimes, moveRows));
        (factors, filtered, ratios) = (new(states, rows), new(states, rows), new(states, rows));
        (peaks, totals) = (new(1, rows), new(1, rows));
        (forward, backward) = (new(into, true, moves, factors, filtered), new(outOf, false, moves, factors, ratios));
        (spare, future) = (Column.Allocate(rows), new double[states]);
    }

    private bool IsTimeVarying => moves.Stride > 0;

    public double Forward(Block block, double[] predicted, Span<double> terms)
    {
        ReadMoves(block);
        for (int state = 0; state < probabilities.Length; state++)
        {
            logDensities.Evaluate(state, block.First, block.Count, spare);
            factors.Read(state, block, spare, spare);
        }

        Exponentiate(factors, block.Steps, isRelative: true);
        forward.Run(block, predicted);
        Normalise(block.Steps);
        for (int state = 0; state < probabilities.Length; state++)
        {
            filtered.Write(state, block, probabilities[state].From(block.First), spare);
        }

        for (int row = block.Count; row < block.Steps * T.Count; row++)
        {
            totals[row % block.Steps, 0, row / block.Steps] = 1;
        }

        double sum = Spans.Sum(peaks.Take(0, block.Steps)) + SumOfLogs(totals.Take(0, block.Steps));
        if (!terms.IsEmpty)
        {
            AddLogs(totals.Take(0, block.Steps), peaks.Take(0, block.Steps));
            peaks.Write(0, block, spare, spare);
            spare.Take(block.Count).CopyTo(terms[block.First..]);
        }

        return sum;
    }

    public void Backward(Block block, Segment sequence, TransitionCounts counts)
    {
        bool isFirst = block.First == sequence.Start;
        ReadMoves(block);
        for (int state = 0; state < probabilities.Length; state++)
        {
            filtered.Read(state, block, probabilities[state].From(block.First), spare);
        }

        // No move leads into a sequence's first row, so its ratios are its smoothed probabilities.
        filtered.Wrap(block.Steps - 1, -1);
        for (int state = 0; state < probabilities.Length; state++)
        {
            filtered[-1, state, 0] = isFirst ? 0 : probabilities[state][block.First - 1];
            future[state] = block.End == sequence.End ? 1 : future[state];
        }

        DivideByPredicted(block.Steps);
        CopyFirstRow(isFirst, filtered);
        backward.Run(block, future);
        flows.Take(0, IsTimeVarying ? block.Steps : 1).Clear();
        Join(block.Steps);
        CopyFirstRow(isFirst, ratios);
        for (int state = 0; state < probabilities.Length; state++)
        {
            factors.Write(state, block, probabilities[state].From(block.First), spare);
            T sums = outOf.Times(state, ref ratios.At(0), ref moves.At(0));
            future[state] = Unsafe.As<T, double>(ref sums);
        }

        for (int move = 0; move < moves.Columns; move++)
        {
            if (IsTimeVarying)
            {
                flows.Write(move, block, counts.ByRow[move].From(block.First), spare);
            }

            counts.Totals[move] += Spans.Sum(
                IsTimeVarying ? counts.ByRow[move].From(block.First).Take(block.Count) : flows.Take(0, 1).Slice(move * T.Count, T.Count)
            );
        }
    }

    /// <summary>By running products, which need few logarithms. NaN where a value is too small to be trusted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SumOfLogs(ReadOnlySpan<double> values)
    {
        double sum = 0;
        var products = Vector<double>.One;
        foreach (var vector in MemoryMarshal.Cast<double, Vector<double>>(values))
        {
            if (!Vector.GreaterThanAll(vector, new(LeastTotal)))
            {
                return double.NaN;
            }

            products *= vector;
            if (Vector.LessThanAny(products, new(LeastTotal * LeastTotal)))
            {
                (sum, products) = (sum + SumOfLogs(products), Vector<double>.One);
            }
        }

        return sum + SumOfLogs(products);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double SumOfLogs(Vector<double> values)
    {
        double sum = 0;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            sum += Math.Log(values[lane]);
        }

        return sum;
    }

    private static void AddLogs(ReadOnlySpan<double> values, Span<double> sums)
    {
        var targets = MemoryMarshal.Cast<double, Vector<double>>(sums);
        var sources = MemoryMarshal.Cast<double, Vector<double>>(values);
        for (int index = 0; index < targets.Length; index++)
        {
            targets[index] += Vector.Log(sources[index]);
        }
    }

    private void CopyFirstRow(bool isWanted, LaneTable<T> source)
    {
        for (int state = 0; state < probabilities.Length && isWanted; state++)
        {
            factors[0, state, 0] = source[0, state, 0];
        }
    }

    /// <summary>P for the move into each row.</summary>
    private void ReadMoves(Block block)
    {
        if (IsTimeVarying)
        {
            for (int move = 0; move < moves.Columns; move++)
            {
                moves.Read(move, block, transitions.LogMoves[move].From(block.First), spare);
            }

            Exponentiate(moves, block.Steps, isRelative: false);
            moves.Wrap(0, block.Steps);
            return;
        }

        var matrix = transitions.Into(block.First);
        for (int move = 0; move < matrix.Length; move++)
        {
            moves.Take(0, 1).Slice(move * T.Count, T.Count).Fill(matrix[move]);
        }
    }

    /// <summary>Relative values are first reduced by their row's largest, which goes to the peaks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exponentiate(LaneTable<T> table, int steps, bool isRelative)
    {
        int columns = table.Columns;
        for (int step = 0; step < steps; step++)
        {
            ref T logs = ref table.At(step);
            T peak = isRelative ? logs : default;
            for (int column = 1; column < columns && isRelative; column++)
            {
                peak = T.Max(peak, Unsafe.Add(ref logs, column));
            }

            peaks.At(step) = peak;
            for (int column = 0; column < columns; column++)
            {
                Unsafe.Add(ref logs, column) = Lanes.ExpOrZero(Unsafe.Add(ref logs, column) - peak, T.Of(LeastLog));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Normalise(int steps)
    {
        int states = probabilities.Length;
        for (int step = 0; step < steps; step++)
        {
            ref T values = ref filtered.At(step);
            T total = values;
            for (int state = 1; state < states; state++)
            {
                total += Unsafe.Add(ref values, state);
            }

            totals.At(step) = total;
            T scale = T.Of(1) / total;
            for (int state = 0; state < states; state++)
            {
                Unsafe.Add(ref values, state) *= scale;
            }
        }
    }

    /// <summary>Kim's smoother is ratio(t) = filtered(t) / predicted(t) ∘ P ratio(t + 1). This finds its factors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DivideByPredicted(int steps)
    {
        var rows = into;
        for (int step = 0; step < steps; step++)
        {
            ref T before = ref filtered.At(step - 1);
            ref T now = ref filtered.At(step);
            ref T p = ref moves.At(step);
            ref T factor = ref factors.At(step);
            for (int state = 0; state < rows.Rows.Length; state++)
            {
                Unsafe.Add(ref factor, state) = Unsafe.Add(ref now, state) / (rows.Times(state, ref before, ref p) + T.Of(LeastProbability));
            }
        }
    }

    /// <summary>The flow from i to j is filtered(t - 1, i) P(i, j) ratio(t, j). The flows into j add to its smoothed probability, which replaces its factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Join(int steps)
    {
        var (rows, entries, stateStride, moveStride) = into;
        for (int step = 0; step < steps; step++)
        {
            ref T before = ref filtered.At(step - 1);
            ref T p = ref moves.At(step);
            ref T flow = ref flows.At(step);
            ref T ratio = ref ratios.At(step);
            ref T smoothed = ref factors.At(step);
            for (int state = 0; state < rows.Length; state++)
            {
                nint from = rows[state].FirstState,
                    move = rows[state].FirstMove;
                T own = Unsafe.Add(ref ratio, state),
                    predicted = default;
                for (nint left = entries; left > 0; left--, from += stateStride, move += moveStride)
                {
                    T joint = Unsafe.Add(ref before, from) * Unsafe.Add(ref p, move);
                    Unsafe.Add(ref flow, move) = T.MultiplyAdd(joint, own, Unsafe.Add(ref flow, move));
                    predicted += joint;
                }

                Unsafe.Add(ref smoothed, state) = predicted * own;
            }
        }
    }
}
