namespace RegimeToolkit.Data.Reading;

/// <summary>Reads a time of day: 9:30, 09:30:00.250, 093000, with AM or PM and a zone.</summary>
internal static class Clock
{
    /// <summary>A whole cell as a time. Bare digits count only where <paramref name="bareDigits"/> says how many a full time has.</summary>
    public static long? Parse(ReadOnlySpan<char> cell, int bareDigits)
    {
        if (!cell.Contains(':'))
        {
            cell = cell.Length is > 0 && cell.Length <= bareDigits ? cell.ToString().PadLeft(bareDigits, '0') : [];
        }

        int at = 0;
        return TryRead(cell, ref at, out long ticks, out _) && at == cell.Length ? ticks : null;
    }

    public static bool TryRead(ReadOnlySpan<char> text, ref int at, out long ticks, out int? offset)
    {
        (ticks, offset) = (0, null);
        int start = at,
            hour = Digits(text, ref at),
            minute,
            second = 0;
        if (at - start is 4 or 6)
        {
            (hour, minute, second) = at - start == 4 ? (hour / 100, hour % 100, 0) : (hour / 10000, hour / 100 % 100, hour % 100);
        }
        else if (at - start is 1 or 2 && text[at..] is [':' or '.', >= '0' and <= '9', ..])
        {
            char mark = text[at++];
            minute = Digits(text, ref at);
            second = Skip(text, ref at, mark) ? Digits(text, ref at) : 0;
        }
        else
        {
            return false;
        }

        if (text[at..] is ['.' or ',', >= '0' and <= '9', ..])
        {
            long unit = TimeSpan.TicksPerSecond;
            for (at++; at < text.Length && char.IsAsciiDigit(text[at]); at++)
            {
                ticks += (text[at] - '0') * (unit /= 10);
            }
        }

        ReadSuffixes(text, ref at, ref hour, ref offset);
        ticks += TimeSpan.TicksPerSecond * (3600L * hour + 60L * minute + second);
        return minute < 60 && second < 60 && ticks <= TimeSpan.TicksPerDay && Math.Abs(offset ?? 0) <= 15 * 60;
    }

    /// <summary>The run of digits at <paramref name="at"/>. A run too long for any part of a date is capped.</summary>
    public static int Digits(ReadOnlySpan<char> text, ref int at)
    {
        int value = 0;
        for (; at < text.Length && char.IsAsciiDigit(text[at]); at++)
        {
            value = Math.Min(10 * value + text[at] - '0', 100_000_000);
        }

        return value;
    }

    private static void ReadSuffixes(ReadOnlySpan<char> text, ref int at, ref int hour, ref int? offset)
    {
        while (at < text.Length)
        {
            int start = at;
            if (text[at..] is ['+' or '-', >= '0' and <= '9', ..])
            {
                at++;
                int value = Digits(text, ref at);
                int minutes =
                    at - start > 3 ? value / 100 * 60 + value % 100 : 60 * value + (Skip(text, ref at, ':') ? Digits(text, ref at) : 0);
                offset = text[start] == '-' ? -minutes : minutes;
            }
            else if (char.IsAsciiLetter(text[at]))
            {
                while (at < text.Length && (char.IsAsciiLetter(text[at]) || text[at] is '.' or '/' or '_'))
                {
                    at++;
                }

                var word = text[start..at];
                if (word is ['a' or 'A' or 'p' or 'P', 'm' or 'M'] or ['a' or 'A' or 'p' or 'P', '.', ..])
                {
                    hour = hour > 12 ? hour : hour % 12 + (word[0] is 'p' or 'P' ? 12 : 0);
                }
                else if (word is not ("Z" or "UTC" or [>= 'A' and <= 'Z', _, .., 'T' or 'K']) && !word.Contains('/'))
                {
                    // Not a zone's name: it belongs to the date, or to nothing.
                    at = start;
                    return;
                }
            }
            else if (Table.IsPadding(text[at]))
            {
                at++;
            }
            else
            {
                return;
            }
        }
    }

    private static bool Skip(ReadOnlySpan<char> text, ref int at, char mark)
    {
        bool found = at < text.Length && text[at] == mark;
        at += found ? 1 : 0;
        return found;
    }
}
