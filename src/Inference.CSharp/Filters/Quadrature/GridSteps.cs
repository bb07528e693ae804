using System.Numerics;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The steps of the midpoint-rule filter for one latent dimension. A state is the mass at each grid point, regime after regime.
/// A thorough filter follows the far tails, which matter only when an observation is a great surprise.
/// </summary>
internal sealed class GridSteps(FilterContext context)
{
    private const double EdgeMass = 1e-6;

    private readonly int regimes = context.Chain.Regimes;
    private double[] mixed = [];
    private bool isThorough;

    public Grid Grid { get; private set; }

    public Column Nodes { get; private set; } = Column.Allocate(0);

    public BandedTransition[] Transitions { get; } =
    [.. Enumerable.Range(0, context.Chain.Regimes).Select(regime => new BandedTransition(context, regime))];

    public int Size => regimes * Grid.Points;

    /// <summary>Whether the last observation was so unlikely that the tails left out could matter.</summary>
    public bool WasSurprised { get; private set; }

    private double ReachInSds => isThorough ? 20 : 8.5;

    /// <summary>A smaller mass becomes zero, which spares work and keeps subnormal numbers out.</summary>
    private double LeastMass => isThorough ? 1e-150 : 1e-28;

    public void SetGrid(Grid grid, bool thorough, int row)
    {
        (Grid, isThorough) = (grid, thorough);
        if (mixed.Length < grid.Points)
        {
            (Nodes, mixed) = (Column.Allocate(grid.Points), new double[grid.Points]);
        }

        for (int point = 0; point < grid.Points; point++)
        {
            Nodes[point] = grid.Node(point);
        }

        context.Frame.Columns[context.Layout.Latent(0)] = Nodes;
        foreach (var transition in Transitions)
        {
            if (!transition.IsTimeVarying)
            {
                transition.Build(grid, Nodes, row, ReachInSds, 0, grid.Points);
            }
        }
    }

    public void Start(int row, Column predicted)
    {
        var initial = context.Transitions.InitialAt(row);
        for (int regime = 0; regime < regimes; regime++)
        {
            var masses = predicted.From(regime * Grid.Points);
            context.Evaluator.LatentInitial(regime, 0).Density.EvaluateGrid(context.Frame, row, 1, Grid.Points, masses, 0);
            Spans.Scale(masses.Take(Grid.Points), initial[regime] * Grid.Step);
        }
    }

    /// <summary>The mass at each point that enters a regime at this row, with that regime's transition made ready for it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> Entering(int regime, int row, ReadOnlySpan<double> filtered)
    {
        int points = Grid.Points;
        for (int source = 0; source < regimes && regimes > 1; source++)
        {
            Spans.Blend(
                source == 0 ? 0 : 1,
                mixed.AsSpan(0, points),
                context.Transitions.Into(row)[(source * regimes) + regime],
                filtered[(source * points)..]
            );
        }

        var masses = regimes > 1 ? mixed.AsSpan(0, points) : filtered[..points];
        if (Transitions[regime].IsTimeVarying)
        {
            int first = 0,
                limit = points;
            while (first < limit - 1 && !(masses[first] > 0))
            {
                first++;
            }

            while (limit - 1 > first && !(masses[limit - 1] > 0))
            {
                limit--;
            }

            Transitions[regime].Build(Grid, Nodes, row, ReachInSds, first, limit);
        }

        return masses;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Predict(int row, ReadOnlySpan<double> filtered, Span<double> predicted)
    {
        for (int regime = 0; regime < regimes; regime++)
        {
            Transitions[regime].Move(Entering(regime, row, filtered), predicted.Slice(regime * Grid.Points, Grid.Points));
        }
    }

    /// <summary>Each row's observation density at every state, into <c>densities[row * Size + state]</c>.</summary>
    public void Densities(int row, int rows, Column densities)
    {
        for (int regime = 0; regime < regimes; regime++)
        {
            context
                .Evaluator.Observation(regime)
                .Density.EvaluateGrid(context.Frame, row, rows, Grid.Points, densities.From(regime * Grid.Points), Size);
        }
    }

    /// <summary>Bayes' rule. Returns the log predictive density, and may overwrite the row's densities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Update(int row, ReadOnlySpan<double> predicted, Column densities, Span<double> filtered)
    {
        Vector<double> totals = default,
            ceilings = default;
        for (int state = 0; state < filtered.Length; state += Vector<double>.Count)
        {
            var density = Vector.LoadUnsafe(ref densities[state]);
            totals += Vector.LoadUnsafe(in predicted[state]) * density;
            ceilings += density;
        }

        double total = Vector.Sum(totals),
            shift = 0;
        WasSurprised = !(total > (isThorough ? 1e-70 : 1e-11) * Vector.Sum(ceilings));
        if (!(total > 1e-250 && total < 1e250))
        {
            shift = RescaleInLogs(row, predicted, densities);
            total = Spans.Multiply(1, predicted, densities.Take(filtered.Length), filtered).Sum;
            WasSurprised = true;
        }

        Vector<double> scale = new(1 / total),
            least = new(LeastMass);
        for (int state = 0; state < filtered.Length; state += Vector<double>.Count)
        {
            var mass = Vector.LoadUnsafe(in predicted[state]) * Vector.LoadUnsafe(ref densities[state]) * scale;
            Vector.AndNot(mass, Vector.AsVectorDouble(Vector.LessThan(mass, least))).StoreUnsafe(ref filtered[state]);
        }

        return shift + Math.Log(total);
    }

    /// <summary>The grid, longer on each side at which the state has mass.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Grid Covering(ReadOnlySpan<double> state)
    {
        bool below = false,
            above = false;
        for (int first = 0; first < state.Length; first += Grid.Points)
        {
            below |= state[first] > EdgeMass;
            above |= state[first + Grid.Points - 1] > EdgeMass;
        }

        return below || above ? Grid.Widened(below, above) : Grid;
    }

    private double RescaleInLogs(int row, ReadOnlySpan<double> predicted, Column densities)
    {
        for (int regime = 0; regime < regimes; regime++)
        {
            context
                .Evaluator.Observation(regime)
                .LogDensity.EvaluateGrid(context.Frame, row, 1, Grid.Points, densities.From(regime * Grid.Points), 0);
        }

        double peak = double.NegativeInfinity;
        for (int state = 0; state < Size; state++)
        {
            peak = predicted[state] > 1e-280 && densities[state] > peak ? densities[state] : peak;
        }

        for (int state = 0; state < Size; state++)
        {
            densities[state] = predicted[state] > 1e-280 && densities[state] > peak - 700 ? Math.Exp(densities[state] - peak) : 0;
        }

        return peak;
    }
}
