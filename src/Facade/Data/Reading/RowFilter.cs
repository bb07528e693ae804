namespace RegimeToolkit.Data.Reading;

/// <summary>Keeps the rows that meet a condition of <see cref="ReadOptions.Where"/>.</summary>
internal static class RowFilter
{
    /// <summary>The rows whose cell is the value as written; or else in another letter case; or else as a number.</summary>
    public static int[] Matching(Table table, int[] rows, int column, string name, string value)
    {
        string written = value.Trim(),
            folded = Words.Fold(value);
        bool isNumber = NumberText.TryParse(written, out var wanted);
        Predicate<int>[] tests =
        [
            row => table.AsWritten(row, column).SequenceEqual(written),
            row => Words.Fold(table.Text(row, column)) == folded,
            row =>
                isNumber
                && NumberText.TryParse(table.AsWritten(row, column), out var number)
                && (number.Value, number.Unit) == (wanted.Value, wanted.Unit),
        ];
        return tests.Select(test => Array.FindAll(rows, test)).FirstOrDefault(matches => matches.Length > 0)
            ?? throw new InputException(
                $"No row has {UserText.Quote(value)} in column {UserText.Quote(name)}. Give `ReadOptions.Where` one of {Values(table, rows, column, 20)}."
            );
    }

    /// <summary>The first few different values of a column, for a message.</summary>
    public static string Values(Table table, int[] rows, int column, int most) =>
        UserText.List([.. rows.Select(row => table.Text(row, column)).Distinct().Select(UserText.Quote)], most);
}
