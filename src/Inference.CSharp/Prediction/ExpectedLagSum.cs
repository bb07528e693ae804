using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Prediction;

/// <summary>The expectation of a long sum at later dates, jointly with each regime, from a filter that has just predicted.</summary>
internal sealed class ExpectedLagSum(OnlineFilter filter, int sum)
{
    private readonly double[] weights = filter.Context.Evaluator.LagWeights(sum);

    // By regime and lag: the expectation of the source's value at that lag, times the indicator of the regime at the current date.
    private double[][] history =
    [
        .. Enumerable
            .Range(0, filter.Context.Chain.Regimes)
            .Select(regime => Array.ConvertAll(filter.Context.HistoryOf(sum).ToArray(), lag => lag[0] * filter.Belief.Weights(regime)[0])),
    ];

    /// <summary>Moves on a date, given the same expectation of the source's new value. Returns that of the sum.</summary>
    public double[] Advance(double[] newest)
    {
        double[][] moved = [.. newest.Select(_ => new double[weights.Length])];
        for (int to = 0; to < moved.Length; to++)
        {
            moved[to][0] = newest[to];
            for (int from = 0; from < moved.Length; from++)
            {
                Spans.Blend(
                    1,
                    moved[to].AsSpan(1),
                    filter.Context.Transitions.Into(0)[(from * moved.Length) + to],
                    history[from].AsSpan(..^1)
                );
            }
        }

        history = moved;
        return [.. history.Select(values => Spans.Dot(weights, values))];
    }
}
