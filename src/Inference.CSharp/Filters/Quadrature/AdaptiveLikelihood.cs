using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The likelihood of a model with one latent dimension, on nodes that follow the state from date to date. With a diffuse first law
/// it is the joint density over that of the values that settle the state.
/// </summary>
internal sealed class AdaptiveLikelihood : IExactLikelihood
{
    private readonly Design design;
    private readonly Segment[] segments;
    private readonly PiecewiseLaw[] laws;
    private readonly AdaptiveSteps filter;
    private readonly AdaptiveSmoother smoother;
    private readonly AdaptiveLikelihood? settling;

    // Q is taken at other parameters than those of the E-step, which the filter's own context must keep.
    private readonly FilterContext trial;
    private double logSettling;
    private bool metJump;

    public AdaptiveLikelihood(Design design, int level)
        : this(design, level, design.Segments)
    {
        if (design.Model.DiffuseStates > 0)
        {
            int Settled(Segment segment) => segment.Start + design.Unsettled.AsSpan(segment.Start..segment.End).Count(true);
            settling = new(design, level, Array.ConvertAll(segments, segment => segment with { End = Settled(segment) }));
        }
    }

    private AdaptiveLikelihood(Design design, int level, Segment[] segments)
    {
        (this.design, this.segments, trial) = (design, segments, FilterContext.Over(design));
        laws = new PiecewiseLaw[design.Length];
        filter = new(FilterContext.Over(design), level);
        smoother = new(design, filter, laws);
    }

    /// <summary>The last evaluation's error from mass that lay too near a bound to be counted.</summary>
    public double Lost { get; private set; }

    /// <summary>Why the last evaluation gave up, where the fault lay with the method.</summary>
    public EstimationException? Failure { get; private set; }

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public double Expect(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        filter.Context.SetParameters(theta, design);
        filter.Support = Support.Of(filter.Context, Math.Min(segments[0].Start, design.Length - 1));
        (logSettling, Lost, Failure, metJump) = (0, 0, null, false);
        terms.Clear();
        double logLikelihood = 0;
        foreach (var (_, start, end) in segments)
        {
            for (int t = start; t < end; t++)
            {
                double term = Step(t, t == start ? null : laws[t - 1]);
                if (double.IsNegativeInfinity(term))
                {
                    terms[Math.Min(t, terms.Length)..].Fill(term);
                    return term;
                }

                logSettling += design.Unsettled[t] ? term : 0;
                logLikelihood += design.Scored[t] ? term : 0;
                if (design.Scored[t] && !terms.IsEmpty)
                {
                    terms[t] = term;
                }
            }
        }

        return logLikelihood;
    }

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        double value = Expect(theta);
        if (double.IsFinite(value) && metJump)
        {
            Difference([.. theta], value, gradient);
            return Expect(theta);
        }

        return double.IsFinite(value) && double.IsFinite(ExpectedLogJoint(theta, gradient)) ? value : double.NegativeInfinity;
    }

    /// <summary>
    /// The density of the settling values is taken off exactly, at the same theta, so that raising Q still raises the likelihood.
    /// </summary>
    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        trial.SetParameters(theta, design);
        trial.ClearAdjoints();
        double total;
        try
        {
            total = smoother.ExpectedLogJoint(segments, trial, gradient);
        }
        catch (EstimationException)
        {
            return double.NegativeInfinity;
        }

        if (settling is not null)
        {
            double[] slopes = new double[gradient.Length];
            total += settling.Expect(theta) - settling.logSettling;
            total += double.IsFinite(total) && double.IsFinite(settling.ExpectedLogJoint(theta, slopes)) ? 0 : double.NaN;
            Spans.Blend(1, gradient, -1, slopes);
        }

        return double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        Require(Expect(theta));
        return smoother.Summarise(segments);
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        Require(Expect(theta));
        var sampler = new AdaptivePaths(filter, laws, rng);
        foreach (var segment in segments)
        {
            sampler.Draw(segment, paths);
        }
    }

    /// <summary>
    /// Fisher's identity misses the mass that crosses a jump as the parameters move it, so the gradient is taken by differences.
    /// </summary>
    private void Difference(double[] theta, double value, Span<double> gradient)
    {
        for (int index = 0; index < theta.Length; index++)
        {
            double kept = theta[index],
                step = 5e-4 * Math.Max(Math.Abs(kept), 1e-2);
            theta[index] = kept + step;
            double above = Evaluate(theta);
            theta[index] = kept - step;
            double below = Evaluate(theta);
            theta[index] = kept;
            gradient[index] =
                double.IsFinite(above + below) ? (above - below) / (2 * step)
                : double.IsFinite(above) ? (above - value) / step
                : double.IsFinite(below) ? (value - below) / step
                : 0;
        }
    }

    private void Require(double logLikelihood)
    {
        if (!double.IsFinite(logLikelihood))
        {
            throw Failure ?? new("The latent state cannot be smoothed at these parameters, because the likelihood is zero.");
        }
    }

    // An optimiser must be able to step back from parameters that the method cannot follow, so the failure is kept and not thrown.
    private double Step(int t, PiecewiseLaw? before)
    {
        try
        {
            (laws[t], double term) = filter.Step(t, before, design.Observed[t]);
            (Lost, metJump) = (Lost + filter.Lost, metJump || filter.MetJump);
            return term;
        }
        catch (EstimationException failure)
        {
            Failure = failure;
            return double.NegativeInfinity;
        }
    }
}
