using System.Globalization;

namespace RegimeToolkit.Data.Reading;

/// <summary>Finds the numbers that stand for a missing value, such as -99.99, and sets them to NaN.</summary>
internal static class MissingCodes
{
    /// <summary>Takes out the codes that the user lists. Without a list, takes out any usual code that lies far outside the other values.</summary>
    public static void Remove(double[] values, IReadOnlyList<string>? listed, string column, Func<int, string> place, ReadingLog log)
    {
        foreach (double code in listed is null ? Outlying(values) : Numbers(listed))
        {
            int first = Array.IndexOf(values, code),
                count = values.AsSpan().Count(code);
            if (count == 0)
            {
                continue;
            }

            values.AsSpan().Replace(code, double.NaN);
            log.Remark($"{UserText.Number(code)} taken as missing");
            if (listed is null)
            {
                log.Warn(
                    "missing-code",
                    $"Column {column} has {UserText.Number(code)} in {UserText.Count(count, "row")}, first at {place(first)}. It lies far outside the "
                        + "other values and was taken as a code for a missing value. Use `ReadOptions.MissingValues = []` to keep it as a number."
                );
            }
        }
    }

    private static IEnumerable<double> Numbers(IReadOnlyList<string> listed) =>
        listed
            .Select(text => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double code) ? code : double.NaN)
            .Where(double.IsFinite);

    private static List<double> Outlying(double[] values)
    {
        var counts = new Dictionary<double, int>();
        var (least, most) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (double value in values)
        {
            if (value is <= -99 or >= 999 && DataWarnings.IsNines(value))
            {
                counts[value] = counts.GetValueOrDefault(value) + 1;
            }
            else
            {
                (least, most) = (value < least ? value : least, value > most ? value : most);
            }
        }

        // A high price or a count can be 9999 in earnest, so a positive code must be of another order of size.
        return [.. counts.Keys.Where(code => code > 0 ? most > least && code > 10 * Math.Max(most, -least) : IsFarBelow(code))];

        bool IsFarBelow(double code) =>
            least >= 0 || (counts[code] >= 3 && least > 0.9 * code) || (least > 0.75 * code && least - code > 3 * Spread());

        double Spread()
        {
            double[] others = Array.FindAll(values, value => value >= least && value <= most);
            Array.Sort(others);
            return others[3 * others.Length / 4] - others[others.Length / 4];
        }
    }
}
