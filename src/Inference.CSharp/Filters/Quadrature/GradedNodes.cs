using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// Nodes whose spacing in a bounded state's coordinate varies smoothly. They are a smooth function of their index, so the midpoint
/// rule in the index is as accurate as on an even grid. Its weights are that function's derivative.
/// </summary>
internal sealed class GradedNodes
{
    private const int MostPoints = 1024,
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
            States[node] = support.State(Coordinate(node));
            Weights[node] = Width(node) * Math.Exp(support.LogJacobian(Coordinate(node)));
        }
    }

    public double[] States { get; }

    public double[] Weights { get; }

    public Support Support => support;

    /// <summary>A grid over an interval of the coordinate, or null where it would be too large or come too near a bound.</summary>
    public static Grid? Over(double low, double high, Support support, Func<double, double> spacing)
    {
        List<double> coordinates = [low - (Spare * spacing(low))];
        while (coordinates.Count <= 2 * Spare || coordinates[^(Spare + 1)] < high || coordinates.Count % Lanes.MaxWidth != 0)
        {
            if (coordinates.Count > MostPoints)
            {
                return null;
            }

            coordinates.Add(coordinates[^1] + spacing(coordinates[^1]));
        }

        return Checked(coordinates, 0, support, spacing);
    }

    public double Coordinate(int index) => coordinates[index + Spare];

    /// <summary>The state at a fractional index.</summary>
    public double StateAt(double index)
    {
        int below = (int)Math.Floor(index);
        return support.State(double.Lerp(Coordinate(below), Coordinate(below + 1), index - below));
    }

    /// <summary>The same nodes, with so many more on each side. Null where they cannot be had.</summary>
    public Grid? Widened(int below, int above, double firstIndex)
    {
        List<double> wider = [.. coordinates];
        for (int added = 0; added < above; added++)
        {
            wider.Add(wider[^1] + spacing(wider[^1]));
        }

        for (int added = 0; added < below; added++)
        {
            // The node before is the one whose spacing leads to the first.
            double step = wider[1] - wider[0];
            for (int pass = 0; pass < 6; pass++)
            {
                step = spacing(wider[0] - step);
            }

            wider.Insert(0, wider[0] - step);
        }

        return Checked(wider, firstIndex - below, support, spacing);
    }

    /// <summary>The length of the coordinate that a node stands for.</summary>
    public double Width(int node)
    {
        double width = 0;
        for (int offset = 1; offset <= Spare; offset++)
        {
            width += CentralDifference[offset - 1] * (Coordinate(node + offset) - Coordinate(node - offset));
        }

        return width;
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

    private static Grid? Checked(List<double> coordinates, double firstIndex, Support support, Func<double, double> spacing) =>
        coordinates.Count <= MostPoints && coordinates[Spare] > support.Limits.Least && coordinates[^(Spare + 1)] < support.Limits.Most
            ? new Grid(1, firstIndex, coordinates.Count - (2 * Spare)) { Graded = new(support, spacing, coordinates) }
            : null;
}
