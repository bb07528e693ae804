using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>
/// The forward-backward algorithm for two regimes under one matrix with no zero in it. Such regimes are often alike and long-lived,
/// so they forget too slowly for <see cref="Sweep{T}"/>, while a step costs only two multiply-adds. The two sweeps run side by side
/// and rescale rarely, and the exponentials and the expected moves run across dates in vectors.
/// </summary>
internal sealed class TwoRegimeFilter(Design design, TransitionMatrices moves, LogDensities logDensities, Column[] probabilities)
{
    // With every move at least LeastMove, one step cannot shrink a sweep by more, so nothing that matters underflows.
    private const double LeastMove = 1e-30,
        LeastLogRatio = -300,
        RescaleBelow = 1e-60;
    private const int BlockRows = 1024;

    private readonly Column[] logs = [Column.Allocate(BlockRows), Column.Allocate(BlockRows)],
        densities = [Column.Allocate(design.Length), Column.Allocate(design.Length)],
        futures = [Column.Allocate(design.Length), Column.Allocate(design.Length)];

    /// <summary>Whether the present matrix has no entry near zero.</summary>
    public bool IsUsable => moves.Into(0) is [>= LeastMove, >= LeastMove, >= LeastMove, >= LeastMove];

    public static bool Suits(RegimeChain chain) => chain is { Regimes: 2, Memory: 0, IsTimeVarying: false };

    /// <summary>Returns the log-likelihood. Where it is finite, also writes its terms, unless <paramref name="terms"/> is empty.</summary>
    public double Forward(Span<double> terms)
    {
        double logLikelihood = 0;
        foreach (var (_, start, end) in design.Segments)
        {
            for (int first = start; first < end; first += BlockRows)
            {
                int count = Math.Min(BlockRows, end - first);
                for (int regime = 0; regime < 2; regime++)
                {
                    logDensities.Evaluate(regime, first, count, logs[regime]);
                    logs[regime][0] += first == start ? Math.Log(moves.InitialAt(start)[regime]) : 0;
                    logs[regime].Take(Lanes.Pad(count))[count..].Clear();
                }

                for (int t = 0; t < count && !terms.IsEmpty; t++)
                {
                    terms[first + t] = Math.Max(logs[0][t], logs[1][t]);
                }

                logLikelihood += Lanes.Width switch
                {
                    8 => Exponentiate<Lanes8>(first, count),
                    4 => Exponentiate<Lanes4>(first, count),
                    _ => Exponentiate<Lanes2>(first, count),
                };
            }

            logLikelihood += start < end ? Sweep(start, end - 1) : 0;
            if (!terms.IsEmpty)
            {
                AddLogRatios(start, end, terms);
            }
        }

        return logLikelihood;
    }

    public void Backward(TransitionCounts counts)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            if (start < end)
            {
                int rest = Lanes.Width switch
                {
                    8 => Combine<Lanes8>(start, end - 1, counts.Totals),
                    4 => Combine<Lanes4>(start, end - 1, counts.Totals),
                    _ => Combine<Lanes2>(start, end - 1, counts.Totals),
                };
                Combine<Lanes1>(rest, end - 1, counts.Totals);
                double total = probabilities[0][end - 1] + probabilities[1][end - 1];
                probabilities[0][end - 1] /= total;
                probabilities[1][end - 1] /= total;
            }
        }
    }

    /// <summary>The forward sweep's sum shrinks by each row's relative predictive density. Where it leaps up, it was rescaled.</summary>
    private void AddLogRatios(int start, int end, Span<double> terms)
    {
        double before = 1;
        for (int t = start; t < end; t++)
        {
            double total = probabilities[0][t] + probabilities[1][t],
                ratio = total / before;
            terms[t] = design.Scored[t] ? terms[t] + Math.Log(ratio > 1e15 ? ratio * RescaleBelow : ratio) : 0;
            before = total;
        }
    }

    /// <summary>Turns log densities into densities relative to each row's larger, and returns the sum of those larger logs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Exponentiate<T>(int first, int count)
        where T : struct, ILanes<T>
    {
        Pair input = new(logs),
            output = new(densities);
        T total = default;
        for (int t = 0; t < count; t += T.Count)
        {
            T a = T.Load(ref input.A, t),
                b = T.Load(ref input.B, t),
                smaller = Lanes.ExpOrZero(default(T) - T.Max(a - b, b - a), T.Of(LeastLogRatio)),
                gap = T.Of(1) - smaller;
            (smaller + T.ZeroBelow(gap, a, b)).Store(ref output.A, first + t);
            (smaller + T.ZeroBelow(gap, b, a)).Store(ref output.B, first + t);
            total += T.Max(a, b);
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
        var p = moves.Into(0);
        Pair input = new(densities),
            forward = new(probabilities),
            backward = new(futures);
        Lanes2 aToA = Lanes2.Of(p[0]),
            aToB = Lanes2.Of(p[1], p[2]),
            bToA = Lanes2.Of(p[2], p[1]),
            bToB = Lanes2.Of(p[3]),
            a = Rows(ref input.A, first, last),
            b = Rows(ref input.B, first, last);
        var (early, late, rescalings) = (first, last, 0);
        while (true)
        {
            (Unsafe.Add(ref forward.A, early), Unsafe.Add(ref backward.A, late)) = (a.First, a.Second);
            (Unsafe.Add(ref forward.B, early++), Unsafe.Add(ref backward.B, late--)) = (b.First, b.Second);
            if (early > last)
            {
                return Math.Log((a + b).First) + (rescalings * Math.Log(RescaleBelow));
            }

            // Each step waits on the last, so the densities go into the matrix first, off that path.
            Lanes2 ofA = Rows(ref input.A, early, late),
                ofB = Rows(ref input.B, early, late);
            (a, b) = (Lanes2.MultiplyAdd(a, aToA * ofA, b * (bToA * ofA)), Lanes2.MultiplyAdd(a, aToB * ofB, b * (bToB * ofB)));
            if (a + b is var total && total.AnyBelow(RescaleBelow))
            {
                rescalings += total.First < RescaleBelow ? 1 : 0;
                var scale = Lanes2.Of(
                    total.First < RescaleBelow ? 1 / RescaleBelow : 1,
                    total.Second < RescaleBelow ? 1 / RescaleBelow : 1
                );
                (a, b) = (a * scale, b * scale);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes2 Rows(ref double column, int first, int second) =>
        Lanes2.Of(Unsafe.Add(ref column, first), Unsafe.Add(ref column, second));

    /// <summary>
    /// Joins the forward sweep at t to the backward sweep at t + 1, giving the smoothed probabilities and the expected moves.
    /// Returns the first row that did not fill a vector.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Combine<T>(int t, int limit, double[] totals)
        where T : struct, ILanes<T>
    {
        var p = moves.Into(0);
        Pair forward = new(probabilities),
            backward = new(futures);
        T aToA = default,
            aToB = default,
            bToA = default,
            bToB = default;
        for (; t + T.Count <= limit; t += T.Count)
        {
            T a = T.Load(ref forward.A, t),
                b = T.Load(ref forward.B, t),
                nextA = T.Load(ref backward.A, t + 1),
                nextB = T.Load(ref backward.B, t + 1),
                afterA = T.MultiplyAdd(nextA, T.Of(p[0]), nextB * T.Of(p[1])),
                afterB = T.MultiplyAdd(nextA, T.Of(p[2]), nextB * T.Of(p[3])),
                scale = T.Of(1) / T.MultiplyAdd(a, afterA, b * afterB);
            a *= scale;
            b *= scale;
            (a * afterA).Store(ref forward.A, t);
            (b * afterB).Store(ref forward.B, t);
            aToA = T.MultiplyAdd(a, nextA, aToA);
            aToB = T.MultiplyAdd(a, nextB, aToB);
            bToA = T.MultiplyAdd(b, nextA, bToA);
            bToB = T.MultiplyAdd(b, nextB, bToB);
        }

        totals[0] += p[0] * aToA.Sum();
        totals[1] += p[1] * aToB.Sum();
        totals[2] += p[2] * bToA.Sum();
        totals[3] += p[3] * bToB.Sum();
        return t;
    }

    /// <summary>The starts of the two regimes' columns, read without bounds checks.</summary>
    private readonly ref struct Pair(Column[] columns)
    {
        public readonly ref double A = ref columns[0][0];
        public readonly ref double B = ref columns[1][0];
    }
}
