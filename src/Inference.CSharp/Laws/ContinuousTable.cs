using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Laws;

/// <summary>Covers a density with panels: halved until each is smooth, and doubling in width through the tails.</summary>
internal sealed class ContinuousTable : ILawTable
{
    private const int MostDoublings = 60,
        MostPanels = 4000;

    private readonly SpanFunction logDensity;
    private readonly List<ChebyshevPanel> panels = [];
    private readonly List<(double Point, double Weight)> farTails = [];
    private readonly double[] edges,
        massBefore,
        momentBefore;
    private double massSoFar;
    private bool hasMean = true,
        hasVariance = true;

    private ContinuousTable(LawFunctions law)
    {
        logDensity = law.LogDensity;
        double[] breaks =
        [
            .. law
                .Breaks.Concat([0, law.Lower, law.Upper])
                .Where(z => double.IsFinite(z) && z >= law.Lower && z <= law.Upper)
                .Distinct()
                .Order(),
        ];
        for (int index = 1; index < breaks.Length; index++)
        {
            Cover(breaks[index - 1], breaks[index]);
        }

        double width = law.Breaks.Length > 2 ? law.Breaks.Max() - law.Breaks.Min() : 1;
        if (double.IsInfinity(law.Upper))
        {
            CoverTail(breaks[^1], width);
        }

        if (double.IsInfinity(law.Lower))
        {
            CoverTail(breaks[0], -width);
        }

        panels.Sort((a, b) => a.From.CompareTo(b.From));
        edges = [.. panels.Select(panel => panel.From)];
        massBefore = new double[panels.Count + 1];
        momentBefore = new double[panels.Count + 1];
        for (int index = 0; index < panels.Count; index++)
        {
            massBefore[index + 1] = massBefore[index] + panels[index].Mass;
            momentBefore[index + 1] = momentBefore[index] + panels[index].FirstMoment;
        }
    }

    public double Mass => massBefore[^1];

    public double Mean => hasMean ? momentBefore[^1] / Mass : double.NaN;

    public double Variance
    {
        get
        {
            var (points, weights) = Rule;
            return hasVariance ? points.Zip(weights, (z, weight) => weight * (z - Mean) * (z - Mean)).Sum() : double.PositiveInfinity;
        }
    }

    public (double[] Points, double[] Weights) Rule =>
        (
            [.. panels.SelectMany(panel => panel.Points), .. farTails.Select(tail => tail.Point)],
            [.. panels.SelectMany(panel => panel.Weights).Concat(farTails.Select(tail => tail.Weight)).Select(weight => weight / Mass)]
        );

    /// <summary>Panels can step over a peak that is narrow for its distance from zero, so where mass is missing it is sought.</summary>
    public static ContinuousTable Of(LawFunctions law)
    {
        var table = new ContinuousTable(law);
        bool isFound = table.Mass > (law.Breaks.Length > 2 ? 0 : 1 - 1e-7);
        if (isFound || Peak.Landmarks(law) is not { Length: > 0 } landmarks)
        {
            return table;
        }

        var second = new ContinuousTable(law with { Breaks = [.. law.Breaks, .. landmarks] });
        return second.Mass > table.Mass * (1 + 1e-7) ? second : table;
    }

    public double Cdf(double z)
    {
        int index = LastAtOrBelow(edges, z);
        return index < 0 ? 0 : (massBefore[index] + panels[index].MassBelow(Math.Min(z, panels[index].To))) / Mass;
    }

    public double PartialMean(double z)
    {
        int index = LastAtOrBelow(edges, z);
        return !hasMean ? double.NaN
            : index < 0 ? 0
            : (momentBefore[index] + panels[index].MomentBelow(Math.Min(z, panels[index].To))) / Mass;
    }

    public double Quantile(double probability)
    {
        int index = Math.Clamp(LastAtOrBelow(massBefore, probability * Mass), 0, panels.Count - 1);
        return panels[index].Invert((probability * Mass) - massBefore[index]);
    }

    private static int LastAtOrBelow(double[] sorted, double value)
    {
        int found = Array.BinarySearch(sorted, value);
        return found >= 0 ? found : ~found - 1;
    }

    private (double Mass, double SecondMoment) Cover(double from, double to)
    {
        var panel = new ChebyshevPanel(logDensity, from, to);
        double middle = (from + to) / 2;
        bool canSplit = panels.Count < MostPanels && to - from > Math.Max(1e-200, 1e-13 * Math.Abs(middle));
        if (canSplit && panel.Error > (1e-10 * panel.Mass) + (1e-16 * massSoFar))
        {
            massSoFar = Math.Max(massSoFar, Math.Min(panel.Mass, 1));
            var (left, right) = (Cover(from, middle), Cover(middle, to));
            return (left.Mass + right.Mass, left.SecondMoment + right.SecondMoment);
        }

        if (panel.Mass > 0)
        {
            panels.Add(panel);
            massSoFar += panel.Mass;
        }

        return (panel.Mass, panel.SecondMoment);
    }

    private void CoverTail(double from, double width)
    {
        double previous = 0,
            total = 0;
        for (int doubling = 1; ; doubling++, from += width, width *= 2)
        {
            var (mass, moment) = Cover(Math.Min(from, from + width), Math.Max(from, from + width));
            total += moment;
            if (massSoFar > 0 && doubling > 6 && mass <= 1e-17 * massSoFar && moment <= 1e-14 * total)
            {
                return;
            }

            if (doubling == MostDoublings)
            {
                // A power tail shrinks by a constant ratio per doubling, so the rest of the second moment is a geometric series.
                double ratio = moment / previous;
                hasMean &= !(ratio > 2 - 1e-6);
                hasVariance &= !(ratio > 1 - 1e-6);
                if (ratio <= 1 - 1e-6)
                {
                    farTails.Add((from + width, moment * ratio / (1 - ratio) / ((from + width) * (from + width))));
                }

                return;
            }

            previous = moment;
        }
    }
}
