using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Why a search stopped.</summary>
internal enum StopReason
{
    Converged,

    /// <summary>No step improved, although the gradient promised that one would.</summary>
    Stalled,
    OutOfIterations,
}

/// <summary>
/// Quasi-Newton ascent. Math.NET's minimisers allocate on every step and throw where the objective is infinite,
/// which here only means that a step went too far.
/// </summary>
internal sealed class Bfgs(ILogDensity objective)
{
    private const double LongestStep = 3,
        FirstCurvature = 20;

    private readonly int size = objective.Dimension;
    private readonly double[] inverse = new double[objective.Dimension * objective.Dimension];
    private readonly double[] gradient = new double[objective.Dimension],
        direction = new double[objective.Dimension];
    private readonly double[] trial = new double[objective.Dimension],
        trialGradient = new double[objective.Dimension],
        work = new double[objective.Dimension];

    public double Value { get; private set; }

    public int Iterations { get; private set; }

    /// <summary>Forgets the curvature that earlier climbs have learnt.</summary>
    public void Reset()
    {
        Array.Clear(inverse);
        for (int index = 0; index < size; index++)
        {
            inverse[(index * size) + index] = 1 / FirstCurvature;
        }
    }

    /// <summary>Moves the point uphill until the gain in prospect, and the last one made, are both under the tolerance.</summary>
    public StopReason Maximise(Span<double> point, int maxIterations, double tolerance, CancellationToken cancellation)
    {
        Value = objective.Evaluate(point, gradient);
        Iterations = 0;
        double lastGain = 0;
        for (bool justReset = false; double.IsFinite(Value); Iterations++)
        {
            cancellation.ThrowIfCancellationRequested();
            double slope = Multiply(gradient, direction);
            if (slope < tolerance && lastGain < 10 * tolerance && Dot(gradient, gradient) < 1000 * tolerance)
            {
                return StopReason.Converged;
            }

            if (Iterations >= maxIterations)
            {
                return StopReason.OutOfIterations;
            }

            double before = Value;
            if (slope > 0 && Step(point, slope))
            {
                (lastGain, justReset) = (Value - before, false);
            }
            else if (slope is >= 0 and < 1e-6 || justReset)
            {
                // Rounding hides a gain this small.
                return slope < 1e-6 ? StopReason.Converged : StopReason.Stalled;
            }
            else
            {
                Reset();
                justReset = true;
            }
        }

        return StopReason.Stalled;
    }

    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int index = 0; index < a.Length; index++)
        {
            sum += a[index] * b[index];
        }

        return sum;
    }

    private double Multiply(double[] vector, double[] product)
    {
        for (int row = 0; row < size; row++)
        {
            product[row] = Dot(inverse.AsSpan(row * size, size), vector);
        }

        return Dot(vector, product);
    }

    /// <summary>Backtracks until Armijo's condition holds, or stretches while the slope has hardly fallen.</summary>
    private bool Step(Span<double> point, double slope)
    {
        double largest = 0;
        foreach (double component in direction)
        {
            largest = Math.Max(largest, Math.Abs(component));
        }

        double longest = LongestStep / largest,
            length = Math.Min(1, longest);
        bool hasShrunk = false;
        for (int attempt = 0; attempt < 20 && length * slope > 1e-13 * Math.Abs(Value); attempt++)
        {
            for (int index = 0; index < size; index++)
            {
                trial[index] = point[index] + (length * direction[index]);
            }

            double value = objective.Evaluate(trial, trialGradient),
                endSlope = Dot(trialGradient, direction);
            if (!(value >= Value + (1e-4 * length * slope)) || !double.IsFinite(endSlope))
            {
                double peakOfParabola = slope * length / (2 * (Value + (slope * length) - value));
                length *= double.IsFinite(peakOfParabola) ? Math.Clamp(peakOfParabola, 0.1, 0.5) : 0.2;
                hasShrunk = true;
            }
            else if (endSlope > 0.9 * slope && !hasShrunk && length < longest)
            {
                length = Math.Min(4 * length, longest);
            }
            else
            {
                Learn(length, length * (slope - endSlope));
                trial.CopyTo(point);
                trialGradient.CopyTo(gradient, 0);
                Value = value;
                return true;
            }
        }

        return false;
    }

    private void Learn(double length, double curvature)
    {
        if (!(curvature > 0))
        {
            return;
        }

        for (int index = 0; index < size; index++)
        {
            gradient[index] -= trialGradient[index];
            direction[index] *= length;
        }

        double outer = (1 + (Multiply(gradient, work) / curvature)) / curvature;
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < size; column++)
            {
                inverse[(row * size) + column] +=
                    (outer * direction[row] * direction[column])
                    - (((work[row] * direction[column]) + (direction[row] * work[column])) / curvature);
            }
        }
    }
}
