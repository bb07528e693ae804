namespace RegimeToolkit.Data.Reading;

/// <summary>Tells prices from returns. A stray negative price must not turn a whole column into returns.</summary>
internal static class InputDetector
{
    public static InputKind Detect(double[] column, ColumnRole role)
    {
        int count = 0,
            negatives = 0;
        foreach (double value in column)
        {
            (count, negatives) = (count + (double.IsNaN(value) ? 0 : 1), negatives + (value < 0 ? 1 : 0));
        }

        double negative = (double)negatives / count;
        bool returns = role switch
        {
            >= ColumnRole.Price => false,
            _ when negative == 0 && role != ColumnRole.Return => false,

            // A "total return" index is a price, and only its values show it.
            ColumnRole.Return => negative > 0.02 || IsNearZero(column),
            _ => (negative >= 0.3 && count >= 10) || (negative >= 0.02 && IsNearZero(column)),
        };
        return returns ? InputKind.Returns : InputKind.Prices;
    }

    /// <summary>Returns lie within a few of their own steps of zero. Prices lie many steps from it.</summary>
    private static bool IsNearZero(double[] column)
    {
        double[] values = Array.FindAll(column, double.IsFinite);
        double[] steps = new double[Math.Max(1, values.Length - 1)];
        for (int i = 1; i < values.Length; i++)
        {
            steps[i - 1] = Math.Abs(values[i] - values[i - 1]);
        }

        // In a handful of rows one bad price makes half of the steps, so the lower quartile judges.
        Array.Sort(steps);
        return values.Length == 1 || Math.Abs(DataWarnings.Median(values)) <= 6 * steps[(steps.Length - 1) / 4];
    }
}
