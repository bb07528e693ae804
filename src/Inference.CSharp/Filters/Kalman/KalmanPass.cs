using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>A run of rows with one gain. It is a single row until the covariance reaches its steady state.</summary>
internal sealed class Stretch(int states)
{
    public int First { get; set; }

    public int End { get; set; }

    public int Regime { get; set; }

    public bool IsStart { get; set; }

    /// <summary>Its variance is NaN where the rows are not observed.</summary>
    public PredictionError Prediction { get; set; }

    public double[] Gain { get; } = new double[states + 1];

    /// <summary>The filtered covariance. The means are kept by row.</summary>
    public NormalState Filtered { get; } = new(states + 1);

    public bool IsObserved => !double.IsNaN(Prediction.Variance);
}

/// <summary>Kalman's filter over a design, given each row's regime.</summary>
internal sealed class KalmanPass(Design design, SystemMatrices system)
{
    private readonly int states = system.States;
    private readonly List<Stretch> stretches = [];
    private readonly double[] predicted = new double[system.States];

    // The first row at or after each that is not scored.
    private readonly int[] breaks = Breaks(design);
    private int count;

    /// <summary>The stretches of the last run, in order.</summary>
    public ReadOnlySpan<Stretch> Stretches => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(stretches)[..count];

    /// <summary>The filtered means, row after row, after a row of zeros.</summary>
    public double[] Means { get; } = new double[(design.Length + 1) * system.States];

    /// <summary>Each value less its predicted mean.</summary>
    public double[] Errors { get; } = new double[design.Length];

    public Span<double> MeanAt(int row) => Means.AsSpan((row + 1) * states, states);

    /// <summary>The log-likelihood, with its terms unless <paramref name="terms"/> is empty. With no regimes given, there is one.</summary>
    public double Run(ReadOnlySpan<int> regimes, Span<double> terms)
    {
        terms.Clear();
        count = 0;
        double logLikelihood = 0;
        bool canSettle = regimes.IsEmpty && system.Steps[0].HasConstantSpread && system.Observations[0].HasConstantSpread;
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t = stretches[count - 1].End)
            {
                var stretch = Begin(t, regimes.IsEmpty ? 0 : regimes[t], t == start);
                if (canSettle && t > start + 1 && design.Scored[t] && IsSteady(stretches[count - 2], stretch))
                {
                    stretch.End = Math.Min(breaks[t], end);
                }

                double squares = states == 1 && IsConstant(stretch) ? FollowOne(stretch) : Follow(stretch);
                if (design.Scored[t] && !stretch.Prediction.IsDiffuse)
                {
                    double variance = stretch.Prediction.Variance;
                    logLikelihood -= 0.5 * (((stretch.End - t) * Math.Log(2 * Math.PI * variance)) + (squares / variance));
                    WriteTerms(stretch, terms);
                }
            }
        }

        return double.IsFinite(logLikelihood) ? logLikelihood : double.NegativeInfinity;
    }

    /// <summary>Whether a stretch is long, and no coefficient changes within it.</summary>
    public bool IsConstant(Stretch stretch) =>
        stretch.End > stretch.First + 1 && system.Steps[stretch.Regime].IsConstant && system.Observations[stretch.Regime].IsConstant;

    private static int[] Breaks(Design design)
    {
        int[] breaks = new int[design.Length];
        for (int row = design.Length - 1, next = design.Length; row >= 0; row--)
        {
            breaks[row] = next = design.Scored[row] ? next : row;
        }

        return breaks;
    }

    private Stretch Begin(int t, int regime, bool isStart)
    {
        if (count == stretches.Count)
        {
            stretches.Add(new(states));
        }

        var stretch = stretches[count++];
        (stretch.First, stretch.End, stretch.Regime, stretch.IsStart) = (t, t + 1, regime, isStart);
        stretch.Filtered.Predict(isStart ? system.Unknown : stretches[count - 2].Filtered, system.Into(regime, isStart).At(t));
        Array.Clear(stretch.Gain);
        stretch.Prediction = design.Observed[t]
            ? stretch.Filtered.Update(system.Observations[regime].At(t), 0, stretch.Gain)
            : new(double.NaN, 0, false);
        return stretch;
    }

    /// <summary>Whether a date's step left the covariance as it was, to rounding.</summary>
    private bool IsSteady(Stretch before, Stretch after)
    {
        SquareRoot old = before.Filtered.Noise,
            now = after.Filtered.Noise;
        bool isSame = before.IsObserved && before.Filtered.Diffuse.Columns == 0;
        for (int row = 0; row < states && isSame; row++)
        {
            for (int other = 0; other <= row; other++)
            {
                double change = now.Covariance(row, other) - old.Covariance(row, other);
                isSame &= change * change <= 4e-30 * now.Covariance(row, row) * now.Covariance(other, other);
            }
        }

        return isSame;
    }

    /// <summary>Filters the means through a stretch, and returns the sum of the squared errors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Follow(Stretch stretch)
    {
        var (into, observation, values) = (
            system.Into(stretch.Regime, stretch.IsStart),
            system.Observations[stretch.Regime],
            design.Observations
        );
        double squares = 0;
        for (int t = stretch.First; t < stretch.End; t++)
        {
            var step = into.At(t);
            var earlier = MeanAt(stretch.IsStart ? -1 : t - 1);
            for (int row = 0; row < predicted.Length; row++)
            {
                predicted[row] = step.MeanOf(row, earlier);
            }

            double error = Errors[t] = stretch.IsObserved ? values[t] - observation.At(t).MeanOf(0, predicted) : 0;
            var mean = MeanAt(t);
            for (int row = 0; row < mean.Length; row++)
            {
                mean[row] = predicted[row] + (stretch.Gain[row] * error);
            }

            squares += error * error;
        }

        return squares;
    }

    /// <summary>The same for one state with constant coefficients, which stays in a register.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FollowOne(Stretch stretch)
    {
        var (step, observation) = (system.Steps[stretch.Regime].At(0), system.Observations[stretch.Regime].At(0));
        var (drift, persistence, offset, loading) = (step.Offset(0), step.Loading(0, 0), observation.Offset(0), observation.Loading(0, 0));
        var (gain, mean, squares, values, means, errors) = (stretch.Gain[0], Means[stretch.First], 0.0, design.Observations, Means, Errors);
        for (int t = stretch.First, end = stretch.End; t < end; t++)
        {
            double error = errors[t] = double.MultiplyAddEstimate(-loading * persistence, mean, values[t] - offset - (loading * drift));
            means[t + 1] = mean = double.MultiplyAddEstimate(gain, error, double.MultiplyAddEstimate(persistence, mean, drift));
            squares += error * error;
        }

        return squares;
    }

    private void WriteTerms(Stretch stretch, Span<double> terms)
    {
        double constant = terms.IsEmpty ? 0 : Math.Log(2 * Math.PI * stretch.Prediction.Variance);
        for (int t = stretch.First; t < stretch.End && !terms.IsEmpty; t++)
        {
            terms[t] = -0.5 * (constant + (Errors[t] * Errors[t] / stretch.Prediction.Variance));
        }
    }
}
