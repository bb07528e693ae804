using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// Nodes whose spacing in a bounded state's coordinate varies smoothly. They are a smooth function of their index, so the midpoint
/// rule in the index is as accurate as on an even grid. Its weights are that function's derivative.
/// </summary>
internal sealed class GradedNodes
{
    private const int MostPoints = 512,
        Spare = 4;

    private static readonly double[] CentralDifference = [4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280];

    private readonly Support support;
    private readonly Func<double, double> spacing;
    private readonly List<double> coordinates;

    private GradedNodes(Support support, Func<double, double> spacing, List<double> coordinates)
    {
        (this.support, this.spacing, this.coordinates) = (support, spacing, coordinates);
        (States, Weights) = (new double[coordinates.Count - (2 * Spare)], new double[coordinates.Count - (2 * Spare)]);
        for (int node = 0; node < States.Length; node++)
        {
            for (int offset = 1; offset <= Spare; offset++)
            {
                Weights[node] += CentralDifference[offset - 1] * (Coordinate(node + offset) - Coordinate(node - offset));
            }

            States[node] = support.State(Coordinate(node));
            Weights[node] *= Math.Exp(support.LogJacobian(Coordinate(node)));
        }
    }

    public double[] States { get; }

    public double[] Weights { get; }

    /// <summary>A grid over an interval of the coordinate, or null where it would be too large or come too near a bound.</summary>
    public static Grid? Over(double low, double high, Support support, Func<double, double> spacing)
    {
        List<double> coordinates = [low - (Spare * spacing(low))];
        while (coordinates.Count <= 2 * Spare || coordinates[^(Spare + 1)] < high || coordinates.Count % Lanes.MaxWidth != 0)
        {
            double step = spacing(coordinates[^1]);
            if (!(step > 0) || coordinates.Count > MostPoints || coordinates[^1] < support.Limits.Least || coordinates[^1] > support.Limits.Most)
            {
                return null;
            }

            coordinates.Add(coordinates[^1] + step);
        }

        var nodes = new GradedNodes(support, spacing, coordinates);
        return new Grid(1, 0, nodes.States.Length) { Graded = nodes };
    }

    public double Coordinate(int index) => coordinates[index + Spare];

    /// <summary>The state at a fractional index.</summary>
    public double StateAt(double index)
    {
        int below = (int)Math.Floor(index);
        return support.State(double.Lerp(Coordinate(below), Coordinate(below + 1), index - below));
    }

    /// <summary>A third more nodes on each side asked for, at the spacing of that end.</summary>
    public Grid? Widened(bool below, bool above)
    {
        int last = States.Length - 1,
            extra = States.Length / 3;
        return below || above
            ? Over(
                Coordinate(0) - (below ? extra * (Coordinate(1) - Coordinate(0)) : 0),
                Coordinate(last) + (above ? extra * (Coordinate(last) - Coordinate(last - 1)) / 2 : 0),
                support,
                spacing
            )
            : null;
    }

    /// <summary>Turns densities at the nodes, in rows of the grid's length, into masses.</summary>
    public void Weigh(Span<double> densities)
    {
        for (int start = 0; start < densities.Length; start += Weights.Length)
        {
            var row = densities.Slice(start, Weights.Length);
            Spans.Multiply(1, row, Weights, row);
        }
    }
}
