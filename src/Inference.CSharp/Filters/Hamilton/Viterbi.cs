using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>The single most probable path of regimes.</summary>
internal static class Viterbi
{
    /// <summary>Writes the regime of every row from each sequence's start.</summary>
    public static void Decode(Design design, TransitionMatrices moves, Column[] logDensities, Span<int> regimes)
    {
        var chain = design.Model.Chain;
        int branches = chain.Branches;
        double[] best = new double[branches],
            next = new double[branches],
            logMoves = new double[chain.Regimes * chain.Regimes];
        short[] cameFrom = new short[(long)design.Length * branches];
        foreach (var (_, start, end) in design.Segments.Where(segment => segment.Start < segment.End))
        {
            var initial = moves.InitialAt(start);
            for (int branch = 0; branch < branches; branch++)
            {
                best[branch] = branch < chain.Regimes ? Math.Log(initial[branch]) + logDensities[branch][start] : double.NegativeInfinity;
            }

            for (int t = start + 1; t < end; t++)
            {
                for (int move = 0; move < logMoves.Length && (chain.IsTimeVarying || t == start + 1); move++)
                {
                    logMoves[move] = Math.Log(moves.Into(t)[move]);
                }

                Array.Fill(next, double.NegativeInfinity);
                for (int branch = 0; branch < branches; branch++)
                {
                    for (int to = 0; to < chain.Regimes; to++)
                    {
                        int successor = chain.Successor(branch, to);
                        double score = best[branch] + logMoves[(chain.RegimeOf(branch) * chain.Regimes) + to] + logDensities[successor][t];
                        if (score > next[successor])
                        {
                            (next[successor], cameFrom[((long)t * branches) + successor]) = (score, (short)branch);
                        }
                    }
                }

                (best, next) = (next, best);
            }

            for (
                int t = end - 1, branch = Array.IndexOf(best, best.Max());
                t >= start;
                branch = cameFrom[((long)t * branches) + branch], t--
            )
            {
                regimes[t] = chain.RegimeOf(branch);
            }
        }
    }
}
