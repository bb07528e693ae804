using System.Globalization;
using System.Runtime.CompilerServices;

namespace RegimeToolkit.Data.Reading;

/// <summary>What the spelling of one number says about its file's decimal mark.</summary>
internal enum DecimalMark : byte
{
    Unknown,
    Point,
    Comma,

    /// <summary>1.234: a decimal point, or a thousands separator.</summary>
    PointOrGroup,

    /// <summary>1,234: a decimal comma, or a thousands separator.</summary>
    CommaOrGroup,
}

/// <summary>A number as one cell gives it. Where the mark is in doubt, the value takes it for a decimal mark.</summary>
/// <remarks><c>Currency</c> is a hash of the currency's sign: 0 for none, and negative where the sign has letters.</remarks>
internal readonly record struct Number(double Value, DecimalMark Mark, bool Percent = false, bool Scaled = false, int Currency = 0)
{
    /// <summary>What stands beside the digits, apart from a plus or minus.</summary>
    public (bool Percent, bool Scaled, int Currency) Unit => (Percent, Scaled, Currency);

    public bool HasLetters => Scaled || Currency < 0;
}

/// <summary>Reads one cell as a number, in the spellings of any country.</summary>
internal static class NumberText
{
    private const int Longest = 96;

    private const string MissingMarks =
        " na n/a n.a. n.a #n/a #na <na> nan -nan null none nil missing nd n/d n.d. n/v #nv #n/d #n/b k.a. s/d н/д #н/д . .. ... - -- --- – — ? \\n"
        + " … …. .... : − ‒ ― － (na) n.d n.c. n.e. n.v. nat undefined #nd #i/t #sak #yok #getting_data ";

    private const string Currencies =
        " USD EUR GBP GBp JPY CHF CAD AUD NZD CNY RMB HKD SGD INR KRW BRL MXN ZAR NGN KES GHS EGP SEK NOK DKK PLN CZK HUF RON RUB TRY"
        + " IDR MYR THB PHP AED SAR ILS US A C R HK NZ S NT Rs Rs. Rp RM KSh Ksh GH kr kr. Kr zł Kč Ft Fr. TL lei руб руб. 円 元 원 ";

    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.IsEmpty
        || IsError(cell)
        || (
            !char.IsAsciiDigit(cell[^1])
            && (Words.Has(MissingMarks, cell, StringComparison.OrdinalIgnoreCase) || cell.StartsWith("#N/A ", StringComparison.Ordinal))
        );

    public static bool IsNumber(ReadOnlySpan<char> cell) => TryParse(cell, out _);

    /// <summary>What a spreadsheet's failed formula leaves, in any language: #DIV/0!, #NAME?, #¡VALOR!, Err:502.</summary>
    public static bool IsError(ReadOnlySpan<char> cell) =>
        cell is ['#', _, .., '!' or '?'] ? cell.Length <= 20 && !cell.Contains(' ') : cell is ['E', 'r', 'r', ':', '5', _, _];

    /// <summary>An infinity is neither a number nor a missing mark, and never a title.</summary>
    public static bool IsInfinity(ReadOnlySpan<char> cell) =>
        Words.Has(" inf -inf +inf infinity -infinity ∞ ", cell, StringComparison.OrdinalIgnoreCase);

    public static bool TryParse(ReadOnlySpan<char> cell, out Number number) => TryPlain(cell, out number) || TrySpelt(cell, out number);

    /// <summary>The usual case, quickly. Up to 15 digits and their power of ten are exact, so one division rounds correctly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryPlain(ReadOnlySpan<char> cell, out Number number)
    {
        number = default;
        bool negative = cell is ['-', ..];
        var text = negative ? cell[1..] : cell;
        if (text.Length is 0 or > 15 || text is ['.'])
        {
            return false;
        }

        long digits = 0,
            scale = 1;
        int point = -1;
        for (int i = 0; i < text.Length; i++)
        {
            if (char.IsAsciiDigit(text[i]))
            {
                (digits, scale) = (10 * digits + text[i] - '0', point < 0 ? 1 : 10 * scale);
            }
            else if (text[i] == '.' && point < 0)
            {
                point = i;
            }
            else
            {
                return false;
            }
        }

        var mark =
            point < 0 ? DecimalMark.Unknown
            : MayGroup(text, point) ? DecimalMark.PointOrGroup
            : DecimalMark.Point;
        number = new((negative ? -1.0 : 1.0) * digits / scale, mark);
        return true;
    }

    private static bool MayGroup(ReadOnlySpan<char> text, int mark) => text.Length - mark == 4 && mark is >= 1 and <= 3 && text[0] != '0';

    private static bool TrySpelt(ReadOnlySpan<char> cell, out Number number)
    {
        number = default;
        if (cell.Length is 0 or > Longest)
        {
            return false;
        }

        Span<char> text = stackalloc char[cell.Length];
        int first = -1,
            last = -1;
        for (int i = 0; i < cell.Length; i++)
        {
            text[i] = cell[i] > '~' ? ToAscii(cell[i]) : cell[i];
            if (char.IsAsciiDigit(text[i]))
            {
                (first, last) = (first < 0 ? i : first, i);
            }
        }

        if (first < 0)
        {
            return false;
        }

        // ".5" and "5." keep their mark, and "Rs.5" does not.
        first -= first > 0 && text[first - 1] is '.' or ',' && (first < 2 || !char.IsLetter(text[first - 2])) ? 1 : 0;
        last += text[(last + 1)..] is ['.'] ? 1 : 0;
        if (
            !TryAffixes(text[..first], text[(last + 1)..], out double factor, out bool percent, out int currency)
            || !TryDigits(text[first..(last + 1)], out double value, out var mark)
        )
        {
            return false;
        }

        number = new(factor * value, mark, percent, Math.Abs(factor) > 1, currency);
        return true;
    }

    private static char ToAscii(char c) =>
        c switch
        {
            '−' or '–' or '‒' or '‐' or '‑' => '-',
            '’' or '٬' => '\'',
            '٫' => '.',
            >= '！' and <= '～' => (char)(c - '！' + '!'),
            _ when char.IsDigit(c) => (char)('0' + (int)char.GetNumericValue(c)),
            _ => Table.IsPadding(c) ? ' ' : c,
        };

    /// <summary>Signs, accountants' brackets, percent, currencies, and K, M or B for a volume.</summary>
    private static bool TryAffixes(
        ReadOnlySpan<char> before,
        ReadOnlySpan<char> after,
        out double factor,
        out bool percent,
        out int currency
    )
    {
        (factor, percent, currency) = (1, false, 0);
        if (after.IsEmpty && before is [] or ['-'])
        {
            factor = before.IsEmpty ? 1 : -1;
            return true;
        }

        int signs = 0,
            brackets = 0;
        for (int side = 0; side < 2; side++)
        {
            for (var rest = side == 0 ? before : after; !rest.IsEmpty;)
            {
                int length = 1;
                char c = rest[0];
                if (c is '-' or '+' || (c == '(' && side == 0))
                {
                    (signs, factor, brackets) = (signs + 1, c == '+' ? factor : -factor, brackets + (c == '(' ? 1 : 0));
                }
                else if (char.IsLetter(c))
                {
                    while (length < rest.Length && (char.IsLetter(rest[length]) || rest[length] == '.'))
                    {
                        length++;
                    }

                    double multiple =
                        side == 0
                            ? 1
                            : rest[..length] switch
                            {
                                "K" => 1e3,
                                "M" => 1e6,
                                "B" => 1e9,
                                _ => 1,
                            };
                    factor *= multiple;
                    if (multiple == 1 && !IsCurrency(rest[..length], rest[length..], side == 0))
                    {
                        return false;
                    }

                    int sign = string.GetHashCode(rest[..length].TrimEnd('.'), StringComparison.OrdinalIgnoreCase);
                    currency = multiple == 1 ? sign | int.MinValue : currency;
                }
                else if (char.GetUnicodeCategory(c) == UnicodeCategory.CurrencySymbol)
                {
                    currency = currency == 0 ? c : currency;
                }
                else if (c is not (' ' or '%' or ')'))
                {
                    return false;
                }

                brackets -= c == ')' ? 2 * side - 1 : 0;
                percent |= c == '%';
                rest = rest[length..];
            }
        }

        return signs <= 1 && brackets == 0;
    }

    // A lone letter is a currency only before a dollar sign, apart from the rand's R before a number.
    private static bool IsCurrency(ReadOnlySpan<char> word, ReadOnlySpan<char> next, bool leads) =>
        Words.Has(Currencies, word) && (word.Length > 1 || word[0] > '~' || next is ['$', ..] || (leads && word is "R"));

    private static bool TryDigits(Span<char> text, out double value, out DecimalMark mark)
    {
        (value, mark) = (0, DecimalMark.Unknown);
        int end = text.IndexOfAny('e', 'E') is >= 0 and int exponent ? exponent : text.Length;
        int last = text[..end].LastIndexOfAny('.', ',');
        int whole = last >= 0 && !text[..last].Contains(text[last]) ? last : end;
        if (!IsGrouped(text[..whole], out char group))
        {
            return false;
        }

        if (last >= 0)
        {
            bool point = (text[last] == '.') == (whole == last);
            bool doubtful = whole == last && group == 0 && end == text.Length && MayGroup(text, last);
            mark =
                doubtful ? (point ? DecimalMark.PointOrGroup : DecimalMark.CommaOrGroup)
                : point ? DecimalMark.Point
                : DecimalMark.Comma;
        }

        int length = 0;
        for (int i = 0; i < text.Length; i++)
        {
            if (i >= whole || text[i] != group)
            {
                text[length++] = i == whole && i < end ? '.' : text[i];
            }
        }

        return double.TryParse(
            text[..length],
            NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent,
            CultureInfo.InvariantCulture,
            out value
        );
    }

    /// <summary>Digits alone, or groups of three with one separator. Indian groups of two may come before the last.</summary>
    private static bool IsGrouped(ReadOnlySpan<char> whole, out char group)
    {
        group = '\0';
        int run = 0;
        foreach (char c in whole)
        {
            if (char.IsAsciiDigit(c))
            {
                run++;
            }
            else if (
                group == 0
                    ? c is '.' or ',' or ' ' or '\'' && run is >= 1 and <= 3 && whole[0] != '0'
                    : c == group && (run == 3 || (run == 2 && c == ','))
            )
            {
                (group, run) = (c, 0);
            }
            else
            {
                return false;
            }
        }

        return group == 0 || run == 3;
    }
}
