using System.Buffers;

namespace RegimeToolkit.Data;

/// <summary>Keeps a user's text as text in a CSV file.</summary>
internal static class CsvText
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("\",;\t\r\n");

    /// <summary>One field. Text that a spreadsheet would run as a formula gets a leading apostrophe, so do not pass numbers.</summary>
    public static string Escape(string text)
    {
        if (text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..])
        {
            text = "'" + text;
        }

        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
