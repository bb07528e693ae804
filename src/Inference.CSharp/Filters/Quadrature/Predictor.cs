using System.Runtime.CompilerServices;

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
    private readonly Sources sources = new(accuracy);

    // Neighbouring pieces of the predicted law share their ends.
    private readonly Dictionary<long, double> known = [];
    private Piece[] pieces = new Piece[64];
    private readonly double[] ends = new double[Piece.MostEnds];
    private double[] bounds = [];
    private int count;

    /// <summary>The transition, as a function of the state that it leaves.</summary>
    public Factor Step => step;

    /// <inheritdoc cref="Sources.Entering"/>
    public ReadOnlySpan<Piece> Entering => sources.Entering;

    /// <summary>Whether an integrand has had a jump since the last <see cref="Prepare"/>.</summary>
    public bool MetJump { get; private set; }

    /// <summary>The integrand of the last integral, wherever it counted.</summary>
    public ReadOnlySpan<Piece> Pieces => pieces.AsSpan(0, count);

    /// <summary>The place in the last date's law of the piece that holds the integrand's pieces with this owner.</summary>
    public int Origin(int owner) => sources.Parts[owner].Owner;

    /// <summary>Makes ready for the move into a row. It leaves the entering pieces' locations and scales in <see cref="Step"/>.</summary>
    public void Prepare(int row, PiecewiseLaw before, Support support)
    {
        sources.Prepare(before, context.Transitions.Into(row), regime, step.At(row, support));
        bounds = bounds.Length < sources.Parts.Length ? new double[2 * sources.Parts.Length] : bounds;
        known.Clear();
        MetJump = false;
    }

    /// <summary>The predicted log density at the nodes of an interval.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Octet Predict(double low, double high)
    {
        var nodes = new Piece(low, high, 0).Nodes;
        Span<double> values = stackalloc double[Octet.Count];
        step.Support.States(nodes).Store(values);
        for (int node = 0; node < Octet.Count; node++)
        {
            long end = BitConverter.DoubleToInt64Bits(node == 0 ? low : high);
            values[node] =
                node is not (0 or 7) ? Integrate(values[node])
                : known.TryGetValue(end, out double value) ? value
                : known[end] = Integrate(values[node]);
        }

        return Octet.Load(values) + step.Support.LogJacobians(nodes);
    }

    /// <summary>The log of the joint density of the regime and this state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Integrate(double state)
    {
        (step.Other, count) = (state, 0);
        double highest = double.NegativeInfinity;
        var reaches = sources.Reaches;
        for (int source = 0; source < reaches.Length; source++)
        {
            bounds[source] = reaches[source].BoundAt(state);
            highest = double.MaxNative(highest, bounds[source]);
        }

        // The likeliest sources go first, since they tell which of the others can be passed over.
        double best = double.NegativeInfinity,
            admitted = highest - accuracy.Negligible - 3;
        Admit(admitted);
        for (int done = 0; done < count;)
        {
            best = Multiply(done);
            done = count;
            if (!Split(best, done) && best - accuracy.Negligible < admitted)
            {
                Admit(admitted = best - accuracy.Negligible);
            }
        }

        return Sum(best);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(double low, double high, int source, in Octet logs, bool isIntegrable = false)
    {
        if (count == pieces.Length)
        {
            Grow();
        }

        ref var piece = ref pieces[count++];
        (piece.Low, piece.High, piece.Owner) = (low, high, source);
        piece.Logs = logs;
        piece.IsIntegrable = isIntegrable;
    }

    private void Grow() =>
        Array.Resize(ref pieces, count < MostPieces ? 2 * count : throw Accuracy.Failure("its transition density is too rough"));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Admit(double least)
    {
        for (int source = 0, parts = sources.Parts.Length; source < parts; source++)
        {
            if (bounds[source] >= least)
            {
                Admit(source, sources.Parts[source], sources.Reaches[source]);
                bounds[source] = double.NaN;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Admit(int source, in Piece part, in Sources.Reach reach)
    {
        if (reach.NarrowSd == 0 || reach.ShareOf(step.Other) is not (>= 0 and <= 1 and var share))
        {
            Add(part.Low, part.High, source, part.Logs, reach.IsSuited);
            return;
        }

        double peak = part.Place(share);
        for (int end = 1; end < Piece.AroundPeak.Length; end++)
        {
            double low = double.MaxNative(part.Low, peak + (Piece.AroundPeak[end - 1] * Math.Abs(reach.NarrowSd))),
                high = double.MinNative(part.High, peak + (Piece.AroundPeak[end] * Math.Abs(reach.NarrowSd)));
            if (low < high)
            {
                Add(low, high, source, part.Within(low, high), isIntegrable: true);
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
            if (piece.IsIntegrable)
            {
                piece.SetIntegrable(piece.Logs + step.Logs(index - first));
                continue;
            }

            step.MultiplyInto(ref piece, index - first);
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
        // Far in a tail the logarithms may be mostly rounding, which no splitting would cure.
        if (best < -1000 && limit > accuracy.Kept)
        {
            return false;
        }

        for (int index = 0; index < limit; index++)
        {
            ref var piece = ref pieces[index];
            if (!piece.IsIntegrable && accuracy.MustSplit(piece, best - piece.MostMass))
            {
                var (source, cuts) = (piece.Owner, piece.Cut(ends, accuracy.DropsTails));
                (piece.MostMass, piece.LeastMass, piece.HidesPeak) = (double.NegativeInfinity, double.NegativeInfinity, false);
                for (int end = 1; end < cuts; end++)
                {
                    Add(ends[end - 1], ends[end], source, sources.Parts[source].Within(ends[end - 1], ends[end]));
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
        var (height, jump) = (double.NegativeInfinity, double.NegativeInfinity);
        for (int index = 0; index < count; index++)
        {
            ref readonly var piece = ref pieces[index];
            double depth = best - piece.MostMass;
            height = depth < 3 ? double.MaxNative(height, piece.Top) : height;
            jump = double.IsInfinity(piece.Roughness) && double.IsFinite(piece.MostMass) ? double.MaxNative(jump, piece.Top) : jump;
            if (depth < accuracy.Negligible)
            {
                // A destination beyond the reach of every source has its mass at one edge, and a density too small to matter.
                if (!piece.IsIntegrable && !piece.CanSplit && depth < 10 && best > -500 && !accuracy.Integrates(piece, depth))
                {
                    throw Accuracy.Failure("its step is narrower than the spacing of floating-point numbers, or has an unbounded density");
                }

                best = double.IsFinite(best) ? best : piece.Top;
                masses += piece.Masses(best);
                if (kept++ < index)
                {
                    pieces[kept - 1] = piece;
                }
            }
        }

        (count, MetJump) = (kept, MetJump || (jump > height - Piece.JumpDepth && best > -50));
        return best + Math.Log(masses.Sum);
    }
}
