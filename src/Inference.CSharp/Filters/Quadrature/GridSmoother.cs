using System.Numerics;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>The backward pass over a grid filter's history: smoothed masses, EM's Q function and drawn paths.</summary>
internal sealed class GridSmoother(Design design, FilterContext context, GridSteps filter)
{
    private readonly int regimes = context.Chain.Regimes;
    private readonly TransitionCounts counts = new(design);
    private readonly BackwardStep[] steps = [.. filter.Transitions.Select(transition => new BackwardStep(transition))];

    // Q is taken at other parameters than those of the E-step, which the filter's own context must keep.
    private readonly FilterContext trial = FilterContext.Over(design);
    private Column smoothed = Column.Allocate(0),
        ratios,
        filtered;
    private double[] sums = [],
        work = [];

    private int Points => filter.Grid.Points;

    private int Size => filter.Size;

    /// <summary>Kim's recursion. It overwrites the predicted masses with the ratio of the smoothed to them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(Column predictedHistory, Column filteredHistory)
    {
        (ratios, filtered) = (predictedHistory, filteredHistory);
        Reserve();
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 1; t >= start; t--)
            {
                Span<double> now = Row(smoothed, t),
                    ratio = Row(ratios, t);
                if (t == end - 1)
                {
                    Row(filtered, t).CopyTo(now);
                }
                else
                {
                    StepBack(t, now);
                }

                for (int state = 0; state < now.Length; state += Vector<double>.Count)
                {
                    (Vector.LoadUnsafe(ref now[state]) / (Vector.LoadUnsafe(ref ratio[state]) + new Vector<double>(1e-290))).StoreUnsafe(
                        ref ratio[state]
                    );
                }
            }
        }

        for (int segment = 0; segment < design.Segments.Length; segment++)
        {
            var (_, start, end) = design.Segments[segment];
            for (int regime = 0; regime < regimes && start < end; regime++)
            {
                counts.First(segment)[regime] = Spans.Sum(Row(smoothed, start).Slice(regime * Points, Points));
            }
        }
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        gradient.Clear();
        trial.SetParameters(theta, design);
        trial.ClearAdjoints();
        trial.Frame.Columns[context.Layout.Latent(0)] = filter.Nodes;
        double total = counts.ExpectedLog(trial, gradient);
        for (int regime = 0; regime < regimes; regime++)
        {
            total += ExpectedLogObservations(regime) + ExpectedLogSteps(regime);
        }

        trial.RunRecursionsBack(design);
        trial.Evaluator.AddPendingGradient(gradient);
        return double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    public Smoothed Summarise()
    {
        var result = new Smoothed(design);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int index = start * regimes; index < end * regimes; index++)
            {
                result.Probabilities[index % regimes][index / regimes] = Spans.Sum(smoothed.From(index * Points).Take(Points));
            }
        }

        result.TakeMostProbable();
        return result;
    }

    public void DrawPaths(Rng rng, HiddenPath[] paths) => new GridPaths(design, context, filter, filtered, smoothed).Draw(rng, paths);

    private Span<double> Row(Column history, int t) => history.From(t * Size).Take(Size);

    private void Reserve()
    {
        smoothed = smoothed.GrownTo(design.Length * filter.Size);
        (sums, work) = sums.Length < Points ? (new double[Points], new double[Points]) : (sums, work);
        counts.Clear();
        foreach (var step in steps)
        {
            step.Start(Points);
        }
    }

    /// <summary>Each source's sum over the destinations in a regime at the next row, adding up the pairs' weights on the way.</summary>
    private Span<double> Gather(int regime, int t)
    {
        var masses = filter.Entering(regime, t + 1, Row(filtered, t));
        steps[regime].Gather(masses, Row(ratios, t + 1).Slice(regime * Points, Points), sums.AsSpan(0, Points));
        return sums.AsSpan(0, Points);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StepBack(int t, Span<double> now)
    {
        var joint = work.AsSpan(0, Points);
        for (int to = 0; to < regimes; to++)
        {
            var future = Gather(to, t);
            for (int from = 0; from < regimes; from++)
            {
                counts.Add(
                    t + 1,
                    from,
                    to,
                    Spans
                        .Multiply(
                            context.Transitions.Into(t + 1)[(from * regimes) + to],
                            Row(filtered, t)[(from * Points)..],
                            future,
                            joint
                        )
                        .Sum
                );
                Spans.Blend(to == 0 ? 0 : 1, now.Slice(from * Points, Points), 1, joint);
            }
        }
    }

    private double ExpectedLogObservations(int regime)
    {
        double total = 0;
        for (int t = 0; t < design.Length; t++)
        {
            // Runs of scored rows, short enough to stay in the cache.
            int rows = 0;
            while (rows < 32 && t + rows < design.Length && design.Scored[t + rows])
            {
                rows++;
            }

            if (rows > 0)
            {
                total += trial
                    .Evaluator.Observation(regime)
                    .LogDensity.EvaluateGridWithGradient(trial.Frame, t, rows, Points, smoothed.From((t * Size) + (regime * Points)), Size);
                t += rows - 1;
            }
        }

        return total;
    }

    private double ExpectedLogSteps(int regime)
    {
        var transition = filter.Transitions[regime];
        double total = transition.IsTimeVarying ? 0 : transition.AddGradient(trial, 0, steps[regime].Weights());
        foreach (var (_, start, end) in design.Segments)
        {
            total +=
                start == end
                    ? 0
                    : trial
                        .Evaluator.LatentInitial(regime, 0)
                        .LogDensity.EvaluateGridWithGradient(
                            trial.Frame,
                            start,
                            1,
                            Points,
                            smoothed.From((start * Size) + (regime * Points)),
                            0
                        );
            for (int t = start; t < end - 1 && transition.IsTimeVarying; t++)
            {
                Gather(regime, t);
                total += transition.AddGradient(trial, t + 1, steps[regime].Weights());
            }
        }

        return total;
    }
}
