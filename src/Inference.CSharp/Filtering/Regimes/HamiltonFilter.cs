using System.Numerics;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filtering.Regimes;

/// <summary>Hamilton's filter and Kim's smoother, for any chain. Probabilities are stored by branch, a column each.</summary>
/// <param name="design">The data.</param>
/// <param name="moves">The transition matrices.</param>
/// <param name="logDensities">Each branch's log density of each row, and zero where the row is not scored.</param>
/// <param name="probabilities">Receives the filtered probabilities, and then the smoothed ones.</param>
internal sealed class HamiltonFilter(Design design, RegimeMoves moves, Column[] logDensities, Column[] probabilities)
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
        // Counters stand in for RegimeOf and Successor, whose divisions would cost more than the sums.
        int regimes = chain.Regimes;
        predicted.Clear();
        for (int branch = 0, from = 0, successors = 0; branch < filtered.Length; branch++)
        {
            for (int to = 0; to < regimes; to++)
            {
                predicted[successors + to] += filtered[branch] * matrix[from + to];
            }

            (from, successors) = (Wrap(from + regimes, matrix.Length), Wrap(successors + regimes, predicted.Length));
        }
    }

    /// <summary>Bayes' rule in place. Returns the log predictive density, and leaves the probabilities alone where that is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Update(Span<double> probabilities, ReadOnlySpan<double> logDensities)
    {
        double peak = double.NegativeInfinity,
            total = 0;
        for (int branch = 0; branch < probabilities.Length; branch++)
        {
            peak = probabilities[branch] > 0 ? Math.Max(peak, logDensities[branch]) : peak;
        }

        if (!double.IsFinite(peak))
        {
            return double.NegativeInfinity;
        }

        for (int branch = 0; branch < probabilities.Length; branch++)
        {
            total += probabilities[branch] *=
                probabilities[branch] > 0 && logDensities[branch] < peak ? Math.Exp(logDensities[branch] - peak) : 1;
        }

        for (int branch = 0; branch < probabilities.Length; branch++)
        {
            probabilities[branch] /= total;
        }

        return peak + Math.Log(total);
    }

    /// <summary>Returns the log-likelihood, and writes its terms unless <paramref name="terms"/> is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Forward(Span<double> terms)
    {
        double logLikelihood = 0;
        Exponentiate();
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
    public void Backward(MoveCounts counts)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 2; t >= start; t--)
            {
                var matrix = moves.Into(t + 1);
                Predict(chain, matrix, Read(probabilities, t, current), predicted);
                for (int branch = 0; branch < row.Length; branch++)
                {
                    row[branch] = probabilities[branch][t + 1] / (predicted[branch] + LeastProbability);
                }

                Array.Clear(moved);
                for (int branch = 0, from = 0, successors = 0, regimes = chain.Regimes; branch < current.Length; branch++)
                {
                    double smoothed = 0;
                    for (int to = 0; to < regimes; to++)
                    {
                        double weight = current[branch] * matrix[from + to] * row[successors + to];
                        moved[from + to] += weight;
                        smoothed += weight;
                    }

                    probabilities[branch][t] = smoothed;
                    (from, successors) = (Wrap(from + regimes, matrix.Length), Wrap(successors + regimes, row.Length));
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
                for (int branch = 0; branch < current.Length && next >= 0; branch++)
                {
                    int to = chain.RegimeOf(next);
                    current[branch] *= chain.Successor(branch, to) == next ? matrix[(chain.RegimeOf(branch) * chain.Regimes) + to] : 0;
                }

                next = rng.Categorical(current);
                regimes[t] = chain.RegimeOf(next);
            }
        }
    }

    private static int Wrap(int index, int length) => index == length ? 0 : index;

    /// <summary>Puts each density, relative to its row's largest, where that row's probabilities will go.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exponentiate()
    {
        var (largest, least) = (peaks.Value, new Vector<double>(-700));
        for (int t = 0; t < design.Length; t += Vector<double>.Count)
        {
            var peak = Vector.LoadUnsafe(ref logDensities[0][t]);
            foreach (var column in logDensities)
            {
                peak = Vector.Max(peak, Vector.LoadUnsafe(ref column[t]));
            }

            peak.StoreUnsafe(ref largest[t]);
            for (int branch = 0; branch < logDensities.Length && t + Vector<double>.Count <= design.Length; branch++)
            {
                var ratio = Vector.LoadUnsafe(ref logDensities[branch][t]) - peak;
                Vector
                    .AndNot(Vector.Exp(Vector.Max(ratio, least)), Vector.AsVectorDouble(Vector.LessThan(ratio, least)))
                    .StoreUnsafe(ref probabilities[branch][t]);
            }
        }
    }

    /// <summary>Filters a row. One that is a great surprise, or that ends the data short of a whole vector, is taken in logs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Weigh(int t)
    {
        double total = 0;
        for (int branch = 0; branch < current.Length && t < design.Length / Vector<double>.Count * Vector<double>.Count; branch++)
        {
            total += current[branch] = predicted[branch] * probabilities[branch][t];
        }

        double term = peaks.Value[t] + Math.Log(total),
            scale = 1 / total;
        if (!(total > 1e-100))
        {
            predicted.CopyTo(current, 0);
            (term, scale) = (Update(current, Read(logDensities, t, row)), 1);
        }

        for (int branch = 0; branch < current.Length; branch++)
        {
            probabilities[branch][t] = current[branch] *= scale;
        }

        return design.Scored[t] ? term : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double[] Read(Column[] columns, int t, double[] into)
    {
        for (int branch = 0; branch < into.Length; branch++)
        {
            into[branch] = columns[branch][t];
        }

        return into;
    }
}
