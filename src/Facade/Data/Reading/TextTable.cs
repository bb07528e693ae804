using System.Text;

namespace RegimeToolkit.Data.Reading;

/// <summary>Finds the separator of a text, and splits it.</summary>
internal static class TextTable
{
    private const int SampleLines = 48,
        LongestSampleLine = 4096;

    // In order of preference: a comma or a space may also stand inside a number or a date.
    private static readonly char[] Separators = ['\t', ';', '|', ',', DelimitedText.WideSpace, ' '];

    public static Table Read(string text, ReadingLog log, bool mayUnwrap = true)
    {
        string sample = Sample(text);
        var (best, score) = BestSeparator(sample);
        int unsplit = ReadableDigits(DelimitedText.Split(sample, DelimitedText.NoSeparator));
        if (mayUnwrap && IsWrapped(sample, Math.Max(score, unsplit)))
        {
            return Read(Unwrap(text), log, mayUnwrap: false);
        }

        if (unsplit < 0.9 * score)
        {
            return DelimitedText.Split(text, best);
        }

        var single = DelimitedText.Split(text, DelimitedText.NoSeparator);
        return score == 0 || IsOneColumn(single, best, log) ? single : DelimitedText.Split(text, best);
    }

    private static (char Separator, int Score) BestSeparator(string sample)
    {
        (char Separator, int Score, bool Even) best = (DelimitedText.NoSeparator, 0, false);
        foreach (char separator in Separators)
        {
            bool spaces = DelimitedText.IsSpaces(separator);
            if (!(spaces ? sample.AsSpan().ContainsAny(' ', '\t') : sample.Contains(separator, StringComparison.Ordinal)))
            {
                continue;
            }

            var table = DelimitedText.Split(sample, separator);
            int score = ReadableDigits(table);
            bool even = table.Columns > 1 && Array.TrueForAll(Table.Spread(0, table.Rows), row => table.Width(row) == table.Columns);

            // Spaces also cut numbers out of labels, so they must explain nearly everything to displace a real separator.
            bool credible = !spaces || best.Score == 0 || (score >= 0.8 * Digits(sample) && (even || !best.Even));
            bool alignedByTabs = spaces && best.Separator == '\t' && even && !best.Even && score >= best.Score;
            best = (credible && score > 1.1 * best.Score) || alignedByTabs ? (separator, score, even) : best;
        }

        return (best.Separator, best.Score);
    }

    /// <summary>Lines from all over the text, so that a long preamble does not decide.</summary>
    private static string Sample(string text)
    {
        var sample = new StringBuilder();
        for (int i = 0, at = 0; i < SampleLines && at < text.Length; i++)
        {
            int target = (int)((long)i * text.Length / SampleLines);
            if (target > at)
            {
                at += text.AsSpan(at, target - at).LastIndexOfAny('\n', '\r') + 1;
            }

            var rest = text.AsSpan(at);
            int length = rest.IndexOfAny('\n', '\r') is >= 0 and int end ? end : rest.Length;
            sample.Append(rest[..Math.Min(length, LongestSampleLine)]).Append('\n');
            at += length + (rest[length..] is ['\r', '\n', ..] ? 2 : 1);
        }

        return sample.ToString();
    }

    /// <summary>The right separator leaves the most digits in cells that read as numbers or dates.</summary>
    private static int ReadableDigits(Table table)
    {
        bool split = table.Separator != DelimitedText.NoSeparator;
        int digits = 0;
        for (int row = 0; row < table.Rows; row++)
        {
            for (int column = 0; column < table.Width(row) && (table.Width(row) > 1 || !split); column++)
            {
                var cell = table[row, column];
                digits += NumberText.IsNumber(cell) || (split && DateText.IsDate(cell)) ? Digits(cell) : 0;
            }
        }

        return digits;
    }

    private static int Digits(ReadOnlySpan<char> text)
    {
        int digits = 0;
        foreach (char c in text)
        {
            digits += char.IsDigit(c) ? 1 : 0;
        }

        return digits;
    }

    /// <summary>A spreadsheet that opened a CSV file as one column saves each whole line in quotes, or with empty cells after it.</summary>
    private static bool IsWrapped(string sample, int readable)
    {
        string[] lines = sample.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        int quoted = Array.FindAll(lines, line => line.AsSpan().TrimEnd(';') is ['"', .., '"']).Length;
        int padded = Array.FindAll(lines, line => line.EndsWith(';') && !line.AsSpan().TrimEnd(';').Contains(';')).Length;
        return 2 * padded > lines.Length || (2 * quoted > lines.Length && 2 * readable < Digits(sample));
    }

    private static string Unwrap(string text)
    {
        var inner = new StringBuilder(text.Length);
        foreach (var padded in text.AsSpan().EnumerateLines())
        {
            var line = padded.TrimEnd(';');
            bool oneCell = line is ['"', .. var cells, '"'] && cells.Count('"') == 2 * cells.Count("\"\"");
            inner.Append(oneCell ? line[1..^1].ToString().Replace("\"\"", "\"", StringComparison.Ordinal) : line).Append('\n');
        }

        return inner.ToString();
    }

    /// <summary>Whether lines such as 12,5 or 1 250 are one number each. The header says; without one, a leading count or date does.</summary>
    private static bool IsOneColumn(Table lines, char separator, ReadingLog log)
    {
        int first = 0;
        while (first < lines.Rows && !NumberText.IsNumber(lines[first, 0]))
        {
            first++;
        }

        int[] sample = Array.FindAll(Table.Spread(first, lines.Rows), row => NumberText.IsNumber(lines[row, 0]));
        double[] leading = Array.ConvertAll(sample, row =>
            lines[row, 0].IndexOf(separator) is > 0 and int end && NumberText.TryParse(lines[row, 0][..end], out var number)
                ? number.Value
                : double.NaN
        );
        if (Array.FindAll(leading, double.IsNaN).Length * 10 > leading.Length || sample.Length == 0)
        {
            return true;
        }

        bool named = first > 0 && (separator == ',' || !lines[first - 1, 0].Contains(separator));
        if (named)
        {
            return !lines[first - 1, 0].Contains(separator);
        }

        bool counts = true,
            dates = true;
        for (int i = 1; i < sample.Length; i++)
        {
            counts &= leading[i] - leading[i - 1] == sample[i] - sample[i - 1];
            dates &= leading[i] >= 1800 && (leading[i] - leading[i - 1]) * (leading[1] - leading[0]) > 0;
        }

        if (!counts && !dates)
        {
            log.Warn(
                "ambiguous-numbers",
                $"{lines.Cite(first, 0)} and the lines after it were read as one number each. If they are two columns, name both in a header."
            );
        }

        return !counts && !dates;
    }
}
