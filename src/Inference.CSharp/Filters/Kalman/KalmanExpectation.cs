using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// EM's Q function for a linear model. Its log density is quadratic in the states of two dates, so its mean over a few points that have
/// their smoothed mean and covariance is its exact expectation.
/// </summary>
internal sealed class KalmanExpectation
{
    private readonly Design design;
    private readonly int states,
        points,
        stride;
    private readonly Column weights;
    private readonly Column[] current,
        previous;

    public KalmanExpectation(Design design)
    {
        (this.design, states) = (design, design.Model.Variables.Latents);
        (points, stride) = (4 * states, Lanes.Pad(4 * states));
        EngineLimits.RequireMemory(2.0 * states * stride * design.Length, "EM", "Use `FitMethod.MaximumLikelihood`.");
        Column[] ByState() => [.. Enumerable.Range(0, states).Select(_ => Column.Allocate(design.Length * stride))];
        (current, previous, weights) = (ByState(), ByState(), Column.Allocate(points));
        weights.Take(points).Fill(1.0 / points);
    }

    /// <summary>Places two points on either side of the mean, along each column of the joint factor of each two dates.</summary>
    public void Expect(KalmanSmoother smoother) =>
        smoother.Smooth((t, isLast, pair) =>
        {
            Place(pair, 0, current, t);
            if (!isLast)
            {
                Place(pair, states, current, t + 1);
                Place(pair, 0, previous, t + 1);
            }
        });

    /// <summary>Q at the context's parameters. It overwrites the gradient.</summary>
    public double ExpectedLog(FilterContext context, Span<double> gradient)
    {
        gradient.Clear();
        context.ClearAdjoints();
        var (evaluator, frame, total) = (context.Evaluator, context.Frame, 0.0);

        // A law with no noise reads no parameter here, and so adds nothing.
        double Term(ILawKernels law, int t) => law.IsExact ? 0 : law.LogDensity.EvaluateGridWithGradient(frame, t, 1, points, weights, 0);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                for (int state = 0; state < states; state++)
                {
                    frame.Columns[context.Layout.Latent(state)] = current[state].From(t * stride);
                    frame.Columns[context.Layout.PreviousLatent(state)] = previous[state].From(t * stride);
                    total += Term(t == start ? evaluator.LatentInitial(0, state) : evaluator.LatentTransition(0, state), t);
                }

                total += design.Observed[t] ? Term(evaluator.Observation(0), t) : 0;
            }
        }

        context.RunRecursionsBack(design);
        evaluator.AddPendingGradient(gradient);
        return double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    private void Place(NormalState normal, int firstRow, Column[] target, int t)
    {
        for (int state = 0; state < states; state++)
        {
            for (int column = 0; column < 2 * states; column++)
            {
                double mean = normal.Mean[firstRow + state],
                    reach = column < normal.Noise.Columns ? Math.Sqrt(2 * states) * normal.Noise[firstRow + state, column] : 0;
                (target[state][(t * stride) + (2 * column)], target[state][(t * stride) + (2 * column) + 1]) = (mean - reach, mean + reach);
            }
        }
    }
}
