using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// Plans the grid of a state that has a bound. The nodes lie closer wherever the transition is sharper in the state's coordinate.
/// </summary>
/// <param name="context">The model at its parameters.</param>
/// <param name="probes">A frame of three rows, each with the data of the row that is planned for.</param>
internal sealed class GradedPlanner(FilterContext context, Frame probes)
{
    private const double Offset = 0.01;

    private readonly AdaptiveSteps first = new(context, 0);
    private readonly Column logs = Column.Allocate(3);

    /// <summary>
    /// The coordinates between which the first law's log density lies within a depth of its peak. NaN where that cannot be found.
    /// </summary>
    public (double Low, double High) Range(int row, Support support, double depth)
    {
        var (low, high) = (double.NaN, double.NaN);
        Piece[] pieces;
        try
        {
            first.Support = support;
            pieces = first.Step(row, null, isObserved: false).Law.Pieces;
        }
        catch (EstimationException)
        {
            return (low, high);
        }

        double least = pieces.Select(piece => piece.Logs.Max).DefaultIfEmpty().Max() - depth;
        foreach (var piece in pieces)
        {
            for (int node = 0; node < Octet.Count; node++)
            {
                // Each node that is high enough brings its neighbours, so that the range is never too short.
                if (piece.Logs[node] > least)
                {
                    low = double.MinNumber(low, piece.Nodes[Math.Max(node - 1, 0)]);
                    high = double.MaxNumber(high, piece.Nodes[Math.Min(node + 1, Octet.Count - 1)]);
                }
            }
        }

        return (low, high);
    }

    /// <summary>The integrand over one date's state is the step into it, the observation and the step out of it.</summary>
    public Grid? Plan(double low, double high, Support support, double observationPrecision, double refinement)
    {
        double factor = 1.25 / Math.Pow(1.5, refinement);
        double Spacing(double place) => factor / Math.Sqrt((2 * StepPrecision(place, support)) + observationPrecision);
        return GradedNodes.Over(low, high, support, Spacing);
    }

    /// <summary>
    /// A smooth bound of the curvature of every regime's log transition density. It is at least one, as the coordinate itself bends.
    /// </summary>
    private double StepPrecision(double place, Support support)
    {
        var (states, previous) = (probes.Columns[context.Layout.Latent(0)], probes.Columns[context.Layout.PreviousLatent(0)]);
        (states[0], states[1], states[2]) = (support.State(place - Offset), support.State(place), support.State(place + Offset));
        previous.Take(3).Fill(states[1]);
        double squares = 1;
        for (int regime = 0; regime < context.Chain.Regimes; regime++)
        {
            context.Evaluator.LatentTransition(regime, 0).LogDensity.Evaluate(probes, 0, 3, logs);
            squares += Math.Pow(((2 * logs[1]) - logs[0] - logs[2]) / (Offset * Offset), 2);
        }

        return Math.Sqrt(squares);
    }
}
