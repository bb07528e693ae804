namespace RegimeToolkit.Data.Reading;

/// <summary>Reads a column of labels as their numbers, from 1.</summary>
internal static class CategoryColumn
{
    /// <summary>The numbers of <paramref name="rows"/>, with NaN for a missing mark. Any other text or number is refused.</summary>
    public static double[] Read(Layout layout, int column, int[] rows, ReadingLog log)
    {
        var table = layout.Table;
        log.Remark(string.Join(", ", table.Categories.Select((label, index) => $"{UserText.Quote(label)} as {index + 1}")));
        return Array.ConvertAll(
            rows,
            row =>
                table.CategoryOf(row, column) is > 0 and var code ? code
                : table.IsMissing(row, column) ? double.NaN
                : throw new InputException(
                    $"Column {layout.Header.Quoted(column)} has {table.Cite(row, column)}, which is not one of `ReadOptions.Categories`. "
                        + "Add it there, or to `ReadOptions.MissingValues`."
                )
        );
    }
}
