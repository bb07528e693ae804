using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>The single most probable path of regimes.</summary>
internal static class Viterbi
{
    /// <summary>Writes the regime of every row from each sequence's start.</summary>
    public static void Decode(Design design, TransitionMatrices moves, Column[] logDensities, Span<int> regimes)
    {
        var chain = design.Model.Chain;
        int chainStates = chain.ChainStates;
        double[] best = new double[chainStates],
            next = new double[chainStates],
            logMoves = new double[chain.Regimes * chain.Regimes];
        short[] cameFrom = new short[(long)design.Length * chainStates];
        foreach (var (_, start, end) in design.Segments.Where(segment => segment.Start < segment.End))
        {
            var initial = moves.InitialAt(start);
            for (int chainState = 0; chainState < chainStates; chainState++)
            {
                best[chainState] =
                    chainState < chain.Regimes ? Math.Log(initial[chainState]) + logDensities[chainState][start] : double.NegativeInfinity;
            }

            for (int t = start + 1; t < end; t++)
            {
                for (int move = 0; move < logMoves.Length && (chain.IsTimeVarying || t == start + 1); move++)
                {
                    logMoves[move] = Math.Log(moves.Into(t)[move]);
                }

                Array.Fill(next, double.NegativeInfinity);
                for (int chainState = 0; chainState < chainStates; chainState++)
                {
                    for (int to = 0; to < chain.Regimes; to++)
                    {
                        int successor = chain.Successor(chainState, to);
                        double score =
                            best[chainState] + logMoves[(chain.RegimeOf(chainState) * chain.Regimes) + to] + logDensities[successor][t];
                        if (score > next[successor])
                        {
                            (next[successor], cameFrom[((long)t * chainStates) + successor]) = (score, (short)chainState);
                        }
                    }
                }

                (best, next) = (next, best);
            }

            for (
                int t = end - 1, chainState = Array.IndexOf(best, best.Max());
                t >= start;
                chainState = cameFrom[((long)t * chainStates) + chainState], t--
            )
            {
                regimes[t] = chain.RegimeOf(chainState);
            }
        }
    }
}
