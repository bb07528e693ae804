using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators;

/// <summary>The scored values that are zero or occur three times or more, on which a continuous density can collapse.</summary>
internal sealed class Ties
{
    private const double SpreadInSds = 0.01,
        HeavyShare = 0.05;
    private const int LongRun = 10;

    private readonly double sd,
        ceiling;
    private readonly int[] untiedRows;

    public Ties(Design design, double sd)
    {
        double[] values = design.Sample.Values,
            sorted = [.. values.Where((_, row) => design.Scored[row])];
        Array.Sort(sorted);
        HashSet<double> repeated = [0, .. sorted.Where((value, index) => index >= 2 && sorted[index - 2] == value)];
        Rows = [.. Enumerable.Range(0, design.Length).Where(row => design.Scored[row] && repeated.Contains(values[row]))];
        (Commonest, Occurrences) = Rows.CountBy(row => values[row]).OrderByDescending(pair => pair.Value).FirstOrDefault();
        (this.sd, ceiling) = (sd, design.Model.IsDiscrete ? double.PositiveInfinity : -Math.Log(1e-5 * sd));
        untiedRows =
            Rows.Length < LongRun
                ? []
                : [.. Enumerable.Range(0, design.Length).Where(row => design.Scored[row] && !repeated.Contains(values[row]))];

        // A latent scale has no parameter to put a floor under. It dives without limit, and no posterior exists either.
        bool IsLongRun(int first) => first + LongRun <= values.Length && !values.AsSpan(first, LongRun).ContainsAnyExcept(values[first]);
        bool isHeavy = Occurrences >= Math.Max(LongRun, HeavyShare * sorted.Length) || Rows.Any(IsLongRun);
        Spread = isHeavy && design.Model.HasLatentState && !design.Model.IsDiscrete ? SpreadInSds * sd : 0;
    }

    public int[] Rows { get; }

    public double Commonest { get; }

    public int Occurrences { get; }

    /// <summary>How far to either side the tied values must be moved apart, or zero.</summary>
    public double Spread { get; }

    /// <summary>The sample with its tied values spread at random, as if they had been rounded. The draws are the same in every fit.</summary>
    public Sample SpreadOut(Sample sample)
    {
        double[] values = [.. sample.Values];
        var rng = new Rng(1);
        foreach (int row in Rows)
        {
            values[row] += Spread * ((2 * rng.Uniform()) - 1);
        }

        return sample with
        {
            Values = values,
        };
    }

    /// <summary>A row's term, or no likelihood at all where a recursion has taken its scale below any floor. One such spike would outweigh all the other data.</summary>
    public double Floored(int row, double term) => term > ceiling && Array.BinarySearch(Rows, row) >= 0 ? double.NegativeInfinity : term;

    /// <summary>Whether the likelihood's terms are so high on tied values that they can only come from a spike: for the data's scale, or beside the best of the other values.</summary>
    public bool HoldSpike(double[] terms) =>
        CountAbove(terms, ceiling) > 0
        || CountAbove(terms, -Math.Log(Math.Max(2e-3 * sd, 10 * Spread))) > 1
        || (untiedRows.Length >= 50 && CountAbove(terms, AmongBestUntied(terms) + Math.Log(20)) >= LongRun);

    private int CountAbove(double[] terms, double limit) => Rows.Count(row => terms[row] > limit);

    private double AmongBestUntied(double[] terms) =>
        untiedRows.Select(row => terms[row]).Order().ElementAt((int)(0.98 * untiedRows.Length));
}
