namespace RegimeToolkit.Data.Reading;

/// <summary>The order of a date's three numbers. A value's digits give the places of year, month and day, from 1.</summary>
internal enum DateOrder
{
    Unknown = 0,
    YearMonthDay = 123,
    YearDayMonth = 132,
    DayMonthYear = 321,
    MonthDayYear = 312,
}

/// <summary>One cell read as a date, as far as the cell alone can say. Its column settles the rest.</summary>
internal struct DateText
{
    private const int Longest = 64;

    private int a,
        b,
        c,
        count,
        namedMonth,
        longField;
    private bool period;

    /// <summary>The time of day.</summary>
    public long Ticks { get; private set; }

    /// <summary>The offset from UTC in minutes, where the cell gives one.</summary>
    public int? Offset { get; private set; }

    /// <summary>Whether the year has two digits.</summary>
    public readonly bool ShortYear => longField == 0;

    /// <summary>Whether the cell leaves the order of its numbers open.</summary>
    public readonly bool IsOpen => count == 3 && longField != 1;

    /// <summary>Jan-20 may as well be a day with no year.</summary>
    public readonly bool MayLackYear => count == 1 && ShortYear;

    public static bool IsDate(ReadOnlySpan<char> cell) => TryParse(cell, out _);

    public static DateText FromFields(int first, int second, int third, int longField) =>
        new()
        {
            a = first,
            b = second,
            c = third,
            count = 3,
            longField = longField,
        };

    /// <summary>Whether the cell has the shape of a date. It may still be one that no calendar has.</summary>
    public static bool TryParse(ReadOnlySpan<char> cell, out DateText date)
    {
        date = default;
        if (cell.Length is < 5 or > Longest || !char.IsLetterOrDigit(cell[0]))
        {
            return false;
        }

        int dashes = 0,
            points = 0;
        bool timed = false;
        for (int at = 0; at < cell.Length;)
        {
            char next = cell[at];
            if (char.IsAsciiDigit(next))
            {
                int start = at,
                    value = Clock.Digits(cell, ref at);
                bool complete = date.count == 3 || (date.count == 2 && date.namedMonth > 0);
                if (!timed && (complete || (at < cell.Length && cell[at] == ':')))
                {
                    // After a comma, digits with no colon are the next cell and not a time.
                    bool nextCell = cell[..start].TrimEnd() is [.., ','] && cell[at..] is not [':', ..];
                    at = start;
                    if (nextCell || !Clock.TryRead(cell, ref at, out long ticks, out int? offset))
                    {
                        return false;
                    }

                    (date.Ticks, date.Offset, timed) = (ticks, offset, true);
                }
                else if (at - start == 8 && start == 0 && cell[at..] is [' ' or 'T', _, ..])
                {
                    (date, dashes) = (FromFields(value / 10000, value / 100 % 100, value % 100, 1), 2);
                }
                else if (complete || !date.TryAdd(value, at - start))
                {
                    return false;
                }
            }
            else if (char.IsLetter(next))
            {
                dashes += next is '年' or '月' or '년' or '월' ? 1 : 0;
                if (cell[at..] is ['T', >= '0' and <= '9', ..])
                {
                    at++;
                }
                else if (!date.TryWord(cell, ref at))
                {
                    return false;
                }
            }
            else if (next is '-' or '/' or '.' or ',' or '\'' || Table.IsPadding(next))
            {
                (dashes, points, at) = (dashes + (next is '-' or '/' ? 1 : 0), points + (next == '.' ? 1 : 0), at + 1);
            }
            else
            {
                return false;
            }
        }

        return date.namedMonth > 0 ? date.count is 1 or 2
            : date.count == 3 ? dashes + points >= 2 && date.longField != 2 && !date.period
            : date.count == 2 && !date.ShortYear && (date.period || dashes > 0);
    }

    /// <summary>The date, taking the numbers in the given order where the cell leaves it open. Null if there is no such day.</summary>
    public readonly DateTime? Resolve(DateOrder order)
    {
        bool yearFirst = longField == 1 || (ShortYear && order == DateOrder.YearMonthDay);
        int year,
            month,
            day;
        if (count == 3)
        {
            int places = (int)(longField == 1 && order != DateOrder.YearDayMonth ? DateOrder.YearMonthDay : order);
            (year, month, day) = (Field(places / 100), Field(places / 10 % 10), Field(places % 10));
            if (!ShortYear && longField != places / 100)
            {
                return null;
            }
        }
        else if (namedMonth > 0)
        {
            (year, month, day) =
                count == 1 ? (a, namedMonth, 1)
                : yearFirst ? (a, namedMonth, b)
                : (b, namedMonth, a);
        }
        else
        {
            (year, month, day) = yearFirst ? (a, b, 1) : (b, a, 1);
            month = c > 0 ? 3 * month - 2 : month;
        }

        year +=
            !ShortYear ? 0
            : year < 50 ? 2000
            : 1900;
        return Make(year, month, day)?.AddTicks(Ticks);
    }

    public static DateTime? Make(long year, long month, long day) =>
        year is >= 1000 and <= 9000 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth((int)year, (int)month)
            ? new DateTime((int)year, (int)month, (int)day)
            : null;

    private readonly int Field(int place) =>
        place == 1 ? a
        : place == 2 ? b
        : c;

    private bool TryAdd(int value, int digits)
    {
        if (digits is not (1 or 2 or 4) || (digits == 4 && !ShortYear))
        {
            return false;
        }

        count++;
        (a, b, c) =
            count == 1 ? (value, b, c)
            : count == 2 ? (a, value, c)
            : (a, b, value);
        longField = digits == 4 ? count : longField;
        return true;
    }

    private bool TryWord(ReadOnlySpan<char> cell, ref int at)
    {
        Span<char> letters = stackalloc char[Longest];
        int length = 0;
        for (; at < cell.Length && (char.IsLetter(cell[at]) || Words.IsAccent(cell[at])); at++)
        {
            letters[length] = Words.Fold(cell[at]);
            length += Words.IsAccent(cell[at]) ? 0 : 1;
        }

        ReadOnlySpan<char> word = letters[..length];
        if (word is "q" or "m")
        {
            // 2020Q1 and 2020M01 have no third number, so its place marks a quarter.
            (period, c) = (true, word is "q" ? 1 : 0);
            return true;
        }

        // The later month wins, because "mar" is also a Tuesday.
        int month = CalendarWords.Month(word);
        namedMonth = month > 0 ? month : namedMonth;
        return month > 0 || CalendarWords.IsFiller(word);
    }
}
