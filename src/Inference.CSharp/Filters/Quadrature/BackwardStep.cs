using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The smoother's step back through one regime's transition, which adds up the posterior weight of each pair of points on the way.
/// A pair's weight is its entry times the source's mass times the destination's ratio. Where one matrix serves every date,
/// the products are summed over many dates at once, and meet the entries only at the end.
/// </summary>
internal sealed class BackwardStep(BandedTransition transition)
{
    private const int HeldRows = 16;

    private readonly BlockMatrix backward = new(),
        products = new();
    private Column weights = Column.Allocate(0),
        heldMasses = Column.Allocate(0),
        heldRatios = Column.Allocate(0);
    private int points,
        held;

    /// <summary>Begins a backward pass.</summary>
    public void Start(int gridPoints)
    {
        (points, held) = (gridPoints, 0);
        if (!transition.IsTimeVarying)
        {
            (heldMasses, heldRatios) = (heldMasses.GrownTo(HeldRows * points), heldRatios.GrownTo(HeldRows * points));
            backward.CopyFrom(transition, points, isBackward: true);
            products.Shape(transition, points, isBackward: false);
        }
    }

    /// <summary>Sums each source's entries times the destinations' ratios.</summary>
    public void Gather(ReadOnlySpan<double> masses, Span<double> ratios, Span<double> sums)
    {
        if (transition.IsTimeVarying)
        {
            ClearWeights();
            transition.Gather(masses, ratios, sums, weights);
            return;
        }

        backward.Multiply(ratios, sums);
        masses.CopyTo(heldMasses.From(held * points).Take(points));
        ratios.CopyTo(heldRatios.From(held * points).Take(points));
        if (++held == HeldRows)
        {
            Release();
        }
    }

    /// <summary>The pairs' weights, band after band: over all dates, or at the last one gathered where the transition varies.</summary>
    public Column Weights()
    {
        if (!transition.IsTimeVarying)
        {
            Release();
            ClearWeights();
            for (int source = 0, pair = 0; source < points; source++)
            {
                for (var (destination, limit) = transition.ReachOf(source); destination < limit; destination++)
                {
                    weights[pair++] = transition.Entry(source, destination) * products.At(source, destination);
                }
            }
        }

        return weights;
    }

    private void Release()
    {
        products.AddProducts(heldMasses, heldRatios, held);
        held = 0;
    }

    private void ClearWeights()
    {
        int length = points * transition.Band;
        weights = weights.GrownTo(length);
        weights.Take(length + Lanes.MaxWidth).Clear();
    }
}
