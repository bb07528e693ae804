using System.Text.RegularExpressions;

namespace RegimeToolkit.Data.Reading;

/// <summary>Recognises a row whose cells are dates.</summary>
internal static partial class DatesAcross
{
    public const int Fewest = 3;

    private static readonly DateKind[] Kinds = [DateKind.Text, DateKind.Year, DateKind.YearMonth, DateKind.Compact, DateKind.CompactYearLast];

    /// <summary>The column of a row's first date, or -1. Numbers need labels in the row below, or a longer run, to count as dates.</summary>
    public static int Start(Table table, int row, DateFormat format)
    {
        int width = table.FilledWidth(row);
        if (width < Fewest)
        {
            return -1;
        }

        var laterHalf = Enumerable.Range(width / 2, width - width / 2).Select(column => table.Text(row, column));
        foreach (var kind in DecimalDates.KindOf(laterHalf.Take(24)) is { } decimals ? [decimals, .. Kinds] : Kinds)
        {
            bool IsDate(int column) => format.IsUsualDate(Cell(table, row, column), kind);
            if (!IsDate(width / 2) && !IsDate(width * 3 / 4) && !IsDate(width - 2))
            {
                continue;
            }

            int[] columns = [.. Enumerable.Range(0, width).Where(IsDate)];
            int filled = Enumerable.Range(columns[0], width - columns[0]).Count(column => !table[row, column].IsEmpty);
            bool labelled = Enumerable.Range(0, columns[0]).Any(column => IsLabel(table, row + 1, column));
            if (
                columns.Length >= Math.Max(labelled || kind == DateKind.Text ? Fewest : 2 * Fewest, 0.7 * filled)
                && (
                    kind is DateKind.Text or DateKind.CompactYearLast
                    || RunInOrder([.. columns.Select(column => format.Read(Cell(table, row, column), kind)!.Value)], kind)
                )
            )
            {
                return columns[0];
            }
        }

        return -1;
    }

    public static string Cell(Table table, int row, int column) =>
        table.Text(row, column) is var cell && cell is [>= 'A', ..] or [.., ']'] && DecoratedYear().Match(cell) is { Success: true } year
            ? year.Groups[1].Value
            : cell;

    public static bool IsLabel(Table table, int row, int column) =>
        !table.IsMissing(row, column) && (!NumberText.TryParse(table[row, column], out var number) || number.HasLetters);

    /// <summary>Amounts near 2000 can rise as years do, but not by the same step.</summary>
    private static bool RunInOrder(DateTime[] dates, DateKind kind)
    {
        long[] steps = [.. dates.Skip(1).Select((date, i) => kind == DateKind.Year ? date.Year - dates[i].Year : (date - dates[i]).Ticks)];
        return (steps.All(step => step > 0) || steps.All(step => step < 0))
            && (kind != DateKind.Year || 2 * steps.CountBy(step => step).Max(pair => pair.Value) > steps.Length);
    }

    // R writes a year in a header as X1960, and the World Bank as 1960 [YR1960].
    [GeneratedRegex(@"^(?:[XYF]|YR)?([0-9]{4})(?: \[YR[0-9]{4}\])?$")]
    private static partial Regex DecoratedYear();
}
