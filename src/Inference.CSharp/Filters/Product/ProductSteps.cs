using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>The steps of the product filter. A state is the probability of each joint value, regime after regime.</summary>
internal sealed class ProductSteps
{
    private readonly FilterContext context;
    private readonly Column[] stages;
    private readonly int[][] members;
    private readonly double[] factors,
        masses,
        weighed;

    public ProductSteps(FilterContext context)
    {
        var finite = context.Model.Structure.Finite!;
        (this.context, Points, Regimes, ClassOf) = (context, finite.Points, context.Chain.Regimes, finite.Classes.Value);
        SmallChain[][] Chains(bool isInitial) =>
            [
                .. Enumerable
                    .Range(0, Regimes)
                    .Select(regime => finite.Groups.Select((_, group) => new SmallChain(context, group, regime, isInitial)).ToArray()),
            ];
        (Initials, Transitions, Classes) = (Chains(isInitial: true), Chains(isInitial: false), ClassOf.Max() + 1);
        stages = [.. Enumerable.Range(0, finite.Groups.Length + 1).Select(_ => Column.Allocate(Points))];
        (factors, masses, weighed) = (new double[Regimes * ClassStride], new double[Regimes * ClassStride], new double[Size]);
        (Values, ClassValues) = (
            [.. finite.Counts.Select(_ => Column.Allocate(Points))],
            [.. finite.Counts.Select(_ => Column.Allocate(Classes))]
        );
        members =
        [
            .. Enumerable.Range(0, Points).GroupBy(point => ClassOf[point]).OrderBy(group => group.Key).Select(group => group.ToArray()),
        ];
        int[] order = [.. finite.Groups.SelectMany(group => group)];
        for (int point = 0; point < Points; point++)
        {
            finite.Read(order, point, (state, value) => Values[state][point] = ClassValues[state][ClassOf[point]] = value);
        }
    }

    public int Points { get; }

    public int Regimes { get; }

    public int Size => Regimes * Points;

    /// <summary>The observation has one law for each class of points, so its density is computed once for each.</summary>
    public int[] ClassOf { get; }

    public int Classes { get; }

    public int ClassStride => Lanes.Pad(Classes);

    /// <summary>Each latent state's value at each point.</summary>
    public Column[] Values { get; }

    /// <summary>The same at one point of each class.</summary>
    public Column[] ClassValues { get; }

    /// <summary>By regime, then by group.</summary>
    public SmallChain[][] Initials { get; }

    public SmallChain[][] Transitions { get; }

    /// <summary>After <see cref="PredictRegime"/>: the mass that entered the regime, with so many of its chains moved.</summary>
    public Span<double> Stage(int moved) => stages[moved].Take(Points);

    public void Invalidate(bool onlyVarying = false)
    {
        for (int regime = 0; regime < Regimes; regime++)
        {
            for (int group = 0; group < Initials[regime].Length; group++)
            {
                Initials[regime][group].Invalidate();
                if (!onlyVarying || Transitions[regime][group].IsTimeVarying)
                {
                    Transitions[regime][group].Invalidate();
                }
            }
        }
    }

    public void Start(int row, Span<double> state)
    {
        for (int regime = 0; regime < Regimes; regime++)
        {
            var own = state.Slice(regime * Points, Points);
            own.Fill(context.Transitions.InitialAt(row)[regime]);
            foreach (var chain in Initials[regime])
            {
                var first = chain.Into(row);
                for (int point = 0; point < Points; point++)
                {
                    own[point] *= first[chain.Digit.ValueAt(point)];
                }
            }
        }
    }

    public void Predict(int row, ReadOnlySpan<double> filtered, Span<double> predicted)
    {
        for (int regime = 0; regime < Regimes; regime++)
        {
            PredictRegime(regime, row, filtered, keepsStages: false).CopyTo(predicted[(regime * Points)..]);
        }
    }

    /// <summary>The regime moves first, and then each of its chains. Without the stages, two of them are used in turn and stay in the cache.</summary>
    public Span<double> PredictRegime(int regime, int row, ReadOnlySpan<double> filtered, bool keepsStages)
    {
        var source = Stage(0);
        for (int from = 0; from < Regimes; from++)
        {
            Spans.Blend(from == 0 ? 0 : 1, source, context.Transitions.Into(row)[(from * Regimes) + regime], filtered[(from * Points)..]);
        }

        for (int moved = 1; moved < stages.Length; moved++)
        {
            var chain = Transitions[regime][moved - 1];
            var target = Stage(keepsStages ? moved : moved % 2);
            chain.Digit.Predict(chain.Into(row), source, target);
            source = target;
        }

        return source;
    }

    public void BindClasses()
    {
        for (int state = 0; state < ClassValues.Length; state++)
        {
            context.Frame.Columns[context.Layout.Latent(state)] = ClassValues[state];
        }
    }

    /// <summary>Each row's log density in each regime and class, one row after another.</summary>
    public void LogDensities(int row, int rows, Column logs)
    {
        BindClasses();
        for (int regime = 0; regime < Regimes; regime++)
        {
            context
                .Evaluator.Observation(regime)
                .LogDensity.EvaluateGrid(context.Frame, row, rows, Classes, logs.From(regime * ClassStride), factors.Length);
        }
    }

    /// <summary>The probability of each class in each regime.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Merge(ReadOnlySpan<double> state, Span<double> merged)
    {
        merged[..factors.Length].Clear();
        for (int regime = 0; regime < Regimes; regime++)
        {
            var own = state.Slice(regime * Points, Points);
            for (int index = 0; index < members.Length; index++)
            {
                // Two sums, so that each addition need not wait for the last.
                var (points, even, odd) = (members[index], 0.0, 0.0);
                for (int place = 1; place < points.Length; place += 2)
                {
                    (even, odd) = (even + own[points[place - 1]], odd + own[points[place]]);
                }

                merged[(regime * ClassStride) + index] = even + odd + (points.Length % 2 == 1 ? own[points[^1]] : 0);
            }
        }
    }

    /// <summary>Bayes' rule in place, from one row of <see cref="LogDensities"/>. Returns the log predictive density.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Update(Span<double> state, Column logs)
    {
        double peak = double.NegativeInfinity;
        for (int index = 0; index < factors.Length; index++)
        {
            peak = index % ClassStride < Classes ? Math.Max(peak, logs[index]) : peak;
        }

        for (int index = 0; index < factors.Length; index++)
        {
            factors[index] = logs[index] - peak;
        }

        Spans.Exp(factors);
        double total = Weigh(state);
        if (total > 1e-100)
        {
            Spans.Blend(0, state, 1 / total, weighed);
            return peak + Math.Log(total);
        }

        // The classes that suit the value are all but ruled out, so the densities are taken relative to those that are not.
        Merge(state, masses);
        masses.CopyTo(factors, 0);
        double term = double.IsNaN(Spans.Sum(masses)) ? double.NegativeInfinity : Bayes.Update(factors, logs.Take(factors.Length));
        for (int index = 0; index < factors.Length; index++)
        {
            factors[index] = masses[index] > 1e-300 ? factors[index] / masses[index] : 0;
        }

        Weigh(state);
        weighed.CopyTo(state);
        return term;
    }

    /// <summary>Multiplies each point by its class's factor, and returns the sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Weigh(ReadOnlySpan<double> state)
    {
        int[] classOf = ClassOf;
        for (int regime = 0; regime < Regimes; regime++)
        {
            Span<double> own = weighed.AsSpan(regime * Points, classOf.Length),
                byClass = factors.AsSpan(regime * ClassStride);
            for (int point = 0; point < classOf.Length; point++)
            {
                own[point] = byClass[classOf[point]];
            }
        }

        return Spans.Multiply(1, state, weighed, weighed).Sum;
    }
}
