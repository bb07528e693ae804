using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>
/// One regime's law of durations, by the age of a stay, which is 0 on its first date. The chance of outlasting the table is kept
/// as a remainder, so no tail is cut off. A regime with no law is never left.
/// </summary>
internal sealed class StayTable(ILawKernels? law, VariableLayout layout)
{
    // Above this a remainder is one less the rest. Below it that would be mostly rounding, and the tail is extended geometrically.
    private const double LeastBySubtraction = 1e-7;

    private readonly Frame frame = new(layout.Count);
    private Column weights;
    private int length;
    private bool isCurrent,
        isBySubtraction;

    /// <summary>The log probability that a stay ends at each age.</summary>
    public Column LogMass { get; private set; }

    /// <summary>The log probability that a stay reaches each age.</summary>
    public double[] LogSurvival { get; private set; } = [];

    /// <summary>The probability that a stay of each age ends there.</summary>
    public double[] Hazard { get; private set; } = [];

    /// <summary>One less the hazard, without the rounding of a subtraction.</summary>
    public double[] Persistence { get; private set; } = [];

    /// <summary>The ages for which it is right. It runs on for as many again, so that the remainder matters little to them.</summary>
    public int Covered => length / 2;

    /// <summary>Call it when the parameters change.</summary>
    public void Invalidate() => isCurrent = false;

    /// <summary>Makes the table right for so many ages.</summary>
    public StayTable Cover(int ages)
    {
        if (Covered < ages)
        {
            Grow(2 * Lanes.Pad(Math.Max(ages, Math.Max(2 * Covered, 128))));
        }

        if (!isCurrent)
        {
            Tabulate();
        }

        return this;
    }

    /// <summary>The log probability of stays that ended at each age, and of those that were still going on. Its derivative pends in the evaluator.</summary>
    public double ExpectedLog(ReadOnlySpan<double> ended, ReadOnlySpan<double> unfinished)
    {
        if (law is null)
        {
            return 0;
        }

        // An unfinished stay is shared among the ages at which it may yet end.
        double total = 0,
            going = 0;
        for (int age = 0; age < length; age++)
        {
            var (done, open) = age < ended.Length ? (ended[age], unfinished[age]) : (0, 0);
            total += (done > 0 ? done * LogMass[age] : 0) + (open > 0 ? open * LogSurvival[age] : 0);
            going += open;
            weights[age] = done + (going * Hazard[age]);
            going *= Persistence[age];
        }

        for (int age = 0; age < length && isBySubtraction; age++)
        {
            weights[age] -= going * Math.Exp(LogMass[age] - LogSurvival[length]);
        }

        law.LogDensity.AddGradient(frame, 0, length, weights);
        return total;
    }

    private void Grow(int size)
    {
        (length, isCurrent, LogMass, weights) = (size, false, Column.Allocate(size), Column.Allocate(size));
        (LogSurvival, Hazard, Persistence) = (new double[size + 1], new double[size], new double[size]);
        var ages = frame.Columns[VariableLayout.Observation(0)] = Column.Allocate(size);
        for (int age = 0; age < size; age++)
        {
            ages[age] = age;
        }
    }

    private void Tabulate()
    {
        isCurrent = true;
        if (law is null)
        {
            LogMass.Take(length).Fill(double.NegativeInfinity);
            Array.Fill(Persistence, 1);
            return;
        }

        law.LogDensity.Evaluate(frame, 0, length, LogMass);
        LogMass.Take(length).CopyTo(Hazard);
        Spans.Exp(Hazard);
        double rest = 1 - Spans.Sum(Hazard),
            decay = LogMass[length - 1] - LogMass[length - 2];
        isBySubtraction = rest > LeastBySubtraction;
        LogSurvival[length] =
            isBySubtraction ? Math.Log(rest)
            : decay < 0 ? LogMass[length - 1] + decay - Math.Log(1 - Math.Exp(decay))
            : double.NegativeInfinity;
        for (int age = length - 1; age >= 0; age--)
        {
            double ends = LogMass[age],
                later = LogSurvival[age + 1],
                ratio = double.IsNegativeInfinity(later) ? 0 : Math.Exp(-Math.Abs(ends - later)),
                larger = 1 / (1 + ratio);
            LogSurvival[age] = Math.Max(ends, later) + Math.Log(1 + ratio);
            (Hazard[age], Persistence[age]) = ends >= later ? (larger, ratio * larger) : (ratio * larger, larger);
        }
    }
}
