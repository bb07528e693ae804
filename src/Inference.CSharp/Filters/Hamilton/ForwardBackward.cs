using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>Hamilton's filter and Kim's smoother, for any chain. Probabilities are stored by chain state, a column each.</summary>
/// <param name="design">The data.</param>
/// <param name="moves">The transition matrices.</param>
/// <param name="logDensities">Each chain state's log density of each row, and zero where the row is not scored.</param>
/// <param name="probabilities">Receives the filtered probabilities, and then the smoothed ones.</param>
internal sealed class ForwardBackward(Design design, TransitionMatrices moves, Column[] logDensities, Column[] probabilities)
{
    private const double LeastProbability = 1e-305;

    private readonly RegimeChain chain = design.Model.Chain;
    private readonly double[] moved = new double[design.Model.Chain.Regimes * design.Model.Chain.Regimes];
    private readonly Lazy<Column> peaks = new(() => Column.Allocate(design.Length));
    private readonly double[] current = new double[logDensities.Length],
        predicted = new double[logDensities.Length],
        row = new double[logDensities.Length];

    /// <summary>One step of the chain.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Predict(RegimeChain chain, ReadOnlySpan<double> matrix, ReadOnlySpan<double> filtered, Span<double> predicted)
    {
        int regimes = chain.Regimes,
            histories = filtered.Length / regimes;
        if (chain.Memory == 0)
        {
            for (int to = 0; to < regimes; to++)
            {
                double sum = 0;
                for (int from = 0; from < regimes; from++)
                {
                    sum += filtered[from] * matrix[(from * regimes) + to];
                }

                predicted[to] = sum;
            }

            return;
        }

        // Chain states that differ only in their oldest regime have the same successors.
        for (
            int history = 0, from = 0, next = 0;
            history < histories;
            history++, from = from + regimes == matrix.Length ? 0 : from + regimes
        )
        {
            double mass = MassOf(history, histories, filtered);
            for (int to = 0; to < regimes; to++)
            {
                predicted[next++] = mass * matrix[from + to];
            }
        }
    }

    /// <summary>Bayes' rule in place. Returns the log predictive density, and leaves the probabilities alone where that is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Update(Span<double> probabilities, ReadOnlySpan<double> logDensities)
    {
        double peak = double.NegativeInfinity,
            total = 0;
        for (int chainState = 0; chainState < probabilities.Length; chainState++)
        {
            peak = probabilities[chainState] > 0 ? Math.Max(peak, logDensities[chainState]) : peak;
        }

        if (!double.IsFinite(peak))
        {
            return double.NegativeInfinity;
        }

        for (int chainState = 0; chainState < probabilities.Length; chainState++)
        {
            total += probabilities[chainState] *=
                probabilities[chainState] > 0 && logDensities[chainState] < peak ? Math.Exp(logDensities[chainState] - peak) : 1;
        }

        for (int chainState = 0; chainState < probabilities.Length; chainState++)
        {
            probabilities[chainState] /= total;
        }

        return peak + Math.Log(total);
    }

    /// <summary>Returns the log-likelihood, and writes its terms unless <paramref name="terms"/> is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Forward(Span<double> terms)
    {
        double logLikelihood = 0;
        int whole = design.Length / Lanes.Width * Lanes.Width;
        switch (Lanes.Width)
        {
            case 8:
                Exponentiate<Lanes8>(0, whole);
                break;
            case 4:
                Exponentiate<Lanes4>(0, whole);
                break;
            default:
                Exponentiate<Lanes2>(0, whole);
                break;
        }

        Exponentiate<Lanes1>(whole, design.Length);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                if (t == start)
                {
                    Array.Clear(predicted);
                    moves.InitialAt(t).CopyTo(predicted);
                }
                else
                {
                    Predict(chain, moves.Into(t), current, predicted);
                }

                double term = Weigh(t);
                logLikelihood += term;
                if (!terms.IsEmpty)
                {
                    terms[t] = term;
                }
            }
        }

        return logLikelihood;
    }

    /// <summary>Turns the filtered probabilities into smoothed ones, and counts the expected moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(TransitionCounts counts)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 2; t >= start; t--)
            {
                Read(probabilities, t, current);
                Read(probabilities, t + 1, row);
                if (chain.Memory == 0)
                {
                    SmoothRegimes(t);
                }
                else
                {
                    SmoothHistories(t);
                }

                counts.Add(t + 1, moved);
            }
        }
    }

    /// <summary>After <see cref="Forward"/>: draws a path of regimes from its posterior, by backward sampling.</summary>
    public void DrawPath(Rng rng, Span<int> regimes)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 1, next = -1; t >= start; t--)
            {
                Read(probabilities, t, current);
                var matrix = moves.Into(Math.Min(t + 1, end - 1));
                for (int chainState = 0; chainState < current.Length && next >= 0; chainState++)
                {
                    int to = chain.RegimeOf(next);
                    current[chainState] *=
                        chain.Successor(chainState, to) == next ? matrix[(chain.RegimeOf(chainState) * chain.Regimes) + to] : 0;
                }

                next = rng.Categorical(current);
                regimes[t] = chain.RegimeOf(next);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double MassOf(int history, int histories, ReadOnlySpan<double> probabilities)
    {
        double mass = 0;
        for (int chainState = history; chainState < probabilities.Length; chainState += histories)
        {
            mass += probabilities[chainState];
        }

        return mass;
    }

    /// <summary>Kim's step, from this row's filtered probabilities and the next row's smoothed ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SmoothRegimes(int t)
    {
        var matrix = moves.Into(t + 1);
        Span<double> ratios = row,
            flows = moved;
        Predict(chain, matrix, current, predicted);
        for (int to = 0; to < ratios.Length; to++)
        {
            ratios[to] /= predicted[to] + LeastProbability;
        }

        for (int from = 0, move = 0; from < ratios.Length; from++)
        {
            double smoothed = 0,
                filtered = current[from];
            for (int to = 0; to < ratios.Length; to++, move++)
            {
                smoothed += flows[move] = filtered * matrix[move] * ratios[to];
            }

            probabilities[from].At(t) = smoothed;
        }
    }

    /// <summary>The same where a chain state holds its last move, so that the next row's chain states already say how likely each move was.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SmoothHistories(int t)
    {
        ReadOnlySpan<double> filtered = current,
            later = row;
        int regimes = chain.Regimes,
            histories = filtered.Length / regimes;
        for (int move = 0; move < moved.Length; move++)
        {
            moved[move] = MassOf(move, moved.Length, later);
        }

        for (int history = 0; history < histories; history++)
        {
            double ratio =
                MassOf(0, 1, later.Slice(history * regimes, regimes)) / (MassOf(history, histories, filtered) + LeastProbability);
            for (int chainState = history; chainState < filtered.Length; chainState += histories)
            {
                probabilities[chainState].At(t) = filtered[chainState] * ratio;
            }
        }
    }

    /// <summary>Puts each density, relative to its row's largest, where that row's probabilities will go.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exponentiate<T>(int from, int to)
        where T : struct, ILanes<T>
    {
        var (largest, least) = (peaks.Value, T.Of(-700));
        for (int t = from; t < to; t += T.Count)
        {
            T peak = T.Load(ref logDensities[0].At(0), t);
            foreach (var column in logDensities)
            {
                peak = T.Max(peak, T.Load(ref column.At(0), t));
            }

            peak.Store(ref largest.At(0), t);
            for (int chainState = 0; chainState < logDensities.Length; chainState++)
            {
                Lanes.ExpOrZero(T.Load(ref logDensities[chainState].At(0), t) - peak, least).Store(ref probabilities[chainState].At(0), t);
            }
        }
    }

    /// <summary>Filters a row. One that is a great surprise is taken in logs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Weigh(int t)
    {
        double[] filtered = current,
            prior = predicted;
        var columns = probabilities;
        double total = 0;
        for (int chainState = 0; chainState < filtered.Length; chainState++)
        {
            total += filtered[chainState] = prior[chainState] * columns[chainState].At(t);
        }

        double term = peaks.Value[t] + Math.Log(total),
            scale = 1 / total;
        if (!(total > 1e-100))
        {
            prior.CopyTo(filtered, 0);
            (term, scale) = (Update(filtered, Read(logDensities, t, row)), 1);
        }

        for (int chainState = 0; chainState < filtered.Length; chainState++)
        {
            columns[chainState].At(t) = filtered[chainState] *= scale;
        }

        return design.Scored[t] ? term : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double[] Read(Column[] columns, int t, double[] into)
    {
        for (int chainState = 0; chainState < into.Length; chainState++)
        {
            into[chainState] = columns[chainState].At(t);
        }

        return into;
    }
}
