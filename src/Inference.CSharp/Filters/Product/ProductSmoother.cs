using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>Kim's smoother for a product of chains, which undoes a prediction one chain at a time and counts each chain's moves on the way.</summary>
internal sealed class ProductSmoother(Design design, FilterContext context, ProductSteps steps)
{
    private readonly int points = steps.Points,
        stride = steps.Regimes * steps.ClassStride;
    private readonly TransitionCounts counts = new(design);

    // By regime and group: the expected moves, for each row where the matrix varies; and the first values, for each sequence.
    private readonly double[][][] moves = ByChain(steps, chain =>
            chain.Digit.Size * chain.Digit.Size * (chain.IsTimeVarying ? design.Length : 1)
        ),
        firsts = ByChain(steps, chain => chain.Digit.Size * design.Segments.Length);

    // Each row's smoothed probability of each regime and class.
    private readonly Column weights = Column.Allocate(design.Length * steps.Regimes * steps.ClassStride);
    private readonly double[] smoothed = new double[steps.Size],
        expected = new double[steps.Size];
    private Column ratios = Column.Allocate(steps.Points),
        spare = Column.Allocate(steps.Points);

    public void Clear()
    {
        counts.Clear();
        for (int regime = 0; regime < moves.Length; regime++)
        {
            Array.ForEach(moves[regime], Array.Clear);
            Array.ForEach(firsts[regime], Array.Clear);
        }
    }

    /// <summary>Takes the rows of a sequence from the last to the first, each with its filtered state and the one before.</summary>
    public void StepBack(int segment, int t, ReadOnlySpan<double> filtered, ReadOnlySpan<double> earlier)
    {
        if (t == design.Segments[segment].End - 1)
        {
            filtered.CopyTo(smoothed);
        }

        steps.Merge(smoothed, weights.From(t * stride).Take(stride));
        if (t == design.Segments[segment].Start)
        {
            CountFirst(segment);
            return;
        }

        Array.Clear(expected);
        for (int to = 0; to < steps.Regimes; to++)
        {
            var entering = Undo(to, t, earlier);
            for (int from = 0; from < steps.Regimes; from++)
            {
                double move = context.Transitions.Into(t)[(from * steps.Regimes) + to];
                counts.Add(t, from, to, move * Spans.Dot(entering, earlier[(from * points)..]));
                Spans.Blend(1, expected.AsSpan(from * points, points), move, entering);
            }
        }

        Spans.Multiply(1, earlier, expected, smoothed);
    }

    /// <summary>EM's Q function at the context's parameters. It overwrites the gradient.</summary>
    public double ExpectedLog(Span<double> gradient)
    {
        gradient.Clear();
        context.ClearAdjoints();
        double total = counts.ExpectedLog(context, gradient);
        for (int regime = 0; regime < steps.Regimes; regime++)
        {
            for (int group = 0; group < moves[regime].Length; group++)
            {
                total += ExpectedLogChain(regime, group);
            }

            steps.BindClasses();
            var law = context.Evaluator.Observation(regime).LogDensity;
            for (int t = 0; t < design.Length; t++)
            {
                var own = weights.From((t * stride) + (regime * steps.ClassStride));
                total += design.Scored[t] ? law.EvaluateGridWithGradient(context.Frame, t, 1, steps.Classes, own, 0) : 0;
            }
        }

        context.RunRecursionsBack(design);
        context.Evaluator.AddPendingGradient(gradient);
        return total;
    }

    public Smoothed Summarise()
    {
        var result = new Smoothed(design);
        for (int index = 0; index < design.Length * steps.Regimes; index++)
        {
            result.Probabilities[index % steps.Regimes][index / steps.Regimes] = Spans.Sum(
                weights.From(index * steps.ClassStride).Take(steps.Classes)
            );
        }

        result.TakeMostProbable();
        return result;
    }

    /// <summary>Replaces each state at a row by a draw of the state before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void DrawEarlier(int t, ReadOnlySpan<double> earlier, Rng rng, int[] states)
    {
        int[] later = [.. states];
        for (int regime = 0; regime < steps.Regimes; regime++)
        {
            steps.PredictRegime(regime, t, earlier, keepsStages: true);
            for (int path = 0; path < states.Length; path++)
            {
                states[path] = later[path] / points == regime ? DrawEarlier(regime, later[path] % points, t, earlier, rng) : states[path];
            }
        }
    }

    private static double[][][] ByChain(ProductSteps steps, Func<SmallChain, int> length) =>
        [.. steps.Transitions.Select(chains => Array.ConvertAll(chains, chain => new double[length(chain)]))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DrawEarlier(int regime, int point, int t, ReadOnlySpan<double> earlier, Rng rng)
    {
        for (int group = moves[regime].Length - 1; group >= 0; group--)
        {
            var chain = steps.Transitions[regime][group];
            var ((size, apart), to) = (chain.Digit, chain.Digit.ValueAt(point));
            ReadOnlySpan<double> matrix = chain.Into(t),
                before = steps.Stage(group);
            for (int from = 0; from < size; from++)
            {
                expected[from] = before[point + ((from - to) * apart)] * matrix[(from * size) + to];
            }

            point += (rng.Categorical(expected.AsSpan(0, size)) - to) * apart;
        }

        for (int from = 0; from < steps.Regimes; from++)
        {
            expected[from] = earlier[(from * points) + point] * context.Transitions.Into(t)[(from * steps.Regimes) + regime];
        }

        return (rng.Categorical(expected.AsSpan(0, steps.Regimes)) * points) + point;
    }

    /// <summary>The smoothed over the predicted probability of each point, as it enters a regime and before its chains move.</summary>
    private Span<double> Undo(int regime, int t, ReadOnlySpan<double> earlier)
    {
        var predicted = steps.PredictRegime(regime, t, earlier, keepsStages: true);
        TensorPrimitives.Add(predicted, 1e-290, predicted);
        TensorPrimitives.Divide(smoothed.AsSpan(regime * points, points), predicted, ratios.Take(points));
        for (int group = moves[regime].Length - 1; group >= 0; group--)
        {
            var chain = steps.Transitions[regime][group];
            var matrix = chain.Into(t);
            var own = moves[regime][group].AsSpan(chain.IsTimeVarying ? t * matrix.Length : 0);
            chain.Digit.Undo(matrix, steps.Stage(group), ratios.Take(points), spare.Take(points), own);
            (ratios, spare) = (spare, ratios);
        }

        return ratios.Take(points);
    }

    private void CountFirst(int segment)
    {
        for (int state = 0; state < smoothed.Length; state++)
        {
            var (regime, point) = Math.DivRem(state, points);
            counts.First(segment)[regime] += smoothed[state];
            for (int group = 0; group < firsts[regime].Length; group++)
            {
                var digit = steps.Initials[regime][group].Digit;
                firsts[regime][group][(segment * digit.Size) + digit.ValueAt(point)] += smoothed[state];
            }
        }
    }

    private double ExpectedLogChain(int regime, int group)
    {
        var chain = steps.Transitions[regime][group];
        int size = chain.Digit.Size;
        double total = chain.IsTimeVarying ? 0 : chain.ExpectedLog(0, moves[regime][group]);
        for (int segment = 0; segment < design.Segments.Length; segment++)
        {
            var (_, start, end) = design.Segments[segment];
            total += start < end ? steps.Initials[regime][group].ExpectedLog(start, firsts[regime][group].AsSpan(segment * size, size)) : 0;
            for (int t = start + 1; t < end && chain.IsTimeVarying; t++)
            {
                total += chain.ExpectedLog(t, moves[regime][group].AsSpan(t * size * size, size * size));
            }
        }

        return total;
    }
}
