using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>One normal score of a block. A diffuse one is the state itself, and its prior is flat.</summary>
internal readonly record struct Coordinate(Column Scores, bool IsDiffuse);

/// <summary>
/// Each particle's log posterior of some of a block's scores, with its gradient and its Gauss-Newton information. The predictors' slopes
/// are taken by differences, which pass through exact states and through shapes that the states set, as no law's own derivative does.
/// </summary>
internal sealed class Linearisation(PathBlock block, WorkingLikelihood likelihood)
{
    private const double Nudge = 1e-4,
        LeastInformation = 1e-3;

    private readonly int count = block.Count,
        predictors = likelihood.Predictors;
    private readonly List<Coordinate> coordinates = [];
    private readonly List<Column[]> bases = [],
        gradients = [],
        informations = [],
        slopes = [];
    private readonly Column work = Column.Allocate(block.Count),
        held = Column.Allocate(block.Count),
        nudges = Column.Allocate(block.Count);
    private Column[] gradient = [],
        information = [];

    /// <summary>The scores that are guided.</summary>
    public ReadOnlySpan<Coordinate> Coordinates => CollectionsMarshal.AsSpan(coordinates);

    public bool IsFlat => coordinates.Exists(coordinate => coordinate.IsDiffuse);

    public Column Value { get; } = Column.Allocate(block.Count);

    public Column[] Gradient => gradient;

    /// <summary>The lower triangle of a square matrix, row by row.</summary>
    public Column[] Information => information;

    /// <summary>
    /// Draws every score from its prior, but for the continuous ones that the values tell something of: those become the coordinates,
    /// at zero. The others are then known when the coordinates are guided, which keeps a state apart from the state that scales it.
    /// </summary>
    public void ChooseCoordinates(NormalStream normals)
    {
        coordinates.Clear();
        for (int date = 0; date < block.Dates; date++)
        {
            for (int component = 0; component < block.Origin.Length; component++)
            {
                var scores = block.Scores(date)[component];
                if (IsContinuous(date, component) && (date == 0 || Array.IndexOf(block.Observed, date) >= 0))
                {
                    scores.Take(count).Clear();
                    coordinates.Add(new(scores, block.Law(date, 0, component).IsDiffuse));
                }
                else
                {
                    normals.Fill(scores.Take(count));
                }
            }
        }

        block.Simulate();
        TakeSlopes();
        for (int index = coordinates.Count - 1; index >= 0; index--)
        {
            if (!coordinates[index].IsDiffuse && !IsInformed(index))
            {
                normals.Fill(coordinates[index].Scores.Take(count));
                coordinates.RemoveAt(index);
            }
        }

        if (gradient.Length < coordinates.Count)
        {
            gradient = PathBlock.Allocate(coordinates.Count, count);
            information = PathBlock.Allocate(coordinates.Count * (coordinates.Count + 1) / 2, count);
        }
    }

    /// <summary>The value alone, at the block's scores.</summary>
    public void Evaluate()
    {
        block.Simulate();
        Value.Take(count).Clear();
        foreach (int date in block.Observed)
        {
            likelihood.Evaluate(date, work);
            Spans.Blend(1, Value.Take(count), 1, work.Take(count));
        }

        foreach (var (scores, isDiffuse) in coordinates)
        {
            Spans.Multiply(isDiffuse ? 0 : -0.5, scores.Take(count), scores.Take(count), work.Take(count));
            Spans.Blend(1, Value.Take(count), 1, work.Take(count));
        }
    }

    /// <summary>The value and its derivatives.</summary>
    public void Differentiate()
    {
        Evaluate();
        TakeSlopes();
        for (int row = 0, first = 0; row < coordinates.Count; first += ++row)
        {
            double precision = coordinates[row].IsDiffuse ? 0 : 1;
            gradient[row].Take(count).Clear();
            Spans.Blend(1, gradient[row].Take(count), -precision, coordinates[row].Scores.Take(count));
            for (int column = 0; column <= row; column++)
            {
                information[first + column].Take(count).Fill(column == row ? precision : 0);
            }

            for (int seen = 0; seen < block.Observed.Length; seen++)
            {
                for (int a = 0; a < predictors; a++)
                {
                    AddProduct(gradient[row], Slopes(row, seen)[a], gradients[seen][a]);
                    work.Take(count).Clear();
                    for (int b = 0; b < predictors; b++)
                    {
                        AddProduct(work, informations[seen][(a * predictors) + b], Slopes(row, seen)[b]);
                    }

                    for (int column = 0; column <= row; column++)
                    {
                        AddProduct(information[first + column], work, Slopes(column, seen)[a]);
                    }
                }
            }
        }
    }

    private void AddProduct(Column sum, Column a, Column b) =>
        Spans.MultiplyAdd(a.Take(count), b.Take(count), sum.Take(count), sum.Take(count));

    private Column[] Slopes(int coordinate, int seen) => Entry(slopes, (coordinate * block.Observed.Length) + seen, predictors);

    private Column[] Entry(List<Column[]> list, int index, int columns)
    {
        while (list.Count <= index)
        {
            list.Add(PathBlock.Allocate(columns, count));
        }

        return list[index];
    }

    private bool IsContinuous(int date, int component)
    {
        for (int regime = 0; regime < block.Context.Chain.Regimes; regime++)
        {
            if (block.Law(date, regime, component) is { IsDiscrete: false, IsExact: false })
            {
                return true;
            }
        }

        return false;
    }

    private bool IsInformed(int coordinate)
    {
        for (int seen = 0; seen < block.Observed.Length; seen++)
        {
            for (int a = 0; a < likelihood.Steered; a++)
            {
                var (slope, pull, bend) = (Slopes(coordinate, seen)[a], gradients[seen][a], informations[seen][a * (predictors + 1)]);
                for (int particle = 0; particle < count; particle++)
                {
                    double strength = Math.Abs(bend[particle]) + (pull[particle] * pull[particle]);
                    if (slope[particle] * slope[particle] * strength > LeastInformation)
                    {
                        return true;
                    }
                }
            }
        }

        return false;
    }

    /// <summary>The block must be simulated at its scores, and afterwards is not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeSlopes()
    {
        int[] observed = block.Observed;
        for (int seen = 0; seen < observed.Length; seen++)
        {
            likelihood.Predict(observed[seen], Entry(bases, seen, predictors));
            var curvature = Entry(informations, seen, predictors * predictors);
            likelihood.Differentiate(observed[seen], bases[seen], Entry(gradients, seen, predictors), curvature);
        }

        for (int index = 0; index < coordinates.Count; index++)
        {
            var scores = coordinates[index].Scores.Take(count);
            scores.CopyTo(held.Take(count));
            for (int particle = 0; particle < count; particle++)
            {
                double nudge = Nudge * (1 + Math.Abs(scores[particle]));
                (scores[particle], nudges[particle]) = (scores[particle] + nudge, 1 / nudge);
            }

            block.Simulate();
            held.Take(count).CopyTo(scores);
            for (int seen = 0; seen < observed.Length; seen++)
            {
                var moved = Slopes(index, seen);
                likelihood.Predict(observed[seen], moved);
                for (int a = 0; a < predictors; a++)
                {
                    Spans.Blend(1, moved[a].Take(count), -1, bases[seen][a].Take(count));
                    Spans.Multiply(1, moved[a].Take(count), nudges.Take(count), moved[a].Take(count));
                }
            }
        }
    }
}
