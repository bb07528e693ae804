using System.Globalization;

namespace RegimeToolkit.Data.Reading;

/// <summary>How a column writes its dates.</summary>
internal enum DateKind
{
    Text,

    /// <summary>20240131, with or without a time of four or six digits.</summary>
    Compact,

    /// <summary>31012024 or 01312024. The column says which.</summary>
    CompactYearLast,
    YearMonth,
    Year,

    /// <summary>2000.01 to 2000.12, where October may have lost its zero.</summary>
    DecimalMonth,

    /// <summary>2000.1 to 2000.4.</summary>
    DecimalQuarter,

    /// <summary>2000.1 for January to 2000.10 for October.</summary>
    YearPointMonth,

    /// <summary>01.2000.</summary>
    MonthPointYear,

    /// <summary>2000.083 for February, as R writes the times of a monthly series.</summary>
    YearFraction,

    /// <summary>Days since 1899-12-30 or 1904-01-01, as spreadsheets count.</summary>
    Serial,
    UnixSeconds,

    /// <summary>Milliseconds, microseconds or nanoseconds since 1970, told apart by their size.</summary>
    UnixFractions,
}

/// <summary>The format that the caller gave, and dates that are written as plain numbers.</summary>
internal sealed record DateFormat(DateOrder Order, DateKind? Kind = null, bool Unix = false)
{
    /// <summary>Whether day numbers count from 1904, as some workbooks declare.</summary>
    public bool From1904 { get; init; }

    /// <summary>Whether the user has said anything about the dates.</summary>
    public bool IsGiven => Order != DateOrder.Unknown || Kind is not null || Unix;

    public static DateFormat Parse(string? format)
    {
        string text = format
            ?.Trim()
            .ToLowerInvariant()
            .Replace("%b", "m", StringComparison.Ordinal)
            .Replace("%f", "", StringComparison.Ordinal)
            ?? "";
        if (format is null || text is "unix" or "excel" or "iso")
        {
            return new(
                text == "iso" ? DateOrder.YearMonthDay : DateOrder.Unknown,
                text == "excel" ? DateKind.Serial : null,
                text == "unix"
            );
        }

        // Only the order of the fields matters: the cells themselves show their separators, month names and times.
        string fields = string.Concat(
            text.Replace("dddd", "", StringComparison.Ordinal)
                .Replace("ddd", "", StringComparison.Ordinal)
                .Replace("day", "d", StringComparison.Ordinal)
                .Split(':')[0]
                .Where(c => c is 'd' or 'm' or 'y')
                .Distinct()
        );
        return fields switch
        {
            "dmy" or "my" => new(DateOrder.DayMonthYear),
            "mdy" => new(DateOrder.MonthDayYear),
            "ymd" => new(DateOrder.YearMonthDay),
            "ydm" => new(DateOrder.YearDayMonth),
            "ym" or "y" => new(DateOrder.Unknown),
            _ => throw new InputException(
                $"`ReadOptions.DateFormat` {UserText.Quote(format)} is not known. Give dmy, mdy, ymd, unix, excel, or a pattern such as dd/MM/yyyy."
            ),
        };
    }

    /// <summary>The cell as text that has the shape of a date, for the kinds whose order the whole column settles.</summary>
    public static bool TryFields(ReadOnlySpan<char> cell, DateKind kind, out DateText date)
    {
        if (kind == DateKind.Text)
        {
            return DateText.TryParse(cell, out date);
        }

        bool digits = int.TryParse(cell, NumberStyles.None, CultureInfo.InvariantCulture, out int n) && cell.Length is 7 or 8;
        date = DateText.FromFields(n / 1000000, n / 10000 % 100, n % 10000, 3);
        return digits;
    }

    /// <summary>The kind of date that most of a column's numbers are, if any.</summary>
    public DateKind? KindOf(Table table, int column, int first, int end)
    {
        int[] rows = Table.Spread(first, end);
        DateKind[] kinds =
            Kind is { } given ? [given]
            : Unix ? [DateKind.UnixSeconds, DateKind.UnixFractions]
            : Order != DateOrder.Unknown ? [DateKind.Compact, DateKind.Serial]
            :
            [
                DateKind.Compact,
                DateKind.CompactYearLast,
                DateKind.YearMonth,
                DateKind.Year,
                DateKind.Serial,
                DateKind.UnixSeconds,
                DateKind.UnixFractions,
            ];
        var cells = Enumerable.Range(first, end - first).Select(row => table.Text(row, column));
        if (Kind is null && !Unix && DecimalDates.KindOf(cells) is { } decimals)
        {
            return decimals;
        }

        foreach (var kind in kinds)
        {
            // A count from 0 or 1 passes through the ranges of years and serials, so it is known by its start.
            bool counts =
                Kind is null && !Unix && NumberText.TryParse(table[rows[0], column], out var start) && start.Value is >= 0 and < 1000;
            int usual = rows.Count(row =>
                Kind is not null || Unix ? IsDate(table[row, column], kind) : IsUsualDate(table[row, column], kind)
            );
            if (!counts && usual >= 0.75 * rows.Length)
            {
                return kind;
            }
        }

        return null;
    }

    public bool IsDate(ReadOnlySpan<char> cell, DateKind kind) =>
        kind is DateKind.Text or DateKind.CompactYearLast ? TryFields(cell, kind, out _) : Read(cell, kind) is not null;

    /// <summary>Whether the cell is a date in a year that is likely enough to count as evidence.</summary>
    public bool IsUsualDate(ReadOnlySpan<char> cell, DateKind kind) =>
        kind == DateKind.Text
            ? DateText.IsDate(cell)
            : (Read(cell, kind, DateOrder.DayMonthYear) ?? Read(cell, kind, DateOrder.MonthDayYear)) is { } date
                && IsUsual(kind, date.Year);

    /// <summary>The date, or null. <paramref name="open"/> is the order to take where neither the cell nor the user gives one.</summary>
    public DateTime? Read(ReadOnlySpan<char> cell, DateKind kind, DateOrder open = DateOrder.DayMonthYear)
    {
        if (kind is DateKind.Text or DateKind.CompactYearLast)
        {
            return TryFields(cell, kind, out var fields) ? fields.Resolve(Order == DateOrder.Unknown ? open : Order) : null;
        }

        if (kind is >= DateKind.DecimalMonth and <= DateKind.YearFraction)
        {
            return DecimalDates.Read(cell, kind);
        }

        if (!NumberText.TryParse(cell, out var number) || !(Math.Abs(number.Value) < 9e18))
        {
            return null;
        }

        bool whole = long.TryParse(cell, CultureInfo.InvariantCulture, out long n);
        (n, whole) = whole ? (n, true) : ((long)number.Value, double.IsInteger(number.Value));
        double size = Math.Abs(number.Value);
        return
            kind switch
            {
                DateKind.Compact when whole && n > 0 => Compact(n, cell.Length),
                DateKind.YearMonth when whole => DateText.Make(n / 100, n % 100, 1),
                DateKind.Year when whole => DateText.Make(n, 1, 1),
                DateKind.Serial when number.Value is >= 1 and < 2e5 => (From1904 ? new DateTime(1904, 1, 1) : new(1899, 12, 30)).AddTicks(
                    (long)Math.Round(number.Value * 86400) * TimeSpan.TicksPerSecond
                ),
                DateKind.UnixSeconds when size < 1e10 => DateTime.UnixEpoch.AddTicks((long)Math.Round(number.Value * 1e6) * 10),
                DateKind.UnixFractions when size < 1e13 => DateTime.UnixEpoch.AddTicks(n * 10_000),
                DateKind.UnixFractions when size is (>= 1e14 and < 1e16) or >= 1e17 => DateTime.UnixEpoch.AddTicks(
                    size < 1e16 ? n * 10 : n / 100
                ),
                _ => null,
            }
                is { } date
            ? DateTime.SpecifyKind(date, DateTimeKind.Unspecified)
            : null;
    }

    // Every small number is a Unix time near 1970, so those years are no evidence.
    private static bool IsUsual(DateKind kind, int year) =>
        kind switch
        {
            DateKind.Serial => year is >= 1910 and <= 2100,
            DateKind.UnixSeconds or DateKind.UnixFractions => year is (>= 1973 and <= 2100) or (>= 1900 and <= 1968),
            _ => year is >= 1600 and <= 2200,
        };

    private DateTime? Compact(long n, int length)
    {
        if (n >= 100_000_000)
        {
            n *= n < 1_000_000_000_000 ? 100 : 1;
            var time = new TimeSpan((int)(n / 10000 % 100), (int)(n / 100 % 100), (int)(n % 100));
            bool valid = time.Days == 0 && n / 100 % 100 < 60 && n % 100 < 60;
            return valid ? DateText.Make(n / 10_000_000_000, n / 100_000_000 % 100, n / 1_000_000 % 100) + time : null;
        }

        int digits = (int)n;
        var fields =
            length is 5 or 6 && Order != DateOrder.Unknown ? DateText.FromFields(digits / 10000, digits / 100 % 100, digits % 100, 0)
            : Order is DateOrder.DayMonthYear or DateOrder.MonthDayYear
                ? DateText.FromFields(digits / 1000000, digits / 10000 % 100, digits % 10000, 3)
            : DateText.FromFields(digits / 10000, digits / 100 % 100, digits % 100, 1);
        return fields.Resolve(Order);
    }
}
