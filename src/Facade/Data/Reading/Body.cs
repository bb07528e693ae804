namespace RegimeToolkit.Data.Reading;

/// <summary>Tells the rows of data from titles, footers and comments. A damaged row of data stays in, to be refused by its line.</summary>
internal static class Body
{
    /// <summary>From the first to the last row with a date and a number, and any dated rows that adjoin them.</summary>
    public static (int First, int End)? OfDates(Table table, int column, Predicate<int> isDated) =>
        Span(table, row => isDated(row) && HasNumber(table, row, except: column), isDated);

    /// <summary>From the first to the last row with a number in the key column, and any adjoining rows of numbers and missing marks.</summary>
    public static (int First, int End)? OfNumbers(Table table, int key) =>
        Span(
            table,
            row => NumberText.IsNumber(table[row, key]),
            row => HasNoText(table, row) && (row > 0 || table.Width(row) == 1 || !table[row, 0].IsEmpty)
        );

    /// <summary>The rows of the body that hold data, having checked that their cells line up with the header.</summary>
    public static int[] Rows(Layout layout)
    {
        var table = layout.Table;
        int[] rows = new int[layout.End - layout.First];
        int count = 0,
            width = layout.Header.Row >= 0 ? layout.Header.Width : table.Width(layout.First);
        for (int row = layout.First; row < layout.End; row++)
        {
            var start = table[row, 0];
            bool skipped =
                (
                    start is ['#', ..]
                    && !HasNumber(table, row, except: -1)
                    && (start is [_] or [_, ' ' or '#', ..] || (table.Width(row) == 1 && width > 1))
                ) || (start is not [>= '0' and <= '9', ..] && layout.Header.IsRepeatedAt(row) && !HasNoText(table, row));
            if (!skipped)
            {
                rows[count++] =
                    table.Width(row) == width || LinesUp(layout, row, width)
                        ? row
                        : throw new InputException(
                            $"The table has {UserText.Count(width, "column")}, but {table.Where(row)} has {UserText.Count(table.Width(row), "cell")}. "
                                + (
                                    table.Separator == ','
                                        ? "If its numbers hold commas, put them in quotes or part the columns with semicolons."
                                        : "Give every column a name, and every row a cell for each, with NA for a missing value."
                                )
                        );
            }
        }

        return count == rows.Length ? rows : rows[..count];
    }

    /// <summary>Warns of a value in the chosen column that lies just outside the body, since it may be damaged data and not a total.</summary>
    public static void NoteIgnored(Layout layout, int column, List<Warning> notes)
    {
        var table = layout.Table;
        bool LooksLikeValue(int row) =>
            layout.DateIndex >= 0 ? NumberText.IsNumber(table[row, column]) : table[row, column].ContainsAnyInRange('0', '9');

        var ignored = new List<int>();
        for (int row = layout.Header.Row < 0 ? Math.Max(0, layout.First - 1) : layout.Header.Row + 1; row < table.Rows; row++)
        {
            row = row == layout.First ? layout.End : row;
            if (row < table.Rows && LooksLikeValue(row))
            {
                ignored.Add(row);
            }
        }

        if (ignored.Count > 0)
        {
            notes.Add(
                new(
                    "ignored-rows",
                    $"Left out {UserText.Count(ignored.Count, table.LineWord)} outside the table, from {table.Cite(ignored[0], column)}, which has no "
                        + $"{(layout.DateIndex >= 0 ? "date" : "number")} that can be read. If it is data and not a total or a note, correct it."
                )
            );
        }
    }

    public static bool HasNumber(Table table, int row, int except)
    {
        for (int column = 0; column < table.Width(row); column++)
        {
            if (column != except && NumberText.IsNumber(table[row, column]))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A row of another width is safe unless a separator inside a number, or a lost cell, may have moved its values.</summary>
    private static bool LinesUp(Layout layout, int row, int width)
    {
        var table = layout.Table;
        if (table.Width(row) < width)
        {
            bool closesUp = DelimitedText.IsSpaces(table.Separator) || (table.Separator == ',' && layout.Header.Row < 0);
            return !closesUp || table.Width(row) == 1;
        }

        for (int column = width; column < table.Width(row); column++)
        {
            if (table[row, column] is [>= '0' and <= '9', ..] && (table.Separator == ',' || DelimitedText.IsSpaces(table.Separator)))
            {
                return false;
            }
        }

        return true;
    }

    private static bool HasNoText(Table table, int row)
    {
        for (int column = 0; column < table.Width(row); column++)
        {
            // A rule of dashes under a header is not a row of missing values.
            var cell = table[row, column];
            if (cell is ['-', '-', ..] || !(NumberText.IsMissing(cell) || NumberText.IsNumber(cell) || NumberText.IsError(cell)))
            {
                return false;
            }
        }

        return true;
    }

    private static (int, int)? Span(Table table, Predicate<int> isData, Predicate<int> adjoins)
    {
        int first = 0,
            end = table.Rows;
        while (first < end && !isData(first))
        {
            first++;
        }

        if (first == end)
        {
            return null;
        }

        while (!isData(end - 1))
        {
            end--;
        }

        while (first > 0 && adjoins(first - 1))
        {
            first--;
        }

        while (end < table.Rows && adjoins(end))
        {
            end++;
        }

        return (first, end);
    }
}
