using System.Globalization;

namespace RegimeToolkit.Data.Reading;

/// <summary>Months and quarters that are written as decimal numbers. One cell cannot say what 2000.1 means, but a run of them can.</summary>
internal static class DecimalDates
{
    private static readonly DateKind[] Kinds =
    [
        DateKind.DecimalMonth,
        DateKind.DecimalQuarter,
        DateKind.YearPointMonth,
        DateKind.MonthPointYear,
        DateKind.YearFraction,
    ];

    /// <summary>The reading under which consecutive cells step by a month, a quarter, half a year or a year.</summary>
    public static DateKind? KindOf(IEnumerable<string> consecutive)
    {
        string[] cells = [.. consecutive.Take(200)];
        foreach (var kind in Kinds)
        {
            int[] months = [.. cells.Select(cell => Read(cell, kind)).OfType<DateTime>().Select(date => 12 * date.Year + date.Month)];
            int[] steps = [.. months.Skip(1).Select((month, i) => month - months[i]).Where(step => step != 0)];
            if (months.Length < 0.9 * cells.Length || steps.Length == 0)
            {
                continue;
            }

            // Few numbers end in .01 to .12, so those need less regularity. A year's step tells nothing of what the decimals mean.
            var (usual, count) = steps.CountBy(step => step).MaxBy(pair => pair.Value);
            double share = kind is DateKind.DecimalMonth or DateKind.MonthPointYear ? 0.5 : 0.9;
            if (count >= share * steps.Length && (Math.Abs(usual) is 1 or 3 or 6 || (Math.Abs(usual) == 12 && kind == DateKind.MonthPointYear)))
            {
                return kind;
            }
        }

        return null;
    }

    public static DateTime? Read(ReadOnlySpan<char> cell, DateKind kind)
    {
        int mark = cell.IndexOfAny('.', ',');
        var decimals = mark < 0 ? "0" : cell[(mark + 1)..];
        if (
            !int.TryParse(mark < 0 ? cell : cell[..mark], NumberStyles.None, CultureInfo.InvariantCulture, out int whole)
            || !long.TryParse(decimals, NumberStyles.None, CultureInfo.InvariantCulture, out long digits)
        )
        {
            return null;
        }

        double fraction = digits / Math.Pow(10, decimals.Length);
        long Scaled(int scale) => Math.Abs(fraction * scale - Math.Round(fraction * scale)) < 1e-6 ? (long)Math.Round(fraction * scale) : 0;
        (long year, long month) = kind switch
        {
            DateKind.DecimalMonth => (whole, Scaled(100)),
            DateKind.DecimalQuarter => (whole, 3 * Scaled(10) - 2),
            DateKind.YearPointMonth => (whole, digits),
            DateKind.MonthPointYear => (Scaled(10_000), whole),

            // February may be rounded down to .08, which is just short of a twelfth.
            _ => ((long)whole, (long)(12 * fraction + 0.07) + 1),
        };
        return year is >= 1600 and <= 2200 ? DateText.Make(year, month, 1) : null;
    }
}
