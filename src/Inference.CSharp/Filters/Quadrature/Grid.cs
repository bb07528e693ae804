using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>Equally spaced values of the latent state: whole multiples of the step, from <paramref name="FirstIndex"/> times it.</summary>
internal readonly record struct Grid(double Step, double FirstIndex, int Points)
{
    public const int MostPoints = 4096;

    /// <summary>Set where the state has a bound. It then gives the nodes and their weights, and the step is one.</summary>
    public GradedNodes? Graded { get; init; }

    public Support Support => Graded?.Support ?? Support.Line;

    public double Node(int index) => Graded?.States[index] ?? Coordinate(index);

    /// <summary>A node in the coordinate of the state's support. The index may lie one beyond either end.</summary>
    public double Coordinate(int index) => Graded?.Coordinate(index) ?? (FirstIndex + index) * Step;

    /// <summary>A third longer on each side asked for, or the same grid where it can grow no more.</summary>
    public Grid Widened(bool below, bool above)
    {
        int extra = Lanes.Pad(Points / 3),
            points = Points + (below ? extra : 0) + (above ? extra : 0);
        return points > MostPoints || points == Points ? this
            : Graded is not null ? Graded.Widened(below ? extra : 0, above ? extra : 0, FirstIndex) ?? this
            : new Grid(Step, FirstIndex - (below ? extra : 0), points);
    }
}
