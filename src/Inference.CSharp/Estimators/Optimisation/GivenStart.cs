namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>The starting values that the user gave. It is immutable.</summary>
internal sealed class GivenStart(Problem problem)
{
    private readonly int[][] probabilityRows =
    [
        .. problem
            .Model.Parameters.Index()
            .Where(entry => entry.Item.IsProbability)
            .GroupBy(entry => entry.Item.Destination < 0 ? -1 : entry.Item.Regime, entry => entry.Index)
            .Select(row => row.ToArray()),
    ];

    /// <summary>Whether they settle the whole start. All but one entry settle a row of probabilities.</summary>
    public bool IsWhole =>
        problem.Space.Coordinates.All(index =>
            probabilityRows.FirstOrDefault(row => row.Contains(index)) is { } row ? row.Count(IsOpen) <= 1 : !IsOpen(index)
        );

    /// <summary>Puts them into a drawn theta. The rest of a row of probabilities shares what they leave.</summary>
    public double[] Over(double[] drawn)
    {
        double[] theta = [.. drawn.Zip(problem.StartValues, (value, given) => double.IsNaN(given) ? value : given)];
        foreach (int[] row in probabilityRows.Where(row => row.Any(index => !double.IsNaN(problem.StartValues[index]))))
        {
            int[] open = [.. row.Where(IsOpen)];
            double share = Math.Max(0, 1 - row.Except(open).Sum(index => theta[index])) / open.Sum(index => drawn[index]);
            Array.ForEach(open, index => theta[index] *= share);
        }

        return theta;
    }

    private bool IsOpen(int index) => double.IsNaN(problem.StartValues[index]) && double.IsNaN(problem.FixedValues[index]);
}
