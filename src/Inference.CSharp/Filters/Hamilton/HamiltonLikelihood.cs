using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>The exact likelihood of a model whose only hidden state is its regime: the recursions, then the densities, then the filter.</summary>
internal sealed class HamiltonLikelihood : IExactLikelihood
{
    private readonly Design design;
    private readonly FilterContext context;
    private readonly TransitionCounts counts;
    private readonly TransitionMatrices moves;
    private readonly Column[] logDensities,
        probabilities;
    private readonly ForwardBackward hamilton;
    private readonly SmallChainFilter? smallChain;

    public HamiltonLikelihood(Design design)
    {
        this.design = design;
        int chainStates = design.Model.Chain.ChainStates;
        EngineLimits.RequireMemory(3.0 * chainStates * design.Length, "The filter", "Use fewer regimes or a shorter series.");
        context = FilterContext.Over(design);
        (moves, counts) = (context.Transitions, new TransitionCounts(design));
        logDensities = [.. Enumerable.Range(0, chainStates).Select(_ => Column.Allocate(design.Length))];
        probabilities = [.. Enumerable.Range(0, chainStates).Select(_ => Column.Allocate(design.Length))];
        hamilton = new ForwardBackward(design, moves, logDensities, probabilities);
        smallChain = SmallChainFilter.For(design, moves, logDensities, probabilities);
    }

    public (TransitionCounts Counts, Column[] Weights)? RegimePosterior => (counts, IsOneRegime ? [design.Mask] : probabilities);

    private bool IsOneRegime => logDensities.Length == 1;

    public double Evaluate(ReadOnlySpan<double> theta)
    {
        SetDensities(theta);
        return Finite(IsOneRegime ? Spans.Sum(logDensities[0].Take(design.Length)) : UsableSmallChain()?.Forward() ?? hamilton.Forward([]));
    }

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        SetDensities(theta);
        if (IsOneRegime)
        {
            logDensities[0].Take(design.Length).CopyTo(terms);
            return Finite(Spans.Sum(terms[..design.Length]));
        }

        terms.Clear();
        return Finite(hamilton.Forward(terms));
    }

    public double Expect(ReadOnlySpan<double> theta)
    {
        double logLikelihood = Evaluate(theta);
        if (!IsOneRegime && double.IsFinite(logLikelihood))
        {
            counts.Clear();
            if (UsableSmallChain() is { } filter)
            {
                filter.Backward(counts);
            }
            else
            {
                hamilton.Backward(counts);
            }

            for (int segment = 0; segment < design.Segments.Length; segment++)
            {
                var (_, start, end) = design.Segments[segment];
                for (int regime = 0; regime < design.Model.Chain.Regimes && start < end; regime++)
                {
                    counts.First(segment)[regime] = probabilities[regime][start];
                }
            }

            ClearUnscored(probabilities);
        }

        return logLikelihood;
    }

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        double logLikelihood = Expect(theta);
        if (double.IsFinite(logLikelihood))
        {
            BeginGradient(gradient);
            for (int chainState = 0; chainState < logDensities.Length; chainState++)
            {
                context.Evaluator.Observation(chainState).LogDensity.AddGradient(context.Frame, 0, design.Length, WeightsOf(chainState));
            }

            FinishGradient(gradient);
        }

        return logLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        context.SetParameters(theta, design);
        double total = BeginGradient(gradient);
        for (int chainState = 0; chainState < logDensities.Length; chainState++)
        {
            total += context
                .Evaluator.Observation(chainState)
                .LogDensity.EvaluateWithGradient(context.Frame, 0, design.Length, WeightsOf(chainState));
        }

        FinishGradient(gradient);
        return Finite(total);
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        var chain = design.Model.Chain;
        var result = new Smoothed(design);
        SetDensities(theta);
        Viterbi.Decode(design, moves, logDensities, result.Path);
        hamilton.Forward([]);
        hamilton.Backward(counts);
        for (int chainState = 0; chainState < chain.ChainStates; chainState++)
        {
            foreach (var (_, start, end) in design.Segments)
            {
                for (int t = start; t < end; t++)
                {
                    result.Probabilities[chain.RegimeOf(chainState)][t] += probabilities[chainState][t];
                }
            }
        }

        return result;
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        SetDensities(theta);
        hamilton.Forward([]);
        foreach (var path in paths)
        {
            hamilton.DrawPath(rng, path.Regimes);
        }
    }

    private static double Finite(double value) => double.IsFinite(value) ? value : double.NegativeInfinity;

    private Column WeightsOf(int chainState) => IsOneRegime ? design.Mask : probabilities[chainState];

    private SmallChainFilter? UsableSmallChain()
    {
        foreach (double probability in smallChain is null ? [] : moves.Into(0))
        {
            if (probability < SmallChainFilter.LeastMove)
            {
                return null;
            }
        }

        return smallChain;
    }

    private void SetDensities(ReadOnlySpan<double> theta)
    {
        context.SetParameters(theta, design);
        for (int chainState = 0; chainState < logDensities.Length; chainState++)
        {
            context.Evaluator.Observation(chainState).LogDensity.Evaluate(context.Frame, 0, design.Length, logDensities[chainState]);
        }

        ClearUnscored(logDensities);
    }

    private void ClearUnscored(Column[] columns)
    {
        foreach (var column in columns)
        {
            foreach (int row in design.UnscoredRows)
            {
                column[row] = 0;
            }
        }
    }

    /// <summary>Takes the regime path's share of Q, and returns it.</summary>
    private double BeginGradient(Span<double> gradient)
    {
        gradient.Clear();
        context.ClearAdjoints();
        return counts.ExpectedLog(context, gradient);
    }

    /// <summary>Carries the densities' slopes back through the recursions to theta.</summary>
    private void FinishGradient(Span<double> gradient)
    {
        context.RunRecursionsBack(design);
        context.Evaluator.AddPendingGradient(gradient);
    }
}
