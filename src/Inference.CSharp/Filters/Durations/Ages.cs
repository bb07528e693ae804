using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Durations;

/// <summary>The probability of each age of the stay, given one regime. A new date moves the head of the array, so no age is copied.</summary>
internal sealed class Ages
{
    // An age this much less likely than its regime is dropped. All ages share the regime's densities, so no later value can favour it.
    private const double Negligible = 1e-150;

    private double[] masses = new double[64];
    private double scale = 1;
    private int head;

    public int Count { get; private set; }

    /// <summary>In proportion to the probabilities, youngest first.</summary>
    public Span<double> Masses => masses.AsSpan(head, Count);

    /// <summary>What turns <see cref="Masses"/> into probabilities.</summary>
    public double Scale => scale;

    public void Set(ReadOnlySpan<double> given, double givenScale)
    {
        masses = masses.Length < 2 * given.Length ? new double[2 * given.Length] : masses;
        (head, Count, scale) = (masses.Length - given.Length, given.Length, givenScale);
        given.CopyTo(Masses);
    }

    /// <summary>The probability that the stay ends at this date.</summary>
    public double Ending(StayTable stay) => scale * Spans.Dot(Masses, stay.Cover(Count).Hazard);

    /// <summary>Moves on a date, from the regime's probability and the probability of entering it. Returns its new probability.</summary>
    public double Advance(StayTable stay, double probability, double entering)
    {
        double total = entering + Spans.Multiply(probability * scale, Masses, stay.Persistence, Masses).Sum;
        if (head == 0)
        {
            Set(Masses, 1);
        }

        masses[--head] = entering;
        Count++;
        while (Count > 1 && !(masses[head + Count - 1] > Negligible * total))
        {
            Count--;
        }

        scale = total > 1e-300 ? 1 / total : 0;
        return scale > 0 || double.IsNaN(total) ? total : 0;
    }
}
