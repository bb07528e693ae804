namespace RegimeToolkit.Data.Reading;

/// <summary>The names of a table's columns, from the rows above its data: names, and perhaps groups, tickers or units.</summary>
internal sealed class Header
{
    private const int MostRows = 5;

    private readonly Table table;
    private readonly List<int> rows = [];
    private readonly string[] names;
    private readonly ColumnRole[] roles;

    // R leaves the column of row names out of the header.
    private readonly int shift;

    public Header(Table table, int firstData)
    {
        this.table = table;
        int width = table.Width(firstData),
            bestScore = 0;
        for (
            int row = firstData - 1;
            row >= 0 && rows.Count < MostRows && (rows.Count == 0 || table.Lines[row + 1] - table.Lines[row] == 1);
            row--
        )
        {
            rows.Add(row);
            if (Score(row, firstData) is var score && score > bestScore)
            {
                (Row, bestScore) = (row, score);
            }
        }

        if (Row >= 0 && table.Width(Row) == width - 1 && !table[firstData, width - 1].IsEmpty)
        {
            bool namesFirstColumn = ColumnRoles.Of(table.Text(Row, 0)).IsCalendar() && !DateText.IsDate(table[firstData, 1]);
            bool labelled = DateText.IsDate(table[firstData, 0]) || table[firstData, 0] is "0" or "1";
            shift = labelled && !namesFirstColumn ? 1 : 0;
        }

        // A name with a space in it leaves no way to match names to columns that spaces part.
        if (Row >= 0 && DelimitedText.IsSpaces(table.Separator) && Width != width)
        {
            Row = -1;
            rows.Clear();
        }

        names = new string[table.Columns + shift];
        roles = new ColumnRole[names.Length];
        NameColumns();
    }

    /// <summary>The row of names, or -1.</summary>
    public int Row { get; } = -1;

    public int Width => table.Width(Row) + shift;

    public string Name(int column) => names[column].Length > 0 ? names[column] : $"column {column + 1}";

    public string Quoted(int column) => names[column].Length > 0 ? UserText.Quote(names[column]) : $"{column + 1}";

    public ColumnRole Role(int column) => roles[column];

    /// <summary>The column's own cell in the row of names.</summary>
    public string Cell(int column) => Row < 0 ? "" : Cell(Row, column);

    /// <summary>The columns with this name; or else those that have it in any row of the header, such as a ticker.</summary>
    public List<int> Matching(string name)
    {
        string wanted = Words.Fold(name);
        var all = Enumerable.Range(0, table.Columns).ToList();
        return all.FindAll(column => Name(column) == name) is [_, ..] exact ? exact
            : all.FindAll(column => Words.Fold(Name(column)) == wanted) is [_, ..] folded ? folded
            : all.FindAll(column => wanted.Length > 0 && rows.Exists(row => Words.Fold(Cell(row, column)) == wanted));
    }

    /// <summary>Whether a row among the data repeats a row of the header, as where two downloads were pasted together.</summary>
    public bool IsRepeatedAt(int row)
    {
        foreach (int above in rows)
        {
            bool same = table.Width(row) == table.Width(above);
            for (int column = 0; same && column < table.Width(row); column++)
            {
                same = table[row, column].Equals(table[above, column], StringComparison.OrdinalIgnoreCase);
            }

            if (same)
            {
                return true;
            }
        }

        return false;
    }

    private string Cell(int row, int column) => UserText.Printable(table.Text(row, column - shift));

    /// <summary>The row of names has the most different cells, and the most known words. A title has too few cells to count.</summary>
    private int Score(int row, int firstData)
    {
        var distinct = new HashSet<string>();
        int filled = 0,
            needed = 0,
            known = 0;
        for (int column = 0; column < Math.Max(table.Width(row), table.Width(firstData)); column++)
        {
            string cell = table.Text(row, column);
            needed += table[firstData, column].IsEmpty ? 0 : 1;
            if (cell.Any(char.IsLetterOrDigit))
            {
                filled++;
                known += distinct.Add(cell) && ColumnRoles.Of(cell) != ColumnRole.Unknown ? 1 : 0;
            }
        }

        // Above a lone column, text with a digit in it may be a damaged first value, so a plainer name wins.
        int plain = needed == 1 && filled > 0 && !table[row, 0].ContainsAnyInRange('0', '9') ? 1 : 0;
        return 2 * filled >= needed ? 4 * Math.Min(distinct.Count, needed) + 2 * Math.Min(known, needed) + plain : 0;
    }

    private void NameColumns()
    {
        var uses = new Dictionary<string, int>();
        for (int column = 0; column < names.Length; column++)
        {
            names[column] = Cell(column);
            uses[names[column]] = uses.GetValueOrDefault(names[column]) + 1;
        }

        for (int column = 0; column < names.Length; column++)
        {
            roles[column] = ColumnRoles.Of(names[column]);
            bool repeated = Row >= 0 && (uses[names[column]] > 1 || names[column].Length == 0);
            foreach (int row in rows)
            {
                string other = row == Row || (row < Row && table.Width(row) < table.Width(Row)) ? "" : Cell(row, column);
                var role = ColumnRoles.Of(other);
                roles[column] =
                    (role == ColumnRole.Date && row > Row) || (roles[column] == ColumnRole.Unknown && repeated) ? role : roles[column];
                names[column] = repeated ? $"{names[column]} {other}".Trim() : names[column];
            }
        }
    }
}
