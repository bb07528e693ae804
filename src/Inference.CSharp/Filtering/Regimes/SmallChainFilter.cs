using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filtering.Regimes;

/// <summary>
/// The forward-backward algorithm for two to four regimes under one matrix with no zero in it. Only the two sweeps are
/// serial, and they rescale rarely; the exponentials and the expected moves run across dates in vectors.
/// It gives what <see cref="HamiltonFilter"/> gives, and overwrites the log densities.
/// </summary>
internal abstract class SmallChainFilter
{
    /// <summary>With every move at least this likely, one step cannot shrink the sweep by more, so nothing that matters underflows.</summary>
    public const double LeastMove = 1e-30;

    public static SmallChainFilter? For(Design design, RegimeMoves moves, Column[] densities, Column[] probabilities)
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

    public abstract void Backward(MoveCounts counts);
}

internal sealed class SmallChainFilter<TCount, TLanes>(Design design, RegimeMoves moves, Column[] densities, Column[] probabilities)
    : SmallChainFilter
    where TCount : IRegimeCount
    where TLanes : struct, ILanes<TLanes>
{
    private const double LeastLogRatio = -300,
        RescaleBelow = 1e-60;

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
            logLikelihood += start < end ? Sweep(probabilities, start, end - start, 1) : 0;
        }

        return logLikelihood;
    }

    public override void Backward(MoveCounts counts)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            if (start < end)
            {
                Sweep(densities, end - 1, end - start, -1);
                int whole = start + ((end - 1 - start) / TLanes.Count * TLanes.Count);
                Combine<TLanes>(start, whole, counts.Totals);
                Combine<Lanes1>(whole, end - 1, counts.Totals);
                var columns = new RegimeColumns(probabilities);
                var last = PerRegime<TCount, Lanes1>.Load(columns, end - 1);
                (last * PerRegime<TCount, Lanes1>.All(Lanes1.Of(1) / last.Dot(PerRegime<TCount, Lanes1>.All(Lanes1.Of(1))))).Store(
                    columns,
                    end - 1
                );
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
                T ratio = T.Load(ref values, t) - T.Load(ref peaks, t);

                // The last term carries a NaN through, which Max may drop.
                (T.ZeroBelow(T.Exp(T.Max(ratio, least)), ratio, least) + T.ZeroBelow(ratio, ratio, T.Of(1))).Store(ref values, t);
            }
        }

        return total.Sum();
    }

    /// <summary>x(t) = density(t) ∘ M x(t - step), where M is P transposed going forward and P going back. Returns the log of the last sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Sweep(Column[] target, int first, int count, int step)
    {
        var (toA, toB, toC, toD) = step > 0 ? Lines<Lanes1>(1, TCount.Value) : Lines<Lanes1>(TCount.Value, 1);
        RegimeColumns input = new(densities),
            output = new(target);
        var ones = PerRegime<TCount, Lanes1>.All(Lanes1.Of(1));
        var state = PerRegime<TCount, Lanes1>.Load(input, first);
        state.Store(output, first);
        int rescalings = 0;
        for (int t = first + step, stop = first + (count * step); t != stop; t += step)
        {
            PerRegime<TCount, Lanes1> moved = new(
                state.Dot(toA),
                state.Dot(toB),
                TCount.Value > 2 ? state.Dot(toC) : default,
                TCount.Value > 3 ? state.Dot(toD) : default
            );
            state = moved * PerRegime<TCount, Lanes1>.Load(input, t);
            if (moved.A.Sum() < RescaleBelow * LeastMove)
            {
                state *= PerRegime<TCount, Lanes1>.All(Lanes1.Of(1 / RescaleBelow));
                rescalings++;
            }

            state.Store(output, t);
        }

        return Math.Log(state.Dot(ones).Sum()) + (rescalings * Math.Log(RescaleBelow));
    }

    /// <summary>Joins the forward sweep at t to the backward sweep at t + 1, giving the smoothed probabilities and the expected moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Combine<T>(int from, int to, double[] totals)
        where T : struct, ILanes<T>
    {
        var (fromA, fromB, fromC, fromD) = Lines<T>(TCount.Value, 1);
        RegimeColumns forward = new(probabilities),
            backward = new(densities);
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
            past *= PerRegime<TCount, T>.All(T.Of(1) / past.Dot(future));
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

    /// <summary>The rows of P, or its columns.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private (PerRegime<TCount, T>, PerRegime<TCount, T>, PerRegime<TCount, T>, PerRegime<TCount, T>) Lines<T>(int between, int within)
        where T : struct, ILanes<T>
    {
        var matrix = moves.Into(0);
        return (
            PerRegime<TCount, T>.Of(matrix, 0, within),
            PerRegime<TCount, T>.Of(matrix, between, within),
            TCount.Value > 2 ? PerRegime<TCount, T>.Of(matrix, 2 * between, within) : default,
            TCount.Value > 3 ? PerRegime<TCount, T>.Of(matrix, 3 * between, within) : default
        );
    }
}
