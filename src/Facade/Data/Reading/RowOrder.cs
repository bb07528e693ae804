namespace RegimeToolkit.Data.Reading;

/// <summary>Puts the rows that were read in time order within their sequences, and merges repeated ones.</summary>
internal sealed class RowOrder
{
    private RowOrder(int[] indices, int[] starts, string? direction, int merged) =>
        (Indices, Starts, Direction, Merged) = (indices, starts, direction, merged);

    /// <summary>The rows to keep, as indices into those that were read.</summary>
    public int[] Indices { get; }

    public int[] Starts { get; }

    /// <summary>How the file was ordered, unless oldest first.</summary>
    public string? Direction { get; }

    public int Merged { get; }

    public static RowOrder Of(Table table, int[] rows, DateTime[]? dates, int sequenceColumn, List<double[]> columns, List<Warning> notes)
    {
        int[] order = GroupBySequence(table, rows, sequenceColumn, out int[] bounds);
        int[] starts = new int[bounds.Length - 1];
        int kept = 0,
            unordered = -1;
        string? direction = null,
            firstRepeat = null;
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
                }
                else
                {
                    int twin = order[kept - 1];
                    bool same = AreSame(columns, index, twin);
                    firstRepeat =
                        same && firstRepeat is not null
                            ? firstRepeat
                            : $"{UserText.Date(dates[index], dates[index].TimeOfDay != TimeSpan.Zero)} is at "
                                + $"{table.Where(rows[Math.Min(index, twin)])} and {table.Where(rows[Math.Max(index, twin)])}";
                    if (!same)
                    {
                        throw new InputException(
                            $"The date {firstRepeat} with different values. Delete the wrong one"
                                + (sequenceColumn < 0 ? "; or, if a column tells several series apart, name it with --sequence." : ".")
                        );
                    }
                }
            }
        }

        if (firstRepeat is not null)
        {
            notes.Add(
                new(
                    "repeated-dates",
                    $"Merged {UserText.Count(rows.Length - kept, "row")} that repeated a date and its value: {firstRepeat}."
                )
            );
        }

        if (unordered >= 0)
        {
            notes.Add(
                new(
                    "unsorted-dates",
                    $"The rows are out of date order, first at {table.Where(rows[unordered])}, and were sorted. Check that no date is mistyped."
                )
            );
        }

        return new(kept == order.Length ? order : order[..kept], starts, unordered >= 0 ? "sorted" : direction, rows.Length - kept);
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
        int[] sequenceOf = new int[rows.Length];
        var numbers = new Dictionary<string, int>(StringComparer.Ordinal);
        for (int i = 0; column >= 0 && i < rows.Length; i++)
        {
            string name = table.Text(rows[i], column);
            sequenceOf[i] =
                name.Length == 0
                    ? throw new InputException($"The --sequence column is empty at {table.Where(rows[i])}. Name each row's sequence.")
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
}
