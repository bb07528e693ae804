using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// Chooses the first pieces of one regime's predicted law. It follows each piece of the last law through the transition, since a narrow
/// peak that stands on a wide law would not show between the nodes of a wide piece.
/// </summary>
internal sealed class Seeds(FilterContext context, int regime, Accuracy accuracy)
{
    private const double ReachInSds = 9;

    private readonly Factor first = Over(context, context.Evaluator.LatentInitial(regime, 0)),
        next = Over(context, context.Evaluator.LatentTransition(regime, 0));
    private readonly Tabulator tabulator = new(Accuracy.Rough);
    private readonly List<(double Centre, double Width)> peaks = [];
    private readonly List<double> ends = [];

    /// <summary>The first law, as a function of the state.</summary>
    public Factor First => first;

    public ReadOnlySpan<double> OfFirst(int row, Support support)
    {
        first.At(row, support).Locate([new Piece(0, 1, 0)]);
        var extent =
            first.Law.IsDiffuse ? Located(0, 1)
            : IsLocated(first) ? Located(first.Locations(0)[0], first.Scales(0)[0])
            : Measured(first, 0);
        first.Locate([new Piece(0, 1, 0)]);
        peaks.Clear();
        Cover(extent.Low, extent.High);

        // A node on each break shows any narrow peak there.
        var breaks = first.Breaks.Select(z => support.Coordinate(first.Locations(0)[0] + (first.Scales(0)[0] * z)));
        ends.AddRange(breaks.Where(place => ends.Count > 0 && double.IsFinite(place)));
        ends.Sort();
        return CollectionsMarshal.AsSpan(ends);
    }

    /// <summary>The predictor must just have been prepared.</summary>
    public ReadOnlySpan<double> OfNext(Predictor predictor)
    {
        var (step, best) = (predictor.Step, double.NegativeInfinity);
        var sources = predictor.Entering;
        next.At(step.Row, step.Support);
        foreach (ref readonly var source in sources)
        {
            best = Math.Max(best, source.LeastMass);
        }

        peaks.Clear();
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        bool isLocated = IsLocated(next);
        for (int index = 0; index < sources.Length; index++)
        {
            ref readonly var source = ref sources[index];
            double depth = best - source.MostMass;
            if (!(depth < (isLocated ? accuracy.Kept : accuracy.Negligible)))
            {
                continue;
            }

            // Only the nodes that are kept say how far the law reaches, since a tail's far end is very deep.
            var (least, most, narrowest) = (double.PositiveInfinity, double.NegativeInfinity, double.PositiveInfinity);
            for (int node = 0; node < Octet.Count; node += isLocated ? 1 : 4)
            {
                double nodeDepth = depth + source.Top - source.Logs[node];
                if (nodeDepth < (isLocated ? accuracy.Kept : accuracy.Negligible))
                {
                    next.Other = step.Support.State(source.Nodes[node]);
                    var (centre, sd, from, to) = isLocated
                        ? Located(step.Locations(index)[node], step.Scales(index)[node])
                        : Measured(next, source.Nodes[node]);
                    low = double.MinNumber(low, nodeDepth < accuracy.Negligible ? from : centre);
                    high = double.MaxNumber(high, nodeDepth < accuracy.Negligible ? to : centre);
                    (least, most, narrowest) = (Math.Min(least, centre), Math.Max(most, centre), Math.Min(narrowest, sd));
                }
            }

            if (depth < accuracy.Negligible && least <= most)
            {
                // A sliver of a piece stands for the peak that it is part of.
                double width = (most - least) * (source.Bend < 2 && source.Roughness < 1e-7 ? Math.Sqrt(2 / (source.Bend + 0.02)) : 1);
                peaks.Add(((least + most) / 2, double.Hypot(width, 3 * narrowest)));

                // A mixture may have a part far narrower than its scale.
                foreach (double z in isLocated && depth < 8 ? next.Breaks : [])
                {
                    peaks.Add((((least + most) / 2) + (narrowest * z), Math.Max(width, 1e-6 * narrowest)));
                }
            }
        }

        return Cover(low, high);
    }

    private static Factor Over(FilterContext context, ILawKernels law) =>
        new(context, law, context.Layout.Latent(0), context.Layout.Latent(0));

    /// <summary>Whether the law's location and scale tell where its mass lies.</summary>
    private static bool IsLocated(Factor factor) =>
        factor.Support.IsLine && (factor.Law.HasUnitVariance || (factor.Law.HasFixedShape && factor.Law.Location.Slots.Length > 0));

    private static Extent Located(double location, double scale) =>
        new(location, scale, location - (ReachInSds * scale), location + (ReachInSds * scale));

    /// <summary>A law's extent in the coordinate, by a rough quadrature. It is NaN where that finds no mass.</summary>
    private Extent Measured(Factor law, double guess)
    {
        double total = tabulator.Tabulate([guess - 2, guess, guess + 2], law.Support.Flat, law, law.Support);
        var (mass, mean, square, low, high) = (0.0, 0.0, 0.0, double.NaN, double.NaN);
        foreach (ref readonly var piece in tabulator.Pieces)
        {
            if (piece.MostMass > total - 10)
            {
                (low, high) = (double.MinNumber(low, piece.Low), piece.High);
                var (masses, offsets) = (piece.Masses(total), piece.Nodes + -low);
                (mass, mean, square) = (mass + masses.Sum, mean + (masses * offsets).Sum, square + (masses * offsets * offsets).Sum);
            }
        }

        return new(low + (mean / mass), Math.Sqrt((square / mass) - Math.Pow(mean / mass, 2)), low, high);
    }

    private ReadOnlySpan<double> Cover(double low, double high)
    {
        ends.Clear();
        if (low < high && double.IsFinite(high - low))
        {
            ends.Add(low);
            Divide(low, high);
        }

        return CollectionsMarshal.AsSpan(ends);
    }

    private void Divide(double low, double high)
    {
        foreach (var (centre, width) in peaks)
        {
            if (centre >= low && centre <= high && high - low > 4 * width && new Piece(low, high, 0).CanSplit)
            {
                Divide(low, (low + high) / 2);
                Divide((low + high) / 2, high);
                return;
            }
        }

        ends.Add(high);
    }

    /// <summary>A law's centre and spread, and an interval that holds its bulk.</summary>
    private readonly record struct Extent(double Centre, double Sd, double Low, double High);
}
