using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The backward pass over the adaptive filter's laws. A date's smoothed law is a quadrature rule. Each of its nodes shares its weight
/// among the nodes of its own predictive integral, and those are then gathered onto eight nodes in each piece of the earlier law.
/// </summary>
internal sealed class AdaptiveSmoother(Design design, AdaptiveSteps filter, PiecewiseLaw[] laws)
{
    private const double LeastWeight = 1e-10;

    private readonly int regimes = design.Model.Chain.Regimes;
    private readonly TransitionCounts counts = new(design);
    private readonly List<(Piece Piece, Octet Weights)> rule = [];
    private readonly List<(List<Octet> Nodes, List<Octet> Weights)> bySource = [];
    private readonly List<Octet> states = [],
        previous = [],
        weights = [];
    private Column stateColumn = Column.Allocate(0),
        previousColumn = Column.Allocate(0),
        weightColumn = Column.Allocate(0);

    /// <summary>The regimes' smoothed probabilities, up to each sequence's end.</summary>
    public Smoothed Summarise(Segment[] segments)
    {
        var result = new Smoothed(design);
        Backward(segments, null, result);
        result.TakeMostProbable();
        return result;
    }

    /// <summary>EM's Q function at the parameters of a trial context, whose adjoints must be clear. It overwrites the gradient.</summary>
    public double ExpectedLogJoint(Segment[] segments, FilterContext trial, Span<double> gradient)
    {
        gradient.Clear();
        double total = Backward(segments, trial, null) + counts.ExpectedLog(trial, gradient);
        trial.RunRecursionsBack(design);
        trial.Evaluator.AddPendingGradient(gradient);
        return total;
    }

    private double Backward(Segment[] segments, FilterContext? trial, Smoothed? result)
    {
        double total = 0;
        double[] probabilities = new double[regimes];
        counts.Clear();
        for (int segment = 0; segment < segments.Length; segment++)
        {
            var (_, start, end) = segments[segment];
            for (int t = end - 1; t >= start; t--)
            {
                if (t == end - 1)
                {
                    laws[t].Probabilities.CopyTo(probabilities, 0);
                    rule.Clear();
                    rule.AddRange(laws[t].Bulk(filter.Accuracy).Select(piece => (piece, piece.Masses(0))));
                }

                for (int regime = 0; regime < regimes; regime++)
                {
                    result?.Probabilities[regime][t] = Math.Clamp(probabilities[regime], 0, 1);
                    total += design.Observed[t] ? Expect(trial, trial?.Evaluator.Observation(regime), regime, t) : 0;
                    total += t == start ? Expect(trial, trial?.Evaluator.LatentInitial(regime, 0), regime, t) : 0;
                    counts.First(segment)[regime] = probabilities[regime];
                }

                if (t > start && laws[t - 1].IsFlat)
                {
                    StepRegimesBack(t, probabilities);
                }
                else if (t > start)
                {
                    total += StepBack(t, trial, probabilities);
                }
            }
        }

        return total;
    }

    /// <summary>While the state is flat, the regimes are a chain by themselves.</summary>
    private void StepRegimesBack(int t, double[] probabilities)
    {
        double[] later = [.. probabilities],
            matrix = [.. filter.Context.Transitions.Into(t)];
        Array.Clear(probabilities);
        rule.Clear();
        for (int to = 0; to < regimes; to++)
        {
            double[] joint = [.. laws[t - 1].Probabilities.Select((before, from) => before * matrix[(from * regimes) + to])];
            for (int from = 0; from < regimes; from++)
            {
                double weight = joint[from] > 0 ? later[to] * joint[from] / joint.Sum() : 0;
                counts.Add(t, from, to, weight);
                probabilities[from] += weight;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double StepBack(int t, FilterContext? trial, double[] probabilities)
    {
        double total = 0;
        var sources = laws[t - 1].Pieces;
        while (bySource.Count < sources.Length)
        {
            bySource.Add(([], []));
        }

        Array.Clear(probabilities);
        for (int to = 0; to < regimes; to++)
        {
            filter.Predictors[to].Prepare(t, laws[t - 1], filter.Support);
            foreach (ref readonly var entry in CollectionsMarshal.AsSpan(rule))
            {
                for (int node = 0; node < Octet.Count && entry.Piece.Owner == to; node++)
                {
                    Share(t, to, filter.Support.State(entry.Piece.Nodes[node]), entry.Weights[node], probabilities);
                }
            }

            total += Flush(trial, trial?.Evaluator.LatentTransition(to, 0), t);
        }

        rule.Clear();
        for (int source = 0; source < sources.Length; source++)
        {
            Gather(sources[source].Owner, bySource[source].Nodes, bySource[source].Weights);
        }

        return total;
    }

    /// <summary>Shares one destination's weight among the states that lead to it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Share(int t, int to, double state, double weight, double[] probabilities)
    {
        var predictor = filter.Predictors[to];
        if (Math.Abs(weight) < LeastWeight || predictor.Integrate(state) is var logTotal && !double.IsFinite(logTotal))
        {
            return;
        }

        foreach (ref readonly var piece in predictor.Pieces)
        {
            var (nodes, masses) = (piece.Nodes, piece.Masses(logTotal) * weight);
            if (Math.Abs(masses.Sum) > LeastWeight / 100 && double.IsFinite(piece.Roughness))
            {
                int source = predictor.Origin(piece.Owner),
                    from = laws[t - 1].Pieces[source].Owner;
                bySource[source].Nodes.Add(nodes);
                bySource[source].Weights.Add(masses);
                counts.Add(t, from, to, masses.Sum);
                probabilities[from] += masses.Sum;
                states.Add(Octet.Of(state));
                previous.Add(filter.Support.States(nodes));
                weights.Add(masses);
            }
        }
    }

    /// <summary>Puts many weighted nodes onto the eight of the interval that they span. Some of the new weights may be negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int regime, List<Octet> nodes, List<Octet> masses)
    {
        var places = CollectionsMarshal.AsSpan(nodes);
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (ref readonly var place in places)
        {
            (low, high) = (double.MinNative(low, place[0]), double.MaxNative(high, place[7]));
        }

        foreach (ref var place in places)
        {
            place = ((place + -low) * (2 / (high - low))) + -1;
        }

        if (low < high)
        {
            rule.Add((new(low, high, regime), Lobatto.MoveToNodes(places, CollectionsMarshal.AsSpan(masses))));
        }

        nodes.Clear();
        masses.Clear();
    }

    private double Expect(FilterContext? trial, ILawKernels? law, int regime, int t)
    {
        foreach (ref readonly var entry in CollectionsMarshal.AsSpan(rule))
        {
            if (entry.Piece.Owner == regime)
            {
                states.Add(filter.Support.States(entry.Piece.Nodes));
                weights.Add(entry.Weights);
            }
        }

        return Flush(trial, law, t);
    }

    /// <summary>The weighted log density of the points that have been listed, whose derivative then pends in the trial context.</summary>
    private double Flush(FilterContext? trial, ILawKernels? law, int t)
    {
        double total = 0;
        if (trial is not null && law is not null && weights.Count > 0)
        {
            trial.Frame.Columns[trial.Layout.Latent(0)] = Copy(states, ref stateColumn);
            trial.Frame.Columns[trial.Layout.PreviousLatent(0)] = Copy(previous, ref previousColumn);
            var masses = Copy(weights, ref weightColumn);
            total = law.LogDensity.EvaluateGridWithGradient(trial.Frame, t, 1, weights.Count * Octet.Count, masses, 0);
        }

        states.Clear();
        previous.Clear();
        weights.Clear();
        return total;
    }

    private static Column Copy(List<Octet> values, ref Column column)
    {
        var numbers = MemoryMarshal.Cast<Octet, double>(CollectionsMarshal.AsSpan(values));
        column = column.Holds(numbers.Length) ? column : Column.Allocate(2 * numbers.Length);
        numbers.CopyTo(column.Take(numbers.Length));
        return column;
    }
}
