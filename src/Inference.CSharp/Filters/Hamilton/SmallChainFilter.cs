using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// The forward-backward algorithm for two to four regimes under one matrix with no zero in it. Only the two sweeps are
/// serial: they run side by side and rescale rarely, while the exponentials and the expected moves run across dates in vectors.
/// It gives what <see cref="ForwardBackward"/> gives, and overwrites the log densities.
/// </summary>
internal abstract class SmallChainFilter
{
    /// <summary>With every move at least this likely, one step cannot shrink the sweep by more, so nothing that matters underflows.</summary>
    public const double LeastMove = 1e-30;

    public static SmallChainFilter? For(Design design, TransitionMatrices moves, Column[] densities, Column[] probabilities)
    {
        SmallChainFilter Create<TCount>()
            where TCount : IRegimeCount =>
            Lanes.Width switch
            {
                8 => new SmallChainFilter<TCount, Lanes8>(design, moves, densities, probabilities),
                4 => new SmallChainFilter<TCount, Lanes4>(design, moves, densities, probabilities),
                _ => new SmallChainFilter<TCount, Lanes2>(design, moves, densities, probabilities),
            };

        return design.Model.Chain switch
        {
            { IsTimeVarying: true } or { Memory: > 0 } => null,
            { Regimes: 2 } => Create<TwoRegimes>(),
            { Regimes: 3 } => Create<ThreeRegimes>(),
            { Regimes: 4 } => Create<FourRegimes>(),
            _ => null,
        };
    }

    public abstract double Forward();

    public abstract void Backward(TransitionCounts counts);
}

internal sealed class SmallChainFilter<TCount, TLanes>(Design design, TransitionMatrices moves, Column[] densities, Column[] probabilities)
    : SmallChainFilter
    where TCount : IRegimeCount
    where TLanes : struct, ILanes<TLanes>
{
    private const double LeastLogRatio = -300,
        RescaleBelow = 1e-60;

    private readonly Column[] futures = [.. densities.Select(_ => Column.Allocate(design.Length))];

    public override double Forward()
    {
        foreach (var (_, start, end) in design.Segments)
        {
            for (int regime = 0; regime < TCount.Value && start < end; regime++)
            {
                densities[regime][start] += Math.Log(moves.InitialAt(start)[regime]);
            }
        }

        int whole = design.Length / TLanes.Count * TLanes.Count;
        double logLikelihood = Exponentiate<TLanes>(0, whole) + Exponentiate<Lanes1>(whole, design.Length);
        foreach (var (_, start, end) in design.Segments)
        {
            logLikelihood += start < end ? Sweep(start, end - 1) : 0;
        }

        return logLikelihood;
    }

    public override void Backward(TransitionCounts counts)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            if (start < end)
            {
                int whole = start + ((end - 1 - start) / TLanes.Count * TLanes.Count);
                Combine<TLanes>(start, whole, counts.Totals);
                Combine<Lanes1>(whole, end - 1, counts.Totals);
                var columns = new RegimeColumns(probabilities);
                var last = PerRegime<TCount, Lanes1>.Load(columns, end - 1);
                last.Times(Lanes1.Of(1) / last.Total()).Store(columns, end - 1);
            }
        }
    }

    /// <summary>Turns log densities into densities relative to each row's largest, and returns the sum of those largest logs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Exponentiate<T>(int from, int to)
        where T : struct, ILanes<T>
    {
        var columns = new RegimeColumns(densities);
        ref double peaks = ref probabilities[0][0];
        T total = default,
            least = T.Of(LeastLogRatio);
        for (int t = from; t < to; t += T.Count)
        {
            var logs = PerRegime<TCount, T>.Load(columns, t);
            T peak = T.Max(logs.A, logs.B);
            peak = TCount.Value == 2 ? peak : T.Max(peak, TCount.Value == 3 ? logs.C : T.Max(logs.C, logs.D));
            peak.Store(ref peaks, t);
            total += peak;
        }

        foreach (var column in densities)
        {
            ref double values = ref column[0];
            for (int t = from; t < to; t += T.Count)
            {
                Lanes.ExpOrZero(T.Load(ref values, t) - T.Load(ref peaks, t), least).Store(ref values, t);
            }
        }

        return total.Sum();
    }

    /// <summary>
    /// x(t) = density(t) ∘ M x(the date before), forward in the first lane with M = P transposed, and backward in the second with M = P.
    /// Returns the log of the forward sweep's last sum.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Sweep(int first, int last)
    {
        var (toA, toB, toC, toD) = (BothWays(0), BothWays(1), BothWays(Math.Min(2, TCount.Value - 1)), BothWays(TCount.Value - 1));
        RegimeColumns input = new(densities),
            forward = new(probabilities),
            backward = new(futures);
        var state = input.Pair<TCount>(first, last);
        int rescalings = 0;
        for (int early = first, late = last; ; )
        {
            RegimeColumns.Store(state, forward, early++, backward, late--);
            if (early > last)
            {
                return Math.Log(state.Total().First) + (rescalings * Math.Log(RescaleBelow));
            }

            var density = input.Pair<TCount>(early, late);

            // Two regimes wait on each result, so their densities go into the matrix first, off that path.
            state =
                TCount.Value == 2
                    ? new(state.Dot(toA.Times(density.A)), state.Dot(toB.Times(density.B)), default, default)
                    : density
                        * new PerRegime<TCount, Lanes2>(
                            state.Dot(toA),
                            state.Dot(toB),
                            state.Dot(toC),
                            TCount.Value > 3 ? state.Dot(toD) : default
                        );
            if (state.Total() is var total && total.AnyBelow(RescaleBelow))
            {
                rescalings += total.First < RescaleBelow ? 1 : 0;
                state = state.Times(
                    Lanes2.Of(total.First < RescaleBelow ? 1 / RescaleBelow : 1, total.Second < RescaleBelow ? 1 / RescaleBelow : 1)
                );
            }
        }
    }

    /// <summary>A column of P beside the same row.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private PerRegime<TCount, Lanes2> BothWays(int regime)
    {
        Lanes2 Entry(int other) =>
            other < TCount.Value
                ? Lanes2.Of(moves.Into(0)[(other * TCount.Value) + regime], moves.Into(0)[(regime * TCount.Value) + other])
                : default;
        return new(Entry(0), Entry(1), Entry(2), Entry(3));
    }

    /// <summary>Joins the forward sweep at t to the backward sweep at t + 1, giving the smoothed probabilities and the expected moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Combine<T>(int from, int to, double[] totals)
        where T : struct, ILanes<T>
    {
        var (fromA, fromB, fromC, fromD) = Rows<T>();
        RegimeColumns forward = new(probabilities),
            backward = new(futures);
        PerRegime<TCount, T> movesA = default,
            movesB = default,
            movesC = default,
            movesD = default;
        for (int t = from; t < to; t += T.Count)
        {
            var later = PerRegime<TCount, T>.Load(backward, t + 1);
            PerRegime<TCount, T> future = new(
                later.Dot(fromA),
                later.Dot(fromB),
                TCount.Value > 2 ? later.Dot(fromC) : default,
                TCount.Value > 3 ? later.Dot(fromD) : default
            );
            var past = PerRegime<TCount, T>.Load(forward, t);
            past = past.Times(T.Of(1) / past.Dot(future));
            (past * future).Store(forward, t);
            movesA = movesA.Plus(past.A, later);
            movesB = movesB.Plus(past.B, later);
            movesC = TCount.Value > 2 ? movesC.Plus(past.C, later) : default;
            movesD = TCount.Value > 3 ? movesD.Plus(past.D, later) : default;
        }

        AddMoves([movesA, movesB, movesC, movesD], totals);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddMoves<T>(ReadOnlySpan<PerRegime<TCount, T>> sums, double[] totals)
        where T : struct, ILanes<T>
    {
        var matrix = moves.Into(0);
        for (int move = 0; move < totals.Length; move++)
        {
            totals[move] += matrix[move] * sums[move / TCount.Value].SumOf(move % TCount.Value);
        }
    }

    /// <summary>The rows of P.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private (PerRegime<TCount, T>, PerRegime<TCount, T>, PerRegime<TCount, T>, PerRegime<TCount, T>) Rows<T>()
        where T : struct, ILanes<T>
    {
        var matrix = moves.Into(0);
        return (
            PerRegime<TCount, T>.Of(matrix, 0),
            PerRegime<TCount, T>.Of(matrix, TCount.Value),
            TCount.Value > 2 ? PerRegime<TCount, T>.Of(matrix, 2 * TCount.Value) : default,
            TCount.Value > 3 ? PerRegime<TCount, T>.Of(matrix, 3 * TCount.Value) : default
        );
    }
}
