using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// The derivative of a pass's log-likelihood by every coefficient, in reverse mode. The means go back a row at a time, and the
/// covariances a stretch at a time. A slope is the derivative of the log-likelihood by the thing that it is named for.
/// </summary>
internal sealed class KalmanGradient(Design design, SystemMatrices system, KalmanPass pass)
{
    private readonly int states = system.States;
    private readonly CovarianceSlope proper = new(system.States),
        diffuse = new(system.States);
    private readonly double[] meanSlope = new double[system.States],
        predictedSlope = new double[system.States],
        gainSlope = new double[system.States];

    /// <summary>Adds to the system's slopes.</summary>
    public void Run()
    {
        var stretches = pass.Stretches;
        for (int index = stretches.Length - 1; index >= 0; index--)
        {
            var stretch = stretches[index];
            if (index == stretches.Length - 1 || stretches[index + 1].IsStart)
            {
                Array.Clear(meanSlope);
                proper.Clear();
                diffuse.Clear();
            }

            Array.Clear(gainSlope);
            double precision = design.Scored[stretch.First] && !stretch.Prediction.IsDiffuse ? 1 / stretch.Prediction.Variance : 0,
                squares = states == 1 && pass.IsConstant(stretch) ? MeansBackOne(stretch, precision) : MeansBack(stretch, precision);
            double varianceSlope = 0.5 * precision * ((squares * precision) - (stretch.End - stretch.First));
            CovariancesBack(stretch, stretch.IsStart ? system.Unknown : stretches[index - 1].Filtered, varianceSlope);
        }
    }

    /// <summary>Returns the sum of the squared errors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double MeansBack(Stretch stretch, double precision)
    {
        var (into, observed) = (system.Into(stretch.Regime, stretch.IsStart), system.Observations[stretch.Regime]);
        double squares = 0;
        for (int t = stretch.End - 1; t >= stretch.First; t--)
        {
            var (step, observation, error) = (into.At(t), observed.At(t), pass.Errors[t]);
            Span<double> earlier = pass.MeanAt(stretch.IsStart ? -1 : t - 1),
                mean = pass.MeanAt(t);
            double errorSlope = -error * precision;
            for (int row = 0; row < states; row++)
            {
                errorSlope += stretch.Gain[row] * meanSlope[row];
                gainSlope[row] += meanSlope[row] * error;
            }

            observed.Slopes.Offset(0) -= errorSlope;
            for (int row = 0; row < states; row++)
            {
                observed.Slopes.Loading(0, row) -= errorSlope * (mean[row] - (stretch.Gain[row] * error));
                into.Slopes.Offset(row) += predictedSlope[row] = meanSlope[row] - (errorSlope * observation.Loading(0, row));
            }

            for (int source = 0; source < states; source++)
            {
                double sum = 0;
                for (int row = 0; row < states; row++)
                {
                    into.Slopes.Loading(row, source) += predictedSlope[row] * earlier[source];
                    sum += step.Loading(row, source) * predictedSlope[row];
                }

                meanSlope[source] = sum;
            }

            into.CloseRow(t);
            observed.CloseRow(t);
            squares += error * error;
        }

        return squares;
    }

    /// <summary>The same for one state with constant coefficients, whose sums stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double MeansBackOne(Stretch stretch, double precision)
    {
        var (into, observed) = (system.Steps[stretch.Regime], system.Observations[stretch.Regime]);
        var (persistence, loading, gain) = (into.At(0).Loading(0, 0), observed.At(0).Loading(0, 0), stretch.Gain[0]);
        var (slope, kept, means, errors) = (meanSlope[0], 1 - (gain * loading), pass.Means, pass.Errors);
        var (byGain, byOffset, byLoading, byDrift, byPersistence, squares) = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        for (int t = stretch.End - 1, first = stretch.First; t >= first; t--)
        {
            double error = errors[t],
                errorSlope = (gain * slope) - (error * precision),
                predicted = double.MultiplyAddEstimate(kept, slope, error * precision * loading);
            (byGain, byOffset, byLoading) = (
                byGain + (slope * error),
                byOffset - errorSlope,
                byLoading - (errorSlope * (means[t + 1] - (gain * error)))
            );
            (byDrift, byPersistence, squares) = (byDrift + predicted, byPersistence + (predicted * means[t]), squares + (error * error));
            slope = persistence * predicted;
        }

        (meanSlope[0], gainSlope[0]) = (slope, byGain);
        observed.Slopes.Offset(0) += byOffset;
        observed.Slopes.Loading(0, 0) += byLoading;
        into.Slopes.Offset(0) += byDrift;
        into.Slopes.Loading(0, 0) += byPersistence;
        return squares;
    }

    private void CovariancesBack(Stretch stretch, NormalState earlier, double varianceSlope)
    {
        var (into, observed) = (system.Into(stretch.Regime, stretch.IsStart), system.Observations[stretch.Regime]);
        var (step, observation, hasDiffuse) = (into.At(stretch.First), observed.At(stretch.First), earlier.Diffuse.Columns > 0);
        proper.Predict(earlier.Noise, step, hasNoise: true);
        if (hasDiffuse)
        {
            diffuse.Predict(earlier.Diffuse, step, hasNoise: false);
        }

        if (stretch.IsObserved)
        {
            // The gain is the best one for the diffuse part where that sets it, and only there does the proper part change with it.
            var (noise, variance) = (observation.Noise(0, 0), stretch.Prediction.Variance);
            double noiseSlope;
            if (stretch.Prediction.IsDiffuse)
            {
                proper.AddGainSlope(observation, stretch.Gain, gainSlope);
                noiseSlope = proper.KeepingGain(observation, stretch.Gain, observed.Slopes);
                diffuse.KeepingGain(observation, stretch.Gain, observed.Slopes);
                diffuse.ThroughGain(observation, stretch.Gain, variance, gainSlope, 0, observed.Slopes);
            }
            else
            {
                noiseSlope = proper.KeepingGain(observation, stretch.Gain, observed.Slopes);
                noiseSlope += proper.ThroughGain(observation, stretch.Gain, variance, gainSlope, varianceSlope, observed.Slopes);
            }

            observed.Slopes.Noise(0, 0) += 2 * noise * noiseSlope;
        }

        proper.ThroughStep(step, into.Slopes, hasNoise: true);
        if (hasDiffuse)
        {
            diffuse.ThroughStep(step, into.Slopes, hasNoise: false);
        }

        into.CloseRow(stretch.First);
        observed.CloseRow(stretch.First);
    }
}
