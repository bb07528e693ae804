using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Durations;

/// <summary>The exact likelihood of a semi-Markov chain. The first stay begins at the first date, and the end cuts the last one off.</summary>
internal sealed class DurationLikelihood : IExactLikelihood
{
    private readonly Design design;
    private readonly FilterContext context;
    private readonly DurationBelief belief;
    private readonly DurationHistory history;
    private readonly DurationSmoother smoother;
    private readonly LogDensities logDensities;
    private readonly double[] logs,
        predicted;

    public DurationLikelihood(Design design)
    {
        int regimes = design.Model.Chain.Regimes;
        EngineLimits.RequireMemory(24.0 * regimes * design.Length, "The filter", "Use fewer regimes or a shorter series.");
        (this.design, context, history) = (design, FilterContext.Over(design), new(design));
        (belief, logDensities, smoother) = (new(context), new(design, context), new(design, context.Transitions, history));
        (logs, predicted) = (new double[regimes], new double[regimes]);
    }

    public (TransitionCounts Counts, Column[] Weights)? RegimePosterior => (smoother.Counts, smoother.Probabilities);

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        SetParameters(theta);
        for (int regime = 0; regime < logs.Length; regime++)
        {
            logDensities.Evaluate(regime, 0, design.Length, history.LogDensities[regime]);
        }

        return Forward(terms, countsStays: false);
    }

    public double Expect(ReadOnlySpan<double> theta)
    {
        double logLikelihood = Evaluate(theta);
        if (double.IsFinite(logLikelihood))
        {
            // The ages of every date would be too many to keep, so the filter runs again to count the stays.
            smoother.Backward();
            Forward([], countsStays: true);
            foreach (var weights in smoother.Probabilities)
            {
                foreach (int row in design.UnscoredRows)
                {
                    weights[row] = 0;
                }
            }
        }

        return logLikelihood;
    }

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        double logLikelihood = Expect(theta);
        if (double.IsFinite(logLikelihood))
        {
            ExpectedLog(gradient);
        }

        return logLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        SetParameters(theta);
        return ExpectedLog(gradient) is var total && double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        var result = new Smoothed(design);
        Evaluate(theta);
        smoother.Backward();
        for (int regime = 0; regime < logs.Length; regime++)
        {
            smoother.Probabilities[regime].Take(design.Length).CopyTo(result.Probabilities[regime]);
        }

        new DurationPaths(design, context.Transitions, history).Decode(result.Path);
        return result;
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        Evaluate(theta);
        var sampler = new DurationPaths(design, context.Transitions, history);
        Array.ForEach(paths, path => sampler.Draw(rng, path.Regimes));
    }

    private void SetParameters(ReadOnlySpan<double> theta)
    {
        context.SetParameters(theta, design);
        foreach (var stay in context.Transitions.Stays)
        {
            stay.Cover(smoother.LongestStay);
        }
    }

    private double Forward(Span<double> terms, bool countsStays)
    {
        terms.Clear();
        double logLikelihood = 0;
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                double term = Step(t, start, end);
                logLikelihood += design.Scored[t] ? term : 0;
                if (design.Scored[t] && !terms.IsEmpty)
                {
                    terms[t] = term;
                }

                if (countsStays)
                {
                    smoother.CountStays(belief, t, isLast: t == end - 1);
                }
            }
        }

        return double.IsFinite(logLikelihood) ? logLikelihood : double.NegativeInfinity;
    }

    private double Step(int t, int start, int end)
    {
        if (t == start)
        {
            belief.Start(t);
        }
        else
        {
            belief.Predict(t);
        }

        for (int regime = 0; regime < logs.Length; regime++)
        {
            (logs[regime], predicted[regime]) = (history.LogDensities[regime][t], belief.Probabilities[regime]);
        }

        double term = Bayes.Update(belief.Probabilities, logs);
        for (int regime = 0; regime < logs.Length; regime++)
        {
            history.Ratios[regime][t] = predicted[regime] > 0 ? belief.Probabilities[regime] / predicted[regime] : 0;
            (history.Entering[regime][t], history.Ages[regime][t]) = (belief.Entering[regime], belief.Ages[regime].Count);
            history.Ending[regime][Math.Max(t - 1, start)] = belief.Ended[regime];
            history.Ending[regime][end - 1] = belief.Probabilities[regime];
        }

        return term;
    }

    private double ExpectedLog(Span<double> gradient)
    {
        gradient.Clear();
        context.ClearAdjoints();
        double total = smoother.Counts.ExpectedLog(context, gradient);
        for (int regime = 0; regime < logs.Length; regime++)
        {
            total += context.Transitions.Stays[regime].ExpectedLog(smoother.Ended[regime], smoother.Unfinished[regime]);
            total += context
                .Evaluator.Observation(regime)
                .LogDensity.EvaluateWithGradient(context.Frame, 0, design.Length, smoother.Probabilities[regime]);
        }

        context.RunRecursionsBack(design);
        context.Evaluator.AddPendingGradient(gradient);
        return total;
    }
}
