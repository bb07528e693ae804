using System.Globalization;

namespace RegimeToolkit.Reports;

/// <summary>CSV at full precision. A value that does not exist is an empty cell, and text stays text.</summary>
internal static class Csv
{
    public static void Write(TextWriter writer, IEnumerable<string> header, IEnumerable<object?[]> rows)
    {
        ArgumentNullException.ThrowIfNull(writer);
        foreach (object?[] row in rows.Prepend([.. header]))
        {
            writer.Write(string.Join(',', row.Select(Cell)));
            writer.Write('\n');
        }
    }

    private static string Cell(object? value) =>
        value switch
        {
            double number when !double.IsFinite(number) => "",
            bool flag => flag ? "true" : "false",
            IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
            _ => CsvText.Escape(value?.ToString() ?? ""),
        };
}
