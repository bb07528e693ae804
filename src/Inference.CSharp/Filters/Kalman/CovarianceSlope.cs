using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// The log-likelihood's derivative G by a covariance, carried back through one date. With the step T, its noise R, the loadings Z, the gain K and
/// L = I - K Z, a filtered covariance V becomes P = T V T' + R R', and then L P L' + K sigma² K'.
/// </summary>
internal sealed class CovarianceSlope(int states)
{
    private readonly double[,] slope = new double[states, states],
        stepped = new double[states, states],
        predicted = new double[states, states],
        work = new double[states, states];
    private readonly double[] pulled = new double[states];

    public void Clear() => Array.Clear(slope);

    /// <summary>Finds T V and P again, for the methods below.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Predict(SquareRoot filtered, AffineMap step, bool hasNoise)
    {
        for (int i = 0; i < states; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                work[i, j] = work[j, i] = filtered.Covariance(i, j);
            }
        }

        for (int i = 0; i < states; i++)
        {
            for (int j = 0; j < states; j++)
            {
                stepped[i, j] = 0;
                for (int k = 0; k < states; k++)
                {
                    stepped[i, j] += step.Loading(i, k) * work[k, j];
                }
            }

            for (int j = 0; j < states; j++)
            {
                predicted[i, j] = 0;
                for (int k = 0; k < states; k++)
                {
                    predicted[i, j] += (stepped[i, k] * step.Loading(j, k)) + (hasNoise ? step.Noise(i, k) * step.Noise(j, k) : 0);
                }
            }
        }
    }

    /// <summary>Adds the derivative by the gain, 2 G (K F - P Z'), where F = Z P Z' + sigma². It is zero where the gain is this covariance's own.</summary>
    public void AddGainSlope(AffineMap observation, double[] gain, double[] gainSlope)
    {
        double variance = observation.Noise(0, 0) * observation.Noise(0, 0);
        for (int i = 0; i < states; i++)
        {
            variance += observation.Loading(0, i) * (pulled[i] = CovarianceWith(observation, i));
        }

        for (int i = 0; i < states; i++)
        {
            for (int j = 0; j < states; j++)
            {
                gainSlope[i] += 2 * slope[i, j] * ((gain[j] * variance) - pulled[j]);
            }
        }
    }

    /// <summary>Goes back through the update with the gain held: G becomes L' G L, and Z takes -2 K' G L P. Returns the derivative by sigma², K' G K.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double KeepingGain(AffineMap observation, double[] gain, AffineMap slopes)
    {
        double both = 0;
        for (int i = 0; i < states; i++)
        {
            pulled[i] = 0;
            for (int j = 0; j < states; j++)
            {
                pulled[i] += slope[i, j] * gain[j];
            }

            both += gain[i] * pulled[i];
        }

        for (int i = 0; i < states; i++)
        {
            double rest = pulled[i] - (both * observation.Loading(0, i));
            for (int j = 0; j < states; j++)
            {
                slopes.Loading(0, j) -= 2 * rest * predicted[i, j];
                slope[i, j] -= (rest * observation.Loading(0, j)) + (observation.Loading(0, i) * pulled[j]);
            }
        }

        return both;
    }

    /// <summary>Adds what comes through K = P Z' / F and through F itself. Returns the derivative by F, which is also that by sigma².</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ThroughGain(
        AffineMap observation,
        double[] gain,
        double variance,
        double[] gainSlope,
        double varianceSlope,
        AffineMap slopes
    )
    {
        for (int i = 0; i < states; i++)
        {
            varianceSlope -= (pulled[i] = gainSlope[i] / variance) * gain[i];
        }

        for (int i = 0; i < states; i++)
        {
            double own = observation.Loading(0, i);
            slopes.Loading(0, i) += 2 * varianceSlope * gain[i] * variance;
            for (int j = 0; j < states; j++)
            {
                double other = observation.Loading(0, j);
                slopes.Loading(0, i) += predicted[i, j] * pulled[j];
                slope[i, j] += (0.5 * ((pulled[i] * other) + (own * pulled[j]))) + (varianceSlope * own * other);
            }
        }

        return varianceSlope;
    }

    /// <summary>Goes back through the step: T takes 2 G T V, R takes 2 G R, and G becomes T' G T.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ThroughStep(AffineMap step, AffineMap slopes, bool hasNoise)
    {
        for (int i = 0; i < states; i++)
        {
            for (int j = 0; j < states; j++)
            {
                work[i, j] = 0;
                for (int k = 0; k < states; k++)
                {
                    slopes.Loading(i, j) += 2 * slope[i, k] * stepped[k, j];
                    slopes.Noise(i, j) += hasNoise ? 2 * slope[i, k] * step.Noise(k, j) : 0;
                    work[i, j] += slope[i, k] * step.Loading(k, j);
                }
            }
        }

        for (int i = 0; i < states; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double sum = 0;
                for (int k = 0; k < states; k++)
                {
                    sum += step.Loading(k, i) * work[k, j];
                }

                slope[i, j] = slope[j, i] = sum;
            }
        }
    }

    private double CovarianceWith(AffineMap observation, int state)
    {
        double sum = 0;
        for (int other = 0; other < states; other++)
        {
            sum += predicted[state, other] * observation.Loading(0, other);
        }

        return sum;
    }
}
