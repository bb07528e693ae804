using System.Runtime.InteropServices;

namespace RegimeToolkit.Data.Reading;

/// <summary>The cells of a file as positions in one text, at four bytes a cell. Rows may differ in width; empty ones are left out.</summary>
internal sealed class Table
{
    /// <summary>The separator of a sheet, whose cells were never split.</summary>
    public const char SheetCells = '\u0001';

    // Each cell's start, and after a row's last cell one more entry. A cell ends one character before the next entry.
    private readonly List<int> bounds = [];
    private readonly List<int> rowStarts = [0];
    private readonly List<int> lines = [];

    public Table(char separator) => Separator = separator;

    public string Content { get; set; } = "";

    public char Separator { get; }

    public string? Sheet { get; init; }

    public int Rows => lines.Count;

    public int Columns { get; private set; }

    public string LineWord => Separator == SheetCells ? "row" : "line";

    public ReadOnlySpan<int> Lines => CollectionsMarshal.AsSpan(lines);

    /// <summary>The cell without its quotes and padding, or nothing beyond the end of the row.</summary>
    public ReadOnlySpan<char> this[int row, int column]
    {
        get
        {
            int index = rowStarts[row] + column;
            if (column < 0 || index + 1 >= rowStarts[row + 1])
            {
                return [];
            }

            var cell = Trim(Content.AsSpan(bounds[index], bounds[index + 1] - bounds[index] - 1));
            return cell switch
            {
                ['"', .. var inner, '"'] => Trim(inner),
                ['\'', .. var inner, '\''] => Trim(inner),
                ['=', '"', .. var inner, '"'] => Trim(inner),
                _ => cell,
            };
        }
    }

    public int Width(int row) => rowStarts[row + 1] - rowStarts[row] - 1;

    public string Text(int row, int column) => this[row, column].ToString().Replace("\"\"", "\"", StringComparison.Ordinal);

    public string Where(int row) => $"{LineWord} {lines[row]}";

    /// <summary>The cell and its place, for a message.</summary>
    public string Cite(int row, int column) => $"{UserText.Quote(Text(row, column))} at {Where(row)}";

    public void AddCell(int start)
    {
        bounds.Add(start);
        if (bounds.Count - rowStarts[^1] > Limits.Columns)
        {
            throw Limits.Exceeded(Limits.Columns, "column");
        }
    }

    public void EndRow(int end, int line, bool empty)
    {
        if (empty)
        {
            CollectionsMarshal.SetCount(bounds, rowStarts[^1]);
            return;
        }

        Columns = Math.Max(Columns, bounds.Count - rowStarts[^1]);
        bounds.Add(end + 1);
        rowStarts.Add(bounds.Count);
        lines.Add(line);
        if (Rows > Limits.Rows || bounds.Count - Rows > Limits.Cells)
        {
            throw Rows > Limits.Rows ? Limits.Exceeded(Limits.Rows, "row") : Limits.Exceeded(Limits.Cells, "cell");
        }
    }

    /// <summary>Up to <paramref name="most"/> rows spread evenly over a range, in order.</summary>
    public static int[] Spread(int first, int end, int most = 200)
    {
        int[] rows = new int[Math.Min(most, end - first)];
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = first + (int)((long)i * (end - first) / rows.Length);
        }

        return rows;
    }

    public static bool IsPadding(char c) =>
        c is <= ' ' or > '~' && (char.IsWhiteSpace(c) || c is '\uFEFF' or '\u200B' or '\u200E' or '\u200F' or '\u001A');

    private static ReadOnlySpan<char> Trim(ReadOnlySpan<char> text)
    {
        int start = 0,
            end = text.Length;
        while (start < end && IsPadding(text[start]))
        {
            start++;
        }

        while (end > start && IsPadding(text[end - 1]))
        {
            end--;
        }

        return text[start..end];
    }
}
