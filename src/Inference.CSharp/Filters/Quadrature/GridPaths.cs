using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// Backward sampling on the grid. A value is spread evenly over its cell, so that quantiles of many paths are smooth, and then
/// shrunk toward the row's mean to take back the variance that spreading added.
/// </summary>
internal sealed class GridPaths(Design design, FilterContext context, GridSteps filter, Column filtered, Column smoothed)
{
    private readonly int regimes = context.Chain.Regimes;

    private int Points => filter.Grid.Points;

    private int Size => filter.Size;

    public void Draw(Rng rng, HiddenPath[] paths)
    {
        int[] states = new int[paths.Length];
        double[] weights = new double[Size];
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 1; t >= start; t--)
            {
                for (int regime = 0; regime < regimes && t < end - 1; regime++)
                {
                    filter.Entering(regime, t + 1, Row(filtered, t));
                }

                var (mean, shrinkage) = MeanAndShrinkage(t);
                for (int path = 0; path < paths.Length; path++)
                {
                    Row(filtered, t).CopyTo(weights);
                    if (t < end - 1)
                    {
                        WeighByStepTo(t + 1, states[path] / Points, states[path] % Points, weights);
                    }

                    states[path] = rng.Categorical(weights);
                    paths[path].Regimes[t] = states[path] / Points;
                    paths[path].Latents[0][t] = Spread(states[path] % Points, rng.Uniform() - 0.5, mean, shrinkage);
                }
            }
        }
    }

    /// <summary>The offset and the mean are counted in nodes.</summary>
    private double Spread(int point, double offset, double mean, double shrinkage)
    {
        double centre = filter.Nodes[0] + (mean * filter.Grid.Step);
        return filter.Grid.Graded?.StateAt(mean + (shrinkage * (point + offset - mean)))
            ?? centre + (shrinkage * (filter.Nodes[point] + (offset * filter.Grid.Step) - centre));
    }

    private (double Mean, double Shrinkage) MeanAndShrinkage(int t)
    {
        var masses = Row(smoothed, t);
        double first = 0,
            second = 0;
        for (int state = 0; state < masses.Length; state++)
        {
            int point = state % Points;
            (first, second) = (first + (masses[state] * point), second + (masses[state] * point * point));
        }

        double variance = Math.Max(second - (first * first), 0);
        return (first, Math.Sqrt(variance / (variance + (1.0 / 12))));
    }

    private Span<double> Row(Column history, int t) => history.From(t * Size).Take(Size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WeighByStepTo(int row, int regime, int point, double[] weights)
    {
        var matrix = context.Transitions.Into(row);
        for (int source = 0; source < Points; source++)
        {
            double entry = filter.Transitions[regime].Entry(source, point);
            for (int from = 0; from < regimes; from++)
            {
                weights[(from * Points) + source] *= entry * matrix[(from * regimes) + regime];
            }
        }
    }
}
