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
    private readonly RegimeChain chain = design.Model.Chain;
    private readonly double[] current = new double[logDensities.Length],
        predicted = new double[logDensities.Length],
        row = new double[logDensities.Length];

    /// <summary>One step of the chain.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Predict(RegimeChain chain, ReadOnlySpan<double> matrix, ReadOnlySpan<double> filtered, Span<double> predicted)
    {
        predicted.Clear();
        for (int branch = 0; branch < filtered.Length; branch++)
        {
            var from = matrix.Slice(chain.RegimeOf(branch) * chain.Regimes, chain.Regimes);
            var into = predicted.Slice(chain.Successor(branch, 0), chain.Regimes);
            for (int regime = 0; regime < from.Length; regime++)
            {
                into[regime] += filtered[branch] * from[regime];
            }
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

                predicted.CopyTo(current, 0);
                double term = design.Scored[t] ? Update(current, Read(logDensities, t, row)) : 0;
                logLikelihood += term;
                if (!terms.IsEmpty)
                {
                    terms[t] = term;
                }

                for (int branch = 0; branch < current.Length; branch++)
                {
                    probabilities[branch][t] = current[branch];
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
                for (int branch = 0; branch < current.Length; branch++)
                {
                    int from = chain.RegimeOf(branch),
                        successors = chain.Successor(branch, 0);
                    double smoothed = 0;
                    for (int to = 0; to < chain.Regimes; to++)
                    {
                        double joint = current[branch] * matrix[(from * chain.Regimes) + to];
                        double weight = joint > 0 ? joint / predicted[successors + to] * probabilities[successors + to][t + 1] : 0;
                        counts.Add(t + 1, from, to, weight);
                        smoothed += weight;
                    }

                    probabilities[branch][t] = smoothed;
                }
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

    private static double[] Read(Column[] columns, int t, double[] into)
    {
        for (int branch = 0; branch < into.Length; branch++)
        {
            into[branch] = columns[branch][t];
        }

        return into;
    }
}
