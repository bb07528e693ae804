using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The logarithm of a density on one interval, as the polynomial through its values at Lobatto's nodes. Logarithms are kept because
/// they are nearly quadratic: a peak far narrower than the nodes' spacing still shows in them, and the tails keep their relative accuracy.
/// </summary>
internal struct Piece(double low, double high, int owner)
{
    /// <summary>The most that <see cref="Cut"/> can write.</summary>
    public const int MostEnds = 11;

    /// <summary>A fall to zero is a jump if it is from no further below the peak of the log density than this.</summary>
    public const double JumpDepth = 5;

    public double Low = low,
        High = high;

    /// <summary>In a law, the regime. In an integral over a law, the index of the law's piece that holds this one.</summary>
    public int Owner = owner;

    public Octet Logs,
        Terms;

    /// <summary>An upper bound of the log density.</summary>
    public double Top;

    /// <summary>Rough bounds of the log of the integral.</summary>
    public double MostMass,
        LeastMass;

    /// <summary>How hard it is to integrate. For a normal density it is the square of the half-width in sds.</summary>
    public double Bend;

    /// <summary>How far it is from a polynomial. It is infinite where the density vanishes at some of the nodes.</summary>
    public double Roughness;

    /// <summary>Set where it is known beforehand that Lobatto's rule integrates it, so that it needs no tests.</summary>
    public bool IsIntegrable;

    /// <summary>Set where the density is known to have a peak that the nodes may straddle.</summary>
    public bool HidesPeak;

    /// <summary>Where the density vanishes at some nodes: whether that is because its formula has no value there.</summary>
    public bool IsUndefined;

    /// <summary>The share of the way across at which a kink or a peak may lie, or zero. A cut there puts a node on it.</summary>
    public double Landmark;

    /// <summary>The cuts, in sds, that make a normal peak easy to integrate.</summary>
    public static ReadOnlySpan<double> AroundPeak => [-6.7, -3.1, 0, 3.1, 6.7];

    public readonly double Width => High - Low;

    public readonly Octet Nodes
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Lobatto.Shares * Width) + Low;
    }

    /// <summary>The bend without the slope's part in it, which another factor may cancel.</summary>
    public readonly double Curvature => Bend - (Terms[1] * Terms[1] / 16);

    /// <summary>Whether its nodes would still be distinct numbers in each half.</summary>
    public readonly bool CanSplit => Width > (1e-13 * Math.Abs(Low)) + 1e-280;

    /// <summary>Each node's share of the integral, over exp <paramref name="logTotal"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Octet Masses(double logTotal) => (Logs + -logTotal).Exp() * Lobatto.Weights * Width;

    /// <summary>The log density at the nodes of a part of the interval.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly Octet Within(double from, double to) =>
        Lobatto.Interpolate(Terms, (Lobatto.Shares * (2 * (to - from) / Width)) + ((2 * (from - Low) / Width) - 1)).AtMost(Top);

    public readonly double Place(double share) => share < 1 ? Low + (share * Width) : High;

    public readonly Piece Part(double from, double to)
    {
        var part = new Piece(from, to, Owner);
        part.Set(Within(from, to));
        return part;
    }

    public readonly double At(double place) => Within(place, place)[0];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(in Octet logs)
    {
        Logs = logs;
        Terms = Lobatto.Coefficients(logs);
        if (!(Math.Abs(Terms[0]) < 1e200))
        {
            SetWithZeros();
            return;
        }

        double slope = Math.Abs(Terms[1]),
            curve = -3 * Terms[2],
            third = Math.Abs(Terms[3]),
            fourth = Math.Abs(Terms[4]),
            fifth = Math.Abs(Terms[5]),
            rest = Math.Abs(Terms[6]) + Math.Abs(Terms[7]),
            higher = third + fourth + fifth + rest,
            highest = logs.Max;
        Roughness = rest - (1e-14 * Math.Abs(Terms[0]));
        Bend = Math.Abs(curve) + (6 * third) + (12 * fourth) + (20 * fifth) + (slope * slope / 16);
        Top = Terms[0] + higher + (curve > slope ? (curve / 6) + (slope * slope / (2 * curve)) : slope + Terms[2]);
        Top = Top > highest + 1 ? double.MinNative(Top, ConcaveBound(highest)) : double.MaxNative(Top, highest);
        double logWidth = RoughLog(Width);
        MostMass = Top + logWidth - (curve > 20 * higher ? RoughLog(1 + curve) / 2 : 0);
        LeastMass = highest + logWidth - RoughLog(1 + Bend);
    }

    /// <summary>
    /// Takes values that are known to be easy to integrate, and spares the polynomial, so it cannot then be interpolated.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetIntegrable(in Octet logs)
    {
        Logs = logs;
        (Top, Bend, Roughness, Landmark, HidesPeak) = (logs.Max, 0, 0, 0, false);
        MostMass = LeastMass = Top + RoughLog(Width) - 1;
    }

    /// <summary>Multiplies the density by exp <paramref name="shift"/>.</summary>
    public void Shift(double shift)
    {
        (Logs, Top, MostMass, LeastMass) = (Logs + shift, Top + shift, MostMass + shift, LeastMass + shift);
        Terms += Octet.Load([shift, 0, 0, 0, 0, 0, 0, 0]);
    }

    /// <summary>
    /// The ends of the parts that it should become. It is halved, unless it has a landmark or shows a narrow peak,
    /// which is cut out at once. What lies beyond a normal peak may be dropped.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly int Cut(Span<double> ends, bool dropsTails = false)
    {
        int count = 0;
        ends[count++] = Low;
        double last = High,
            curve = -3 * Terms[2],
            higher = Math.Abs(Terms[3]) + Math.Abs(Terms[4]) + Math.Abs(Terms[5]) + Math.Abs(Terms[6]) + Math.Abs(Terms[7]);
        if (Landmark > 0 && Place(Landmark) is var place && place > Low && place < High)
        {
            ends[count++] = place;
        }
        else if (curve > 9 && curve > 100 * higher && double.IsFinite(Roughness))
        {
            double peak = Low + (Width / 2 * (1 + (Terms[1] / curve))),
                sd = double.MaxNative(Width / 2 * double.MaxNative(1 / Math.Sqrt(curve), 3 * higher / curve), 1e-14 * Math.Abs(peak));

            if (dropsTails && higher < 0.05 && peak > Low - sd && peak < High + sd)
            {
                (ends[0], last) = (Math.Max(Low, peak - (6.7 * sd)), Math.Min(High, peak + (6.7 * sd)));
            }

            // The outer cuts keep the logarithms beside the peak small enough to be told apart.
            foreach (double sds in (ReadOnlySpan<double>)[-7e8, -7e4, -6.7, -3.1, 0, 3.1, 6.7, 7e4, 7e8])
            {
                double end = peak + (sds * sd);
                if (end > ends[0] + (sd / 8) && end < last - (sd / 8))
                {
                    ends[count++] = end;
                }
            }
        }

        if (count == 1)
        {
            ends[count++] = (ends[0] + last) / 2;
        }

        ends[count++] = last;
        return count;
    }

    /// <summary>The natural logarithm to within 0.06, read from the bits.</summary>
    public static double RoughLog(double x) => (BitConverter.DoubleToInt64Bits(x) - 0x3FF0000000000000) * (0.6931471805599453 / (1L << 52));

    // A concave function lies below each of its chords, continued. The factors are the largest ratios of neighbouring gaps.
    private readonly double ConcaveBound(double highest)
    {
        int node = 0;
        while (node < 7 && Logs[node] < highest)
        {
            node++;
        }

        return node switch
        {
            0 => double.MaxNative(highest, Logs[1] + (0.46 * (Logs[1] - Logs[2]))),
            7 => double.MaxNative(highest, Logs[6] + (0.46 * (Logs[6] - Logs[5]))),
            _ => highest + (2.2 * (highest - double.MinNative(Logs[node - 1], Logs[node + 1]))),
        };
    }

    // A pole of the density, or a value that is undefined, counts as zero. The nodes close in on it until its share is negligible.
    private void SetWithZeros()
    {
        var given = Logs;
        Logs = Octet.From(node => Math.Abs(given[node]) < 1e200 ? given[node] : double.NegativeInfinity);
        IsUndefined = Enumerable.Range(0, Octet.Count).Any(node => double.IsNaN(given[node]));
        (Terms, Top, Bend, Roughness) = (default, Logs.Max, double.PositiveInfinity, double.PositiveInfinity);
        (MostMass, LeastMass) = (Top + RoughLog(Width), double.NegativeInfinity);
    }
}
