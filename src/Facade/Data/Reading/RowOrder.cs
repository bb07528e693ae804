namespace RegimeToolkit.Data.Reading;

/// <summary>Puts the rows that were read in time order within their sequences, and merges repeated ones.</summary>
internal sealed class RowOrder
{
    private RowOrder(int[] indices, int[] starts, string? direction) => (Indices, Starts, Direction) = (indices, starts, direction);

    /// <summary>The rows to keep, as indices into those that were read.</summary>
    public int[] Indices { get; }

    public int[] Starts { get; }

    /// <summary>How the file was ordered, unless oldest first.</summary>
    public string? Direction { get; }

    public static RowOrder Of(
        Layout layout,
        int[] rows,
        DateTime[]? dates,
        int sequenceColumn,
        List<double[]> columns,
        RepeatedDatePolicy policy,
        ReadingLog log
    )
    {
        var table = layout.Table;
        int[] order = GroupBySequence(table, rows, sequenceColumn, out int[] bounds);
        int[] starts = new int[bounds.Length - 1];
        int kept = 0,
            unordered = -1;
        string? direction = null;
        var (merged, replaced) = (new Repeats(), new Repeats());
        for (int sequence = 0; sequence < starts.Length; sequence++)
        {
            var part = order.AsSpan(bounds[sequence]..bounds[sequence + 1]);
            direction = (dates is null ? null : Sort(part, dates, ref unordered)) ?? direction;
            starts[sequence] = kept;
            foreach (int index in part)
            {
                if (dates is null || kept == starts[sequence] || dates[index] != dates[order[kept - 1]])
                {
                    order[kept++] = index;
                    continue;
                }

                var (earlier, later) = (Math.Min(index, order[kept - 1]), Math.Max(index, order[kept - 1]));
                var repeats = AreSame(columns, earlier, later) ? merged : replaced;
                if (repeats.Count++ == 0)
                {
                    repeats.Example =
                        $"{UserText.Date(dates[index], dates[index].TimeOfDay != TimeSpan.Zero)} is at {table.Where(rows[earlier])} and {table.Where(rows[later])}";
                }

                order[kept - 1] =
                    policy == RepeatedDatePolicy.Last ? later
                    : policy == RepeatedDatePolicy.First || repeats == merged ? earlier
                    : throw Conflict(layout, repeats.Example, rows[earlier], rows[later]);
            }
        }

        log.Drop(merged.Count, "merged");
        log.Drop(replaced.Count, $"replaced by the {(policy == RepeatedDatePolicy.Last ? "last" : "first")} row of their date");
        if (merged.Count > 0)
        {
            log.Warn(
                "repeated-dates",
                $"Merged {UserText.Count(merged.Count, "row")} that repeated a date and its value: {merged.Example}."
            );
        }

        if (replaced.Count > 0)
        {
            log.Warn(
                "repeated-dates",
                $"Left out {UserText.Count(replaced.Count, "row")} that repeated a date with another value, as `ReadOptions.RepeatedDates` asks: {replaced.Example}."
            );
        }

        if (unordered >= 0)
        {
            log.Warn(
                "unsorted-dates",
                $"The rows are out of date order, first at {table.Where(rows[unordered])}, and were sorted. Check that no date is mistyped."
            );
        }

        return new(kept == order.Length ? order : order[..kept], starts, unordered >= 0 ? "sorted" : direction);
    }

    /// <summary>Where the two rows differ in a label, they are likely to belong to different series.</summary>
    private static InputException Conflict(Layout layout, string example, int one, int other)
    {
        var table = layout.Table;
        string condition = Enumerable
            .Range(0, table.Columns)
            .Where(column => !layout.IsDatePart(column) && table.Text(one, column) != table.Text(other, column))
            .Where(column => !layout.IsNumeric(column))
            .Select(column =>
                $"{(layout.Header.Cell(column).Length > 0 ? layout.Header.Name(column) : column + 1)}={table.Text(one, column)}"
            )
            .Select(UserText.Quote)
            .FirstOrDefault("COLUMN=VALUE");
        return new(
            $"The date {example} with different values. If the file holds several series, choose one with `ReadOptions.Where` {condition}, or keep them "
                + "apart with `ReadOptions.SequenceColumn`. If one row corrects the other, use `RepeatedDatePolicy.First` or `RepeatedDatePolicy.Last`."
        );
    }

    private static bool AreSame(List<double[]> columns, int one, int other) =>
        columns.TrueForAll(values => values[one].Equals(values[other]));

    private static string? Sort(Span<int> part, DateTime[] dates, ref int unordered)
    {
        int rise = -1,
            fall = -1;
        for (int i = 1; i < part.Length; i++)
        {
            long step = dates[part[i]].Ticks - dates[part[i - 1]].Ticks;
            (rise, fall) = (rise < 0 && step > 0 ? part[i] : rise, fall < 0 && step < 0 ? part[i] : fall);
        }

        if (fall < 0)
        {
            return null;
        }

        if (rise < 0)
        {
            part.Reverse();
            return "newest first";
        }

        unordered = unordered < 0 ? Math.Max(rise, fall) : unordered;
        RawColumn.Pick(dates, part).AsSpan().Sort(part);
        return null;
    }

    /// <summary>Sequences come in the order of their first rows, and each keeps the file's order.</summary>
    private static int[] GroupBySequence(Table table, int[] rows, int column, out int[] bounds)
    {
        if (column < 0)
        {
            bounds = [0, rows.Length];
            return [.. Enumerable.Range(0, rows.Length)];
        }

        int[] sequenceOf = new int[rows.Length];
        var numbers = new Dictionary<string, int>(StringComparer.Ordinal);
        for (int i = 0; i < rows.Length; i++)
        {
            string name = table.Text(rows[i], column);
            sequenceOf[i] =
                name.Length == 0
                    ? throw new InputException(
                        $"The column that `ReadOptions.SequenceColumn` names is empty at {table.Where(rows[i])}. Name each row's sequence."
                    )
                : numbers.TryAdd(name, numbers.Count) ? numbers.Count - 1
                : numbers[name];
        }

        bounds = new int[Math.Max(1, numbers.Count) + 1];
        foreach (int sequence in sequenceOf)
        {
            bounds[sequence + 1]++;
        }

        for (int sequence = 1; sequence < bounds.Length; sequence++)
        {
            bounds[sequence] += bounds[sequence - 1];
        }

        int[] next = [.. bounds],
            order = new int[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            order[next[sequenceOf[i]]++] = i;
        }

        return order;
    }

    private sealed class Repeats
    {
        public int Count { get; set; }

        public string Example { get; set; } = "";
    }
}
