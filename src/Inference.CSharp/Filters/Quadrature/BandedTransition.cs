using System.Numerics;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// One regime's latent transition on a grid. Each source point keeps only the band of destinations that it can reach,
/// starting on a vector boundary. The entry for a pair is its factor times the standard density.
/// </summary>
internal sealed class BandedTransition(FilterContext context, int regime)
{
    private readonly ILawKernels law = context.Evaluator.LatentTransition(regime, 0);
    private readonly Frame pairs = context.Frame.Share();
    private readonly int toSlot = context.Layout.Latent(0),
        fromSlot = context.Layout.PreviousLatent(0);
    private Column nodes,
        locations = Column.Allocate(0),
        factors,
        entries = Column.Allocate(0),
        tos,
        froms;
    private readonly BlockMatrix blocks = new();
    private double[] odd = [];
    private int[] firsts = [];
    private int from,
        to;

    /// <summary>Whether it reads the data or a recursion, and so must be built again for every date.</summary>
    public bool IsTimeVarying { get; } =
        context.Evaluator.LatentTransition(regime, 0).LogDensity.Slots.Any(slot => slot < context.Layout.Latent(0));

    public int Band { get; private set; }

    /// <summary>Builds the sources from <paramref name="first"/> up to <paramref name="limit"/>, for the move into a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Build(Grid grid, Column gridNodes, int row, double reachInSds, int first, int limit)
    {
        (nodes, from, to) = (gridNodes, first, limit);
        if (firsts.Length < grid.Points)
        {
            (odd, firsts, locations, factors) = (
                new double[grid.Points],
                new int[grid.Points],
                Column.Allocate(grid.Points),
                Column.Allocate(grid.Points)
            );
        }

        pairs.Columns[fromSlot] = nodes.From(from);
        law.Location.EvaluateGrid(pairs, row, 1, to - from, locations.From(from), 0);
        law.Scale.EvaluateGrid(pairs, row, 1, to - from, factors.From(from), 0);
        double widest = 0;
        foreach (double scale in factors.Take(to)[from..])
        {
            widest = scale > widest ? scale : widest;
        }

        int width = Vector<double>.Count;
        double reach = law.IsNormal ? Math.Min(reachInSds * widest / grid.Step, grid.Points) : grid.Points;
        Band = Math.Min(grid.Points, ((int)(2 * reach) + (2 * width) - 1) / width * width);
        if (!entries.Holds(grid.Points * Band))
        {
            (entries, tos, froms) = (
                Column.Allocate(grid.Points * Band),
                Column.Allocate(grid.Points * Band),
                Column.Allocate(grid.Points * Band)
            );
        }

        for (int source = from; source < to; source++)
        {
            double start = (locations[source] / grid.Step) - grid.FirstIndex - reach + 1,
                inverse = 1 / factors[source];
            firsts[source] = (start > 0 ? (int)Math.Min(start, grid.Points - Band) : 0) & -width;
            factors[source] = grid.Step * inverse;
            ref double destinations = ref nodes[firsts[source]],
                scores = ref tos[source * Band];
            for (nuint offset = 0; offset < (nuint)Band; offset += (nuint)width)
            {
                ((Vector.LoadUnsafe(ref destinations, offset) - new Vector<double>(locations[source])) * inverse).StoreUnsafe(
                    ref scores,
                    offset
                );
            }
        }

        BindPairs(!law.HasFixedShape);
        law.StandardDensity.EvaluateGrid(pairs, row, 1, (to - from) * Band, entries.From(from * Band), 0);
        grid.Graded?.Weigh(entries.From(from * Band).Take((to - from) * Band));
        if (!IsTimeVarying)
        {
            blocks.CopyFrom(this, grid.Points, isBackward: false);
        }
    }

    /// <summary>Writes the mass that reaches each destination.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Move(ReadOnlySpan<double> masses, Span<double> result)
    {
        if (IsTimeVarying)
        {
            Spread(masses, result);
        }
        else
        {
            blocks.Multiply(masses, result);
        }
    }

    /// <summary>The destinations in a source's band.</summary>
    public (int First, int Limit) ReachOf(int source) => (firsts[source], firsts[source] + Band);

    // Odd sources add to a second array, so that neighbours do not wait on each other.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Spread(ReadOnlySpan<double> masses, Span<double> even)
    {
        even.Clear();
        Array.Clear(odd);
        nuint band = (nuint)Band;
        Column matrix = entries,
            factor = factors;
        for (int source = from; source < to; source++)
        {
            if (masses[source] > 0)
            {
                Vector<double> mass = new(masses[source] * factor[source]);
                ref double line = ref matrix[source * (int)band],
                    target = ref ((source & 1) == 0 ? even : odd)[firsts[source]];
                for (nuint offset = 0; offset < band; offset += (nuint)Vector<double>.Count)
                {
                    Vector
                        .MultiplyAddEstimate(mass, Vector.LoadUnsafe(ref line, offset), Vector.LoadUnsafe(ref target, offset))
                        .StoreUnsafe(ref target, offset);
                }
            }
        }

        Spans.Blend(1, even, 1, odd);
    }

    /// <summary>
    /// The backward pass: sums each source's entries times the destinations' ratios into <paramref name="sums"/>,
    /// and adds each pair's posterior weight to <paramref name="weights"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(ReadOnlySpan<double> masses, Span<double> ratios, Span<double> sums, Column weights)
    {
        sums.Clear();
        var (band, matrix, factor, starts) = (Band, entries, factors, firsts);
        int wide = Lanes.Width == 8 ? band & -8 : 0;
        for (int source = from; source < to; source++)
        {
            if (masses[source] > 0)
            {
                double mass = masses[source] * factor.At(source);
                ref double line = ref matrix.At(source * band),
                    later = ref ratios[starts[source]],
                    pair = ref weights.At(source * band);
                double sum = wide > 0 ? GatherRun<Lanes8>(mass, ref line, ref later, ref pair, 0, wide) : 0;
                sum +=
                    wide == band ? 0
                    : Vector<double>.Count >= 4 ? GatherRun<Lanes4>(mass, ref line, ref later, ref pair, wide, band)
                    : GatherRun<Lanes2>(mass, ref line, ref later, ref pair, wide, band);
                sums[source] = sum * factor.At(source);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double GatherRun<T>(double mass, ref double line, ref double later, ref double pair, int first, int limit)
        where T : struct, ILanes<T>
    {
        T total = default,
            masses = T.Of(mass);
        for (int offset = first; offset < limit; offset += T.Count)
        {
            T product = T.Load(ref line, offset) * T.Load(ref later, offset);
            T.MultiplyAdd(masses, product, T.Load(ref pair, offset)).Store(ref pair, offset);
            total += product;
        }

        return total.Sum();
    }

    public double Entry(int source, int destination) =>
        source >= from && source < to && (uint)(destination - firsts[source]) < (uint)Band
            ? factors[source] * entries[(source * Band) + destination - firsts[source]]
            : 0;

    /// <summary>The weighted log density of the pairs in a trial context, in which its derivative then pends.</summary>
    public double AddGradient(FilterContext trial, int row, Column weights)
    {
        for (int source = from; source < to; source++)
        {
            nodes.From(firsts[source]).Take(Band).CopyTo(tos.From(source * Band).Take(Band));
        }

        BindPairs(withSources: true);
        var (columns, nodesOfTrial) = (trial.Frame.Columns, trial.Frame.Columns[toSlot]);
        (columns[toSlot], columns[fromSlot]) = (pairs.Columns[toSlot], pairs.Columns[fromSlot]);
        double total = trial
            .Evaluator.LatentTransition(regime, 0)
            .LogDensity.EvaluateGridWithGradient(trial.Frame, row, 1, (to - from) * Band, weights.From(from * Band), 0);
        columns[toSlot] = nodesOfTrial;
        return total;
    }

    private void BindPairs(bool withSources)
    {
        for (int source = from; source < to && withSources; source++)
        {
            froms.From(source * Band).Take(Band).Fill(nodes[source]);
        }

        (pairs.Columns[toSlot], pairs.Columns[fromSlot]) = (tos.From(from * Band), froms.From(from * Band));
    }
}
