namespace RegimeToolkit.Data.Reading;

/// <summary>A run of rows with values, and the titles and header above it. Where a file has several, each may be a table.</summary>
/// <param name="Top">The first title or header row.</param>
/// <param name="First">The first row with values.</param>
/// <param name="End">The top of the next block, or the end of the file.</param>
internal readonly record struct RowBlock(int Top, int First, int End)
{
    // Export details may come first, so the column that data start in is not trusted until this many rows have been parsed.
    private const int OpeningRows = 50;

    private const int MetadataRows = 20;

    /// <summary>Cuts a file wherever a header or a blank line stands between rows of values.</summary>
    public static List<RowBlock> Split(Table table)
    {
        var blocks = new List<RowBlock>();
        int top = 0,
            first = -1,
            last = -1,
            key = 0,
            heading = -1;
        for (int row = 0; row < table.Rows; row++)
        {
            bool settled = last >= 0 && row - first > OpeningRows;
            if (settled && heading < 0 && table.Lines[row] - table.Lines[row - 1] == 1 && IsPlainlyData(table, row, key))
            {
                last = row;
            }
            else if (
                FirstValue(table, row) is var column
                && (column < 0 || (last >= 0 && IsHeading(table, row, (last, key), continues: heading >= 0)))
            )
            {
                heading = heading < 0 && last >= 0 && !IsAllMissing(table, row) ? row : heading;
            }
            else
            {
                if (heading >= 0 ? StartsTable(table, heading, row, header: first - 1) : last >= 0 && IsSetApart(table, row))
                {
                    blocks.Add(new(top, first, heading >= 0 ? heading : row));
                    (top, first) = (blocks[^1].End, row);
                }

                (first, last, key, heading) = (first < 0 ? row : first, row, column, -1);
            }
        }

        blocks.Add(new(top, Math.Max(first, top), table.Rows));
        return blocks;
    }

    /// <summary>The usual case, without parsing: the cell starts as a number does, or is spelt like the date above it.</summary>
    private static bool IsPlainlyData(Table table, int row, int key) =>
        table[row, key] is var cell
        && (
            (cell is [>= '0' and <= '9', ..] or ['-', >= '0' and <= '9', ..] && !char.IsAsciiLetter(cell[^1]))
            || (cell is [_, _, _, _, _, _, .., >= '0' and <= '9'] && cell.Length == table[row - 1, key].Length)
        );

    private static bool IsAllMissing(Table table, int row) =>
        Enumerable.Range(0, table.Width(row)).All(column => table.IsMissing(row, column));

    private static int FirstValue(Table table, int row)
    {
        for (int column = 0; column < table.Width(row); column++)
        {
            if (IsValue(table, row, column))
            {
                return column;
            }
        }

        return -1;
    }

    /// <summary>A date or a number. R1 and 3M are names, unless a cell next above or below has the same sign.</summary>
    private static bool IsValue(Table table, int row, int column)
    {
        if (!NumberText.TryParse(table[row, column], out var number))
        {
            return DateText.IsDate(table[row, column]);
        }

        bool IsAlike(int other) =>
            other >= 0 && other < table.Rows && NumberText.TryParse(table[other, column], out var near) && near.Unit == number.Unit;
        return !number.HasLetters || !double.IsInteger(number.Value) || IsAlike(row - 1) || IsAlike(row + 1);
    }

    /// <summary>Whether a row belongs to a header although it has numbers in it, as "Date,1,2" and "Decimals,4" do.</summary>
    private static bool IsHeading(Table table, int row, (int Row, int Key) before, bool continues)
    {
        var (data, key) = before;
        var cell = table[row, key];
        if (cell.IsEmpty)
        {
            return table[0, 0].IsEmpty && table.AreSame(row, 0) && !table[data, 0].IsEmpty;
        }

        return !cell.ContainsAnyInRange('0', '9')
            && !table.IsMissing(row, key)
            && (
                IsSetApart(table, row)
                || ColumnRoles.Of(cell.ToString()).IsCalendar()
                || (continues && Enumerable.Range(row, Math.Min(MetadataRows, table.Rows - row)).Any(later => IsValue(table, later, key)))
            );
    }

    /// <summary>Other text among the rows is damage, and stays in its table to be refused by its line.</summary>
    private static bool StartsTable(Table table, int heading, int data, int header)
    {
        for (int row = heading; row < data; row++)
        {
            bool near = data - row <= MetadataRows;
            if (IsSetApart(table, row) || (header >= 0 && table.AreSame(row, header)) || (near && NamesColumns(table, row, data)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether a row has a different name above each number of a row of two or more values.</summary>
    private static bool NamesColumns(Table table, int row, int data)
    {
        int key = FirstValue(table, data);
        var names = new HashSet<string> { table.Text(row, key) };
        for (int column = key + 1; column < table.Width(data); column++)
        {
            bool named = !table.IsMissing(row, column);
            if (NumberText.IsNumber(table[data, column]) && !(named && names.Add(table.Text(row, column))))
            {
                return false;
            }

            if (named && table.IsMissing(data, column))
            {
                names.Add(table.Text(row, column));
            }
        }

        // Dates often have no name. One word beside an empty cell may otherwise be a damaged row.
        bool dated = DateText.IsDate(table[data, key]) || table[data, key].ToString().Count(char.IsAsciiDigit) >= 4;
        return names.Count > (dated || !table[row, key].IsEmpty ? 1 : 2);
    }

    // In a file with a blank line after every row, a single blank line means nothing.
    private static bool IsSetApart(Table table, int row) =>
        table.BlanksBefore(row) > (row > 2 ? Math.Min(table.BlanksBefore(row - 1), table.BlanksBefore(row - 2)) : 0);
}
