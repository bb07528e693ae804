namespace RegimeToolkit.Data.Reading;

/// <summary>Takes series from one layout. Its rows and dates are read once, for however many columns.</summary>
internal sealed class SeriesReader
{
    private readonly Layout layout;
    private readonly ReadOptions options;
    private readonly int[] rows;
    private readonly DateColumn? dates;
    private readonly Dictionary<int, bool> datedHere = [];

    public SeriesReader(Layout layout, ReadOptions options)
    {
        (this.layout, this.options) = (layout, options);
        rows = Body.Rows(layout);
        if (layout.DateIndex >= 0)
        {
            // A row with neither a date nor a value is a spacer, or the tail of a longer series beside this one.
            rows = Array.FindAll(rows, row => !NumberText.IsMissing(layout.Table[row, layout.DateIndex]) || HasValue(row));
            dates = new DateColumn(layout, rows);
        }
    }

    public Series Read(int column, string origin, List<Warning> notes)
    {
        var table = layout.Table;
        if (dates is null)
        {
            CheckUndated(column, notes);
        }

        var (chosen, chosenDates) = InRange();
        double[] values = NumberColumn.Read(layout, column, chosen, notes);
        if (!Array.Exists(values, double.IsFinite))
        {
            string range = chosen.Length < rows.Length ? " between --from and --to" : "";
            throw new InputException($"Column {layout.Header.Quoted(column)} has no values{range}. Choose another with --column.");
        }

        var covariates = ReadCovariates(chosen, notes);
        int sequence = options.SequenceColumn is { } name ? ColumnChoice.Named(layout, name, "--sequence") : -1;
        var order = RowOrder.Of(table, chosen, chosenDates, sequence, [values, .. covariates.Values], notes);
        Body.NoteIgnored(layout, column, notes);
        values = RawColumn.Pick(values, order.Indices);
        var input = options.Input ?? InputDetector.Detect(values, layout.Header.Role(column));
        int[] lines = RawColumn.Pick(chosen, order.Indices);
        foreach (ref int line in lines.AsSpan())
        {
            line = table.Lines[line];
        }

        var raw = new RawColumn(layout.Header.Name(column), values, chosenDates is null ? null : RawColumn.Pick(chosenDates, order.Indices))
        {
            Lines = lines,
            LineWord = table.LineWord,
            SequenceStarts = order.Starts,
            Covariates = covariates.ToDictionary(pair => pair.Key, pair => RawColumn.Pick(pair.Value, order.Indices), covariates.Comparer),
            Notes = [.. notes.DistinctBy(note => note.Code)],
        };
        string what = $"column {layout.Header.Quoted(column)} as {(input == InputKind.Prices ? "prices" : "returns")}";
        return Series.Of(
            raw with
            {
                Source = $"{origin}{what}; {DescribeDates(raw, order)}; {DescribeRows(raw, order)}",
            },
            input,
            options.Missing
        );
    }

    private bool HasValue(int row)
    {
        for (int column = 0; column < layout.Table.Width(row); column++)
        {
            if (
                NumberText.IsNumber(layout.Table[row, column])
                && (
                    datedHere.TryGetValue(column, out bool ours)
                        ? ours
                        : datedHere[column] = layout.DateIndexFor(column) == layout.DateIndex
                )
            )
            {
                return true;
            }
        }

        return false;
    }

    private (int[] Rows, DateTime[]? Dates) InRange()
    {
        if (dates is null || (options.From is null && options.To is null))
        {
            return (rows, dates?.Dates);
        }

        long from = options.From?.Ticks ?? 0,
            to = options.To?.Ticks ?? long.MaxValue;
        to += options.To?.TimeOfDay == TimeSpan.Zero ? TimeSpan.TicksPerDay - 1 : 0;
        var all = dates.Dates;
        int[] within = [.. Enumerable.Range(0, rows.Length).Where(i => all[i].Ticks >= from && all[i].Ticks <= to)];
        return within.Length > 0
            ? (RawColumn.Pick(rows, within), RawColumn.Pick(all, within))
            : throw new InputException(
                $"No row lies between --from and --to. The file runs from {UserText.Date(all.Min(), false)} to {UserText.Date(all.Max(), false)}."
            );
    }

    private Dictionary<string, double[]> ReadCovariates(int[] chosen, List<Warning> notes)
    {
        var covariates = new Dictionary<string, double[]>(StringComparer.OrdinalIgnoreCase);
        foreach (string name in options.Covariates)
        {
            int column = ColumnChoice.Named(layout, name, "--regressors or --transition-regressors");
            covariates[name] =
                layout.DateIndexFor(column) == layout.DateIndex
                    ? NumberColumn.Read(layout, column, chosen, notes)
                    : throw new InputException(
                        $"Column {layout.Header.Quoted(column)} has dates of its own. Put the columns under one column of dates."
                    );
        }

        return covariates;
    }

    /// <summary>Dates that go unread could hide a file that runs newest first, which would turn every return's sign.</summary>
    private void CheckUndated(int values, List<Warning> notes)
    {
        var table = layout.Table;
        for (int column = 0; column < table.Columns; column++)
        {
            var role = layout.Header.Role(column);
            if (column == values || (!role.IsCalendar() && (column > 0 || role is not (ColumnRole.Unknown or ColumnRole.Counter))))
            {
                continue;
            }

            int row = layout.Sample[layout.Sample.Length / 2];
            var cell = table[row, column];
            bool numeric = layout.IsNumeric(column);
            if (
                role == ColumnRole.Date
                && !cell.IsEmpty
                && (!numeric || (cell.Length is 6 or 8 && !cell.ContainsAnyExceptInRange('0', '9')))
            )
            {
                throw new InputException(
                    $"Column {layout.Header.Quoted(column)} has {table.Cite(row, column)}, which cannot be read as a date. "
                        + "Give its order with --date-format, or write the dates as 2024-01-31."
                );
            }

            bool doubtful = numeric
                ? layout.Direction(column) < (role == ColumnRole.Date ? 1 : 0)
                : role.IsCalendar() || cell.ContainsAnyInRange('0', '9');
            if (doubtful && !IsSequenceColumn(column))
            {
                notes.Add(
                    new(
                        "dates-not-read",
                        $"Column {layout.Header.Quoted(column)} does not hold dates that can be read, so the rows are taken as oldest first. Check that they are."
                    )
                );
            }
        }

        string? option =
            options.DateFormat is not null ? "--date-format"
            : options.From is not null ? "--from"
            : options.To is not null ? "--to"
            : null;
        if (option is not null)
        {
            throw new InputException(
                $"{option} needs a column of dates, and none was found. Leave it out, or write the dates as 2024-01-31."
            );
        }
    }

    private bool IsSequenceColumn(int column) =>
        options.SequenceColumn is { } name && ColumnChoice.Named(layout, name, "--sequence") == column;

    private string DescribeDates(RawColumn raw, RowOrder order)
    {
        if (raw.Dates is null)
        {
            return "no dates, so the file's order";
        }

        string how = string.Join(", ", Array.FindAll([dates!.Reading, order.Direction], text => text is not null));
        var (first, last) = (DateTime.MaxValue, DateTime.MinValue);
        for (int i = 0; i < raw.Dates.Length; i++)
        {
            if (options.Missing == MissingPolicy.Keep || !double.IsNaN(raw.Values[i]))
            {
                (first, last) = (raw.Dates[i] < first ? raw.Dates[i] : first, raw.Dates[i] > last ? raw.Dates[i] : last);
            }
        }

        return $"{UserText.Date(first, raw.HasTimes)} to {UserText.Date(last, raw.HasTimes)}{(how.Length > 0 ? $" ({how})" : "")}";
    }

    private string DescribeRows(RawColumn raw, RowOrder order)
    {
        int missing = Array.FindAll(raw.Values, double.IsNaN).Length,
            outside = rows.Length - raw.Values.Length - order.Merged;
        static string Part(int count, string what) => count == 0 ? "" : $", {UserText.Number(count, "N0")} {what}";
        return $"{UserText.Count(rows.Length, "row")} read"
            + Part(outside, "outside the range")
            + Part(order.Merged, "merged")
            + Part(missing, options.Missing == MissingPolicy.Drop ? "missing and dropped" : "missing and kept")
            + (missing + outside + order.Merged == 0 ? ", none dropped" : "")
            + Part(order.Starts.Length > 1 ? order.Starts.Length : 0, "sequences");
    }
}
