using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Laws;

/// <summary>Lists the probabilities of a law on the whole numbers, up to where they no longer count.</summary>
internal sealed class DiscreteTable : ILawTable
{
    private const int Chunk = 32,
        LongestGap = 1 << 15,
        MostPoints = 1 << 22;

    private readonly double[] points,
        weights,
        cumulative;

    public DiscreteTable(LawFunctions law)
    {
        double bulk = law is { Mean: { } mean, Variance: { } variance } ? Math.Ceiling(mean - (40 * Math.Sqrt(variance))) : law.Lower;
        double first = bulk - law.Lower > LongestGap ? bulk : law.Lower;
        List<double> probabilities = [];
        Span<double> values = stackalloc double[Chunk];
        // Mass that is still missing may lie beyond a stretch that holds none.
        bool MayHaveMore() => Mass < 0.5 || (Mass < 1 - 1e-9 && (double.IsFinite(law.Upper) || probabilities.Count < LongestGap));
        for (
            double added = 1;
            first + probabilities.Count <= law.Upper && probabilities.Count < MostPoints && (added > 1e-17 || MayHaveMore());

        )
        {
            for (int index = 0; index < Chunk; index++)
            {
                values[index] = first + probabilities.Count + index;
            }

            law.LogDensity(values, values);
            added = 0;
            foreach (double logProbability in values)
            {
                probabilities.Add(double.IsNaN(logProbability) ? 0 : Math.Exp(logProbability));
                added += probabilities[^1];
            }

            Mass += added;
        }

        points = [.. Enumerable.Range(0, probabilities.Count).Select(index => first + index)];
        weights = [.. probabilities.Select(probability => probability / Mass)];
        double total = 0;
        cumulative = [.. weights.Select(weight => total += weight)];
    }

    public double Mass { get; }

    public double Mean => PartialMean(double.PositiveInfinity);

    public double Variance
    {
        get
        {
            double mean = Mean;
            return points.Zip(weights, (z, weight) => weight * (z - mean) * (z - mean)).Sum();
        }
    }

    public (double[] Points, double[] Weights) Rule => (points, weights);

    public double Cdf(double z) => z < points[0] ? 0 : cumulative[(int)Math.Min(z - points[0], points.Length - 1)];

    public double PartialMean(double z) => points.Zip(weights, (point, weight) => point <= z ? point * weight : 0).Sum();

    public double Quantile(double probability)
    {
        int index = Array.FindIndex(cumulative, total => total >= probability);
        return points[index < 0 ? Array.FindLastIndex(weights, weight => weight > 0) : index];
    }
}
