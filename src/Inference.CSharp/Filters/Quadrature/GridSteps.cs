using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The steps of the midpoint-rule filter for one latent dimension. A state is the mass at each grid point, regime after regime.
/// A thorough filter follows the far tails, which matter only when an observation is a great surprise.
/// </summary>
internal sealed class GridSteps(FilterContext context)
{
    /// <summary>A grid is too short where an end of it holds more than this.</summary>
    public const double EdgeMass = 1e-6;

    private readonly int regimes = context.Chain.Regimes;
    private readonly bool isNormal = Enumerable
        .Range(0, context.Chain.Regimes)
        .All(regime => context.Evaluator.Observation(regime).IsNormal);
    private double[] mixed = [];
    private Grid grid;
    private bool isThorough;

    public Grid Grid => grid;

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
        (this.grid, isThorough) = (grid, thorough);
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
            Grid.Graded?.Weigh(masses.Take(Grid.Points));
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Predict(int row, ReadOnlySpan<double> filtered, Span<double> predicted)
    {
        if (Transitions is [{ IsTimeVarying: false } only])
        {
            only.Move(filtered, predicted);
            return;
        }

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
            var law = context.Evaluator.Observation(regime);
            (isNormal ? law.Density : law.LogDensity).EvaluateGrid(
                context.Frame,
                row,
                rows,
                Grid.Points,
                densities.From(regime * Grid.Points),
                Size
            );
        }

        // Most other log densities end in a logarithm. With an exponential after it, the chain is too long for the processor to overlap.
        if (!isNormal)
        {
            Spans.Exp(densities.Take(rows * Size));
        }
    }

    /// <summary>Bayes' rule. The predictive density is Total × exp Shift. It may overwrite the row's densities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Total, double Shift) Update(int row, ReadOnlySpan<double> predicted, Column densities, Span<double> filtered)
    {
        double total = Weigh(predicted, densities.Take(filtered.Length), filtered);
        if (total > 1e-250 && total < 1e250)
        {
            return (total, 0);
        }

        double shift = RescaleInLogs(row, predicted, densities);
        (total, WasSurprised) = (Weigh(predicted, densities.Take(filtered.Length), filtered), true);
        return (total, shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TouchesEdge(ReadOnlySpan<double> state) => HasMassAt(0, state) || HasMassAt(grid.Points - 1, state);

    /// <summary>The grid, longer on each side at which the state has mass.</summary>
    public Grid Covering(ReadOnlySpan<double> state) => grid.Widened(HasMassAt(0, state), HasMassAt(grid.Points - 1, state));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasMassAt(int point, ReadOnlySpan<double> state)
    {
        for (; point < state.Length; point += grid.Points)
        {
            if (state[point] > EdgeMass)
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Weigh(ReadOnlySpan<double> predicted, Span<double> densities, Span<double> filtered) =>
        Vector512.IsHardwareAccelerated ? Weigh<Lanes8>(predicted, densities, filtered)
        : Vector256.IsHardwareAccelerated ? Weigh<Lanes4>(predicted, densities, filtered)
        : Weigh<Lanes2>(predicted, densities, filtered);

    /// <summary>filtered = predicted ∘ densities, over their sum, which it returns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Weigh<T>(ReadOnlySpan<double> predicted, Span<double> densities, Span<double> filtered)
        where T : struct, ILanes<T>
    {
        ref double before = ref MemoryMarshal.GetReference(predicted[..filtered.Length]),
            density = ref densities[0],
            after = ref filtered[0];
        T totals = default,
            ceilings = default;
        for (int state = 0; state < filtered.Length; state += T.Count)
        {
            totals += T.Load(ref before, state) * T.Load(ref density, state);
            ceilings += T.Load(ref density, state);
        }

        double total = totals.Sum();
        T scale = T.Of(1 / total),
            least = T.Of(LeastMass * total);
        for (int state = 0; state < filtered.Length; state += T.Count)
        {
            T mass = T.Load(ref before, state) * T.Load(ref density, state);
            (T.ZeroBelow(mass, mass, least) * scale).Store(ref after, state);
        }

        WasSurprised = !(total > (isThorough ? 1e-70 : 1e-11) * ceilings.Sum());
        return total;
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
