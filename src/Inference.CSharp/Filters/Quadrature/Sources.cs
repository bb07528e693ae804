using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The last date's law as it enters one regime, in pieces that every destination's integral shares. A normal transition's width is known,
/// so pieces are cut to suit it once, and those that cannot reach a destination are passed over without being evaluated.
/// </summary>
internal sealed class Sources(Accuracy accuracy)
{
    /// <summary>A piece that would need more parts is left for each destination to cut out the little that it needs.</summary>
    private const int MostParts = 12;

    private readonly List<Piece> entering = [],
        parts = [];
    private readonly List<Reach> reaches = [];

    /// <summary>The law's own pieces, times the probability of entering. Their owner is their place in the law.</summary>
    public ReadOnlySpan<Piece> Entering => CollectionsMarshal.AsSpan(entering);

    /// <summary>The same, cut to suit the transition.</summary>
    public ReadOnlySpan<Piece> Parts => CollectionsMarshal.AsSpan(parts);

    public ReadOnlySpan<Reach> Reaches => CollectionsMarshal.AsSpan(reaches);

    /// <summary>It leaves the locations and scales of the <see cref="Entering"/> pieces in the factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(PiecewiseLaw before, ReadOnlySpan<double> matrix, int regime, Factor step)
    {
        entering.Clear();
        parts.Clear();
        reaches.Clear();
        for (int index = 0; index < before.Pieces.Length; index++)
        {
            var piece = before.Pieces[index];
            if (matrix[(piece.Owner * before.Probabilities.Length) + regime] is > 0 and var probability)
            {
                piece.Shift(Math.Log(probability));
                entering.Add(piece with { Owner = index });
            }
        }

        step.Locate(Entering);
        for (int index = 0; index < entering.Count; index++)
        {
            ref readonly var piece = ref Entering[index];
            var (locations, scales) = (step.Locations(index), step.Scales(index));
            var (first, span, narrowest, widest) = (locations[0], locations[7] - locations[0], scales.Min, scales.Max);
            if (piece.LeastMass > -accuracy.Negligible && !(narrowest > 0 && double.IsFinite(locations.Sum + scales.Sum)))
            {
                throw Accuracy.Undefined("the transition");
            }

            if (!(step.Law.IsNormal && locations.Max - locations.Min <= Math.Abs(span) && narrowest > 0 && widest < 1e100))
            {
                parts.Add(piece);
                reaches.Add(new(0, 0, 0, double.PositiveInfinity, false, 0));
                continue;
            }

            var bends = locations - ((Lobatto.Shares * span) + first);
            double count = Math.Ceiling(Math.Sqrt((piece.Curvature + Math.Pow(span / 2 / widest, 2)) / accuracy.Bend) + 1e-9);
            bool isLinear = narrowest == widest && bends.Max - bends.Min < (1e-9 * widest) + (1e-13 * Math.Abs(span)),
                isSuited = isLinear && count <= MostParts && piece.Roughness < accuracy.Smooth * Math.Pow(count, 6);

            // Where the law hardly changes across one step, the integrand is the step's own normal peak.
            double sd = piece.Width * widest / span;
            bool isNarrow =
                isLinear
                && !isSuited
                && accuracy.DropsTails
                && Math.Abs(sd) * Math.Sqrt(piece.Bend + 4) < piece.Width / 20
                && Math.Abs(sd) > 1e-7 * Math.Abs(piece.Low);
            count = isSuited ? count : 1;
            for (int part = 0; part < count; part++)
            {
                parts.Add(count == 1 ? piece : piece.Part(piece.Place(part / count), piece.Place((part + 1) / count)));
                var (from, to) = (first + (span * part / count), first + (span * (part + 1) / count));
                double mass = Parts[^1].MostMass - Piece.RoughLog(narrowest);
                reaches.Add(new(Math.Min(from, to), Math.Max(from, to), 0.5 / (widest * widest), mass, isSuited, isNarrow ? sd : 0));
            }
        }
    }

    /// <summary>Where a part's steps are centred, and what bounds the density that it gives to a destination.</summary>
    /// <param name="Least">The lowest location of the transition.</param>
    /// <param name="Most">The highest.</param>
    /// <param name="Precision">Half of the transition's least precision.</param>
    /// <param name="Mass">The bound at a destination between the two.</param>
    /// <param name="IsSuited">Whether Lobatto's rule integrates the part times the transition, whatever the destination.</param>
    /// <param name="NarrowSd">Where the step is far narrower than the part: its sd over the slope of its location.</param>
    internal readonly record struct Reach(double Least, double Most, double Precision, double Mass, bool IsSuited, double NarrowSd)
    {
        /// <summary>The share of the way across the part from which a step is centred on this state.</summary>
        public double ShareOf(double state) => (NarrowSd > 0 ? state - Least : Most - state) / (Most - Least);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double BoundAt(double state)
        {
            double gap = double.MaxNative(double.MaxNative(Least - state, state - Most), 0);
            return Mass - (gap * gap * Precision);
        }
    }
}
