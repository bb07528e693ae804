using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The Chapman-Kolmogorov integral into one regime. Each destination gets an adaptive quadrature of its own over the last date's law,
/// so the transition may be far narrower than that law, or far wider.
/// </summary>
internal sealed class Predictor(FilterContext context, int regime, Accuracy accuracy)
{
    private const int MostPieces = 4000;

    private readonly Factor step = new(
        context,
        context.Evaluator.LatentTransition(regime, 0),
        context.Layout.PreviousLatent(0),
        context.Layout.Latent(0)
    );
    private readonly List<Piece> sources = [];
    private readonly List<int> origins = [];
    private Piece[] pieces = new Piece[64];
    private (double Least, double Most, double Precision, double Mass)[] reaches = [];
    private double[] bounds = [];
    private int count;

    /// <summary>The transition, as a function of the state that it leaves.</summary>
    public Factor Step => step;

    /// <summary>The last date's law, times the probability of entering the regime.</summary>
    public ReadOnlySpan<Piece> Sources => CollectionsMarshal.AsSpan(sources);

    /// <summary>The integrand of the last integral, wherever it counted.</summary>
    public ReadOnlySpan<Piece> Pieces => pieces.AsSpan(0, count);

    /// <summary>A source's place among the pieces of the last date's law.</summary>
    public int Origin(int source) => origins[source];

    /// <summary>Makes ready for the move into a row. It leaves the sources' locations and scales in <see cref="Step"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(int row, PiecewiseLaw before, Support support)
    {
        (step.Row, step.Support) = (row, support);
        var matrix = context.Transitions.Into(row);
        sources.Clear();
        origins.Clear();
        for (int index = 0; index < before.Pieces.Length; index++)
        {
            ref readonly var piece = ref before.Pieces[index];
            if (matrix[(piece.Owner * context.Chain.Regimes) + regime] is > 0 and var probability)
            {
                sources.Add(piece);
                origins.Add(index);
                CollectionsMarshal.AsSpan(sources)[^1].Shift(Math.Log(probability));
            }
        }

        if (bounds.Length < sources.Count)
        {
            (bounds, reaches) = (new double[2 * sources.Count], new (double, double, double, double)[2 * sources.Count]);
        }

        step.Locate(Sources);
        for (int source = 0; source < sources.Count; source++)
        {
            var (locations, scales) = (step.Locations(source), step.Scales(source));
            var (least, most, widest) = (locations.Min, locations.Max, scales.Max);

            // Only a normal density can be bounded without evaluating it, and only where the location is extreme at the ends.
            reaches[source] =
                step.Law.IsNormal && most - least <= Math.Abs(locations[7] - locations[0]) && scales.Min > 0 && widest < 1e100
                    ? (least, most, 0.5 / (widest * widest), Sources[source].MostMass - Piece.RoughLog(scales.Min))
                    : (0, 0, 0, double.PositiveInfinity);
        }
    }

    /// <summary>The predicted log density at the nodes of an interval.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Octet Predict(double low, double high)
    {
        var nodes = new Piece(low, high, 0).Nodes;
        Span<double> values = stackalloc double[Octet.Count];
        step.Support.States(nodes).Store(values);
        foreach (ref double value in values)
        {
            value = Integrate(value);
        }

        return Octet.Load(values) + step.Support.LogJacobians(nodes);
    }

    /// <summary>The log of the joint density of the regime and this state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Integrate(double state)
    {
        (step.Other, count) = (state, 0);
        double highest = double.NegativeInfinity;
        for (int source = 0; source < sources.Count; source++)
        {
            var (least, most, precision, mass) = reaches[source];
            double gap = double.MaxNative(double.MaxNative(least - state, state - most), 0);
            bounds[source] = mass - (gap * gap * precision);
            highest = double.MaxNative(highest, bounds[source]);
        }

        // The likeliest sources go first, since they tell which of the others can be passed over.
        Admit(highest - 2);
        double best = double.NegativeInfinity;
        for (int done = 0; done < count;)
        {
            best = Multiply(done);
            done = count;
            bool isSplit = Split(best, done);
            if (!isSplit || best > highest - 12)
            {
                Admit(best - accuracy.Negligible);
            }
        }

        return Sum(best);
    }

    private ref Piece Add(double low, double high, int source)
    {
        if (count == pieces.Length)
        {
            Array.Resize(ref pieces, count < MostPieces ? 2 * count : throw Accuracy.Failure("its transition density is too rough"));
        }

        pieces[count] = new(low, high, source);
        return ref pieces[count++];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Admit(double least)
    {
        var all = Sources;
        for (int source = 0; source < all.Length; source++)
        {
            if (bounds[source] >= least)
            {
                Add(all[source].Low, all[source].High, source).Logs = all[source].Logs;
                bounds[source] = double.NaN;
            }
        }
    }

    /// <summary>Gives the new pieces their transition density, and returns the mass of the heaviest of all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Multiply(int first)
    {
        step.Evaluate(Pieces[first..]);
        for (int index = first; index < count; index++)
        {
            ref var piece = ref pieces[index];
            piece.Set(piece.Logs + step.Logs(index - first));
            piece.HidesPeak = step.HidesPeak(index - first);
            if (piece.Width < 1e-7 * Math.Abs(piece.Low) && piece.Roughness < 1)
            {
                // The nodes of so narrow a piece were rounded. The slope takes their values back to where the rule wants them.
                var rounding = ((piece.Nodes + -piece.Low) * (1 / piece.Width)) - Lobatto.Shares;
                piece.Set(piece.Logs - (rounding * 2 * ((Lobatto.Nodes * (3 * piece.Terms[2])) + piece.Terms[1])));
            }
        }

        double best = double.NegativeInfinity;
        foreach (ref readonly var piece in Pieces)
        {
            best = double.MaxNative(best, piece.LeastMass);
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Split(double best, int limit)
    {
        Span<double> ends = stackalloc double[12];

        // So small a density is all rounding in its last places, and only the size of its logarithm can be found.
        double deepest = best < -1e10 && double.IsFinite(best) ? 1e-6 * best : accuracy.Negligible;
        for (int index = 0; index < limit; index++)
        {
            ref var piece = ref pieces[index];
            double depth = best - piece.MostMass;
            if ((piece.HidesPeak || (depth < deepest && !accuracy.Integrates(piece, depth))) && piece.CanSplit)
            {
                var (source, cuts) = (piece.Owner, piece.Cut(ends));
                (piece.MostMass, piece.LeastMass, piece.HidesPeak) = (double.NegativeInfinity, double.NegativeInfinity, false);
                for (int end = 1; end < cuts; end++)
                {
                    Add(ends[end - 1], ends[end], source).Logs = Sources[source].Within(ends[end - 1], ends[end]);
                }
            }
        }

        return count > limit;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Sum(double best)
    {
        int kept = 0;
        Octet masses = default;
        foreach (ref readonly var piece in Pieces)
        {
            double depth = best - piece.MostMass;
            if (depth < accuracy.Negligible)
            {
                // A destination beyond the reach of every source has its mass at one edge, and a density too small to matter.
                if (!piece.CanSplit && depth < 10 && best > -500 && !accuracy.Integrates(piece, depth))
                {
                    throw Accuracy.Failure("its step is narrower than the spacing of floating-point numbers, or has an unbounded density");
                }

                best = double.IsFinite(best) ? best : piece.Top;
                masses += piece.Masses(best);
                pieces[kept++] = piece;
            }
        }

        count = kept;
        return best + Math.Log(masses.Sum);
    }
}
