using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filtering.Regimes;

/// <summary>The exact likelihood of a model whose only hidden state is its regime: the recursions, then the densities, then the filter.</summary>
internal sealed class RegimeLikelihood : IExactLikelihood, ISmoother
{
    private readonly Design design;
    private readonly IModelEvaluator evaluator;
    private readonly Frame frame;
    private readonly RegimeMoves moves;
    private readonly Column[] logDensities,
        probabilities;
    private readonly HamiltonFilter hamilton;
    private readonly SmallChainFilter? smallChain;

    public RegimeLikelihood(Design design)
    {
        this.design = design;
        int branches = design.Model.Chain.Branches;
        EngineLimits.RequireMemory(3.0 * branches * design.Length, "The filter", "Use fewer regimes or a shorter series.");
        evaluator = design.Model.CreateEvaluator(design.HasGaps);
        frame = design.CreateFrame();
        moves = new RegimeMoves(design.Model.Chain, design.Model.Presample.Regimes, design.Length);
        Counts = new MoveCounts(design);
        logDensities = [.. Enumerable.Range(0, branches).Select(_ => Column.Allocate(design.Length))];
        probabilities = [.. Enumerable.Range(0, branches).Select(_ => Column.Allocate(design.Length))];
        hamilton = new HamiltonFilter(design, moves, logDensities, probabilities);
        smallChain = SmallChainFilter.For(design, moves, logDensities, probabilities);
    }

    public MoveCounts Counts { get; }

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
            Counts.Clear();
            if (UsableSmallChain() is { } filter)
            {
                filter.Backward(Counts);
            }
            else
            {
                hamilton.Backward(Counts);
            }

            for (int segment = 0; segment < design.Segments.Length; segment++)
            {
                var (_, start, end) = design.Segments[segment];
                for (int regime = 0; regime < design.Model.Chain.Regimes && start < end; regime++)
                {
                    Counts.First(segment)[regime] = probabilities[regime][start];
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
            for (int branch = 0; branch < logDensities.Length; branch++)
            {
                evaluator.Observation(branch).LogDensity.AddSlopes(frame, 0, design.Length, WeightsOf(branch));
            }

            FinishGradient(gradient);
        }

        return logLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        SetStates(theta);
        double total = BeginGradient(gradient);
        for (int branch = 0; branch < logDensities.Length; branch++)
        {
            total += evaluator.Observation(branch).LogDensity.AddGradient(frame, 0, design.Length, WeightsOf(branch));
        }

        FinishGradient(gradient);
        return Finite(total);
    }

    /// <summary>After <see cref="Expect"/>: overwrites a branch's parameters with their closed-form update, unless no row belongs to it.</summary>
    public void MaximiseInClosedForm(int branch, Span<double> theta) =>
        evaluator.MaximiseInClosedForm(branch, frame, design.Length, WeightsOf(branch), theta);

    /// <summary>
    /// The most that a nudge to a recursion's state moves the sum of its later values, as a multiple of the nudge.
    /// It is at most the series' length where no step enlarges a nudge.
    /// </summary>
    public double Amplification(ReadOnlySpan<double> theta)
    {
        if (design.Model.Variables.States == 0)
        {
            return 0;
        }

        SetStates(theta);
        double most = 0;
        for (int state = 0; state < design.Model.Variables.States; state++)
        {
            ClearAdjoints();
            var adjoints = frame.Adjoints[design.Model.Variables.State(state)].Take(design.Length);
            adjoints.Fill(1);
            RunRecursionsBack();
            foreach (double adjoint in adjoints)
            {
                most = Math.Max(most, Math.Abs(adjoint));
            }
        }

        return most;
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        var chain = design.Model.Chain;
        var result = new Smoothed(design);
        SetDensities(theta);
        Viterbi.Decode(design, moves, logDensities, result.Path);
        hamilton.Forward([]);
        hamilton.Backward(Counts);
        for (int branch = 0; branch < chain.Branches; branch++)
        {
            foreach (var (_, start, end) in design.Segments)
            {
                for (int t = start; t < end; t++)
                {
                    result.Probabilities[chain.RegimeOf(branch)][t] += probabilities[branch][t];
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

    private Column WeightsOf(int branch) => IsOneRegime ? design.Mask : probabilities[branch];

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

    private void SetStates(ReadOnlySpan<double> theta)
    {
        evaluator.SetParameters(theta);
        moves.Set(evaluator, frame, theta);
        foreach (var (_, start, end) in design.Segments)
        {
            evaluator.RunRecursions(frame, start, end);
        }
    }

    private void SetDensities(ReadOnlySpan<double> theta)
    {
        SetStates(theta);
        for (int branch = 0; branch < logDensities.Length; branch++)
        {
            evaluator.Observation(branch).LogDensity.Evaluate(frame, 0, design.Length, logDensities[branch]);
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
        ClearAdjoints();
        return Counts.ExpectedLog(moves, evaluator, frame, gradient);
    }

    /// <summary>Carries the densities' slopes back through the recursions to theta.</summary>
    private void FinishGradient(Span<double> gradient)
    {
        RunRecursionsBack();
        evaluator.AddPendingGradient(gradient);
    }

    private void ClearAdjoints()
    {
        for (int state = 0; state < design.Model.Variables.States; state++)
        {
            Array.Clear(frame.Adjoints[design.Model.Variables.State(state)].Array);
        }
    }

    private void RunRecursionsBack()
    {
        foreach (var (_, start, end) in design.Segments)
        {
            evaluator.AddRecursionGradient(frame, start, end);
        }
    }
}
