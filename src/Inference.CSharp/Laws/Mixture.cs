using System.Runtime.InteropServices;
using MathNet.Numerics.RootFinding;

namespace RegimeToolkit.Inference.Laws;

/// <summary>A weighted sum of shifted and scaled laws: every filter's one-step predictive distribution. It serves one thread.</summary>
internal sealed class Mixture : IPredictive
{
    private readonly List<Component> components = [];

    public double Mean => Total(0, static (part, _) => part.Location + (part.Scale * part.Law.Mean));

    public double Variance =>
        Total(Mean, static (part, mean) =>
            (part.Scale * part.Scale * part.Law.Variance) + Square(part.Location + (part.Scale * part.Law.Mean) - mean)
        );

    /// <summary>Whether every component has the same mean, so that the hidden state says nothing of it.</summary>
    public bool HasOneMean =>
        Total(Mean, static (part, mean) => Square(part.Location + (part.Scale * part.Law.Mean) - mean)) <= 1e-20 * Variance;

    public bool IsDiscrete => components[0].Law.Functions.IsDiscrete;

    public void Clear() => components.Clear();

    /// <summary>A scale that has overflowed stays vast but finite, so that the quantiles of the rest still exist.</summary>
    public void Add(double weight, double location, double scale, StandardLaw law) =>
        components.Add(new Component(weight, location, Math.Clamp(scale, 1e-140, 1e140), law));

    public double Density(double value) =>
        IsDiscrete && value != Math.Round(value)
            ? 0
            : Total(value, static (part, x) => Math.Exp(part.Law.LogDensity((x - part.Location) / part.Scale)) / part.Scale);

    public double Cdf(double value) => Math.Clamp(Total(value, static (part, x) => part.Law.Cdf((x - part.Location) / part.Scale)), 0, 1);

    public double Quantile(double probability)
    {
        // The mixture's quantile lies between its components'.
        double low = double.PositiveInfinity,
            high = double.NegativeInfinity,
            standard = 0;
        StandardLaw? last = null;
        foreach (var part in components)
        {
            (standard, last) = (part.Law == last ? standard : part.Law.Quantile(probability), part.Law);
            (low, high) = (Math.Min(low, part.Location + (part.Scale * standard)), Math.Max(high, part.Location + (part.Scale * standard)));
        }

        while (IsDiscrete && low < high)
        {
            double middle = Math.Floor((low + high) / 2);
            (low, high) = Cdf(middle) >= probability ? (low, middle) : (middle + 1, high);
        }

        if (!(low < high))
        {
            return low;
        }

        // Searched on asinh(x / unit), so that the tolerance is relative however many magnitudes the components span.
        double centre = components.MaxBy(part => part.Weight).Location,
            unit = components.Min(part => part.Scale);
        double ValueAt(double position) => centre + (unit * Math.Sinh(position));
        double PositionOf(double value) => Math.Asinh((value - centre) / unit);
        return Brent.TryFindRoot(
            position => Cdf(ValueAt(position)) - probability,
            PositionOf(low) - 1e-6,
            PositionOf(high) + 1e-6,
            1e-12,
            200,
            out double root
        )
            ? ValueAt(root)
            : double.NaN;
    }

    public double Shortfall(double probability) => ShortfallBelow(Quantile(probability), probability);

    /// <summary>q + E[min(Y - q, 0)] / p, which is right for a discrete law too.</summary>
    public double ShortfallBelow(double quantile, double probability)
    {
        double below = Total(quantile, static (part, x) =>
            ((part.Location - x) * part.Law.Cdf((x - part.Location) / part.Scale))
            + (part.Scale * part.Law.Table.PartialMean((x - part.Location) / part.Scale))
        );
        return quantile + (below / probability);
    }

    public (double Quantile, double Shortfall) Errors(double probability) => (0, 0);

    private static double Square(double x) => x * x;

    private double Total(double argument, Func<Component, double, double> term)
    {
        double total = 0;
        foreach (ref readonly var part in CollectionsMarshal.AsSpan(components))
        {
            total += part.Weight * term(part, argument);
        }

        return total;
    }

    private readonly record struct Component(double Weight, double Location, double Scale, StandardLaw Law);
}
