using System.Globalization;

namespace RegimeToolkit.Data.Reading;

/// <summary>Finds the numbers that stand for a missing value, such as -99.99, and sets them to NaN.</summary>
internal static class MissingCodes
{
    private static readonly double[] Fractions = [1, 0.1, 0.01, 0.001, 0.0001];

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

    /// <summary>Whether a number is so often a code that it deserves a warning even where it was kept.</summary>
    public static bool IsSuspect(double value) => value <= -99.9 && IsNines(value);

    /// <summary>Whether a number is written with nines alone, as -99, -99.99 and 9999.9 are.</summary>
    private static bool IsNines(double value)
    {
        double size = Math.Abs(value),
            whole = Math.Floor(size) + 1;
        return whole is 1e2 or 1e3 or 1e4 or 1e5 or 1e6 or 1e7 && HasNines(whole - size);

        static bool HasNines(double shortfall) => Array.Exists(Fractions, fraction => Math.Abs(shortfall - fraction) < 1e-8);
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
            if (value is <= -99 or >= 999 && IsNines(value))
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
