using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Durations;

/// <summary>Paths of a semi-Markov chain given the whole series, a stay at a time, after a forward pass.</summary>
internal sealed class DurationPaths(Design design, TransitionMatrices moves, DurationHistory history)
{
    private readonly int regimes = moves.Stays.Length;

    /// <summary>Backward sampling: the regime of the last stay, then where it began, then the regime before.</summary>
    public void Draw(Rng rng, int[] path)
    {
        double[] weights = new double[regimes];
        foreach (var (_, start, end) in design.Segments)
        {
            for (int last = end - 1; last >= start;)
            {
                for (int from = 0; from < regimes; from++)
                {
                    weights[from] = history.Ending[from][last] * (last == end - 1 ? 1 : moves.DestinationsFrom(from)[path[last + 1]]);
                }

                int regime = rng.Categorical(weights),
                    length = 1 + DrawAge(regime, last, last == end - 1, rng);
                path.AsSpan(last + 1 - length, length).Fill(regime);
                last -= length;
            }
        }
    }

    /// <summary>Viterbi's path, over the ages that the filter held.</summary>
    public void Decode(int[] path)
    {
        // By regime and first row, the best log probability of a stay so far. By regime and last row, the best stay that ends there.
        double[][] open = [.. moves.Stays.Select(_ => new double[design.Length])];
        var best = Array.ConvertAll(moves.Stays, _ => new (double Score, int Age)[design.Length]);
        (double Score, int From) Before(int row, int to) =>
            Enumerable
                .Range(0, regimes)
                .Max(from => (best[from][row].Score + (to < 0 ? 0 : Math.Log(moves.DestinationsFrom(from)[to])), from));
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                for (int regime = 0; regime < regimes; regime++)
                {
                    open[regime][t] = t == start ? Math.Log(history.Entering[regime][t]) : Before(t - 1, regime).Score;
                    best[regime][t] = Extend(open[regime], regime, t, t == end - 1);
                }
            }

            for (int last = end - 1; last >= start;)
            {
                int regime = Before(last, last == end - 1 ? -1 : path[last + 1]).From,
                    length = 1 + best[regime][last].Age;
                path.AsSpan(last + 1 - length, length).Fill(regime);
                last -= length;
            }
        }
    }

    private ReadOnlySpan<double> LogEnds(int regime, bool isCutOff) =>
        isCutOff ? moves.Stays[regime].LogSurvival : moves.Stays[regime].LogMass.Take(moves.Stays[regime].Hazard.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Score, int Age) Extend(double[] open, int regime, int t, bool isCutOff)
    {
        var logEnds = LogEnds(regime, isCutOff);
        var (best, logDensity) = ((Score: double.NegativeInfinity, Age: 0), history.LogDensities[regime][t]);
        for (int age = 0, ages = history.Ages[regime][t]; age < ages; age++)
        {
            double score = (open[t - age] += logDensity) + logEnds[age];
            best = score > best.Score ? (score, age) : best;
        }

        return best;
    }

    private int DrawAge(int regime, int last, bool isCutOff, Rng rng)
    {
        var logEnds = LogEnds(regime, isCutOff);
        double rest = rng.Uniform(),
            logRatios = -Math.Log(history.Ending[regime][last]);
        int drawn = 0;
        for (int age = 0; age < history.Ages[regime][last] && rest > 0; age++)
        {
            logRatios += Math.Log(history.Ratios[regime][last - age]);
            double share = Math.Exp(Math.Log(history.Entering[regime][last - age]) + logRatios + logEnds[age]);
            (rest, drawn) = (rest - share, share > 0 ? age : drawn);
        }

        return drawn;
    }
}
