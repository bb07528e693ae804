namespace RegimeToolkit.Data.Reading;

/// <summary>Compares words regardless of case and accents. The runtime cannot do this without its culture data.</summary>
internal static class Words
{
    private const string Accented = "àáâãäåąăçćčďèéêëęěğìíîïıİłñńňòóôõöøőřśşšșťțùúûüůűýźżžё";
    private const string Plain = "aaaaaaaacccdeeeeeegiiiiiilnnnooooooorssssttuuuuuuyzzzе";

    public static char Fold(char c)
    {
        c = char.ToLowerInvariant(c);
        return c > '~' && Accented.IndexOf(c, StringComparison.Ordinal) is >= 0 and int index ? Plain[index] : c;
    }

    public static string Fold(string text)
    {
        var folded = new System.Text.StringBuilder(text.Length);
        foreach (char c in text)
        {
            if (!IsAccent(c))
            {
                folded.Append(char.IsWhiteSpace(c) ? ' ' : Fold(c));
            }
        }

        return folded.ToString().Trim();
    }

    /// <summary>An accent stored as a character of its own, as macOS does.</summary>
    public static bool IsAccent(char c) => c is >= '\u0300' and <= '\u036F';

    /// <summary>Whether a list, written with a space around each of its words, holds the word.</summary>
    public static bool Has(string list, ReadOnlySpan<char> word, StringComparison comparison = StringComparison.Ordinal)
    {
        if (word.Length is 0 or > 32)
        {
            return false;
        }

        Span<char> padded = stackalloc char[34];
        word.CopyTo(padded[1..]);
        padded[0] = padded[word.Length + 1] = ' ';
        return !word.Contains(' ') && list.AsSpan().Contains(padded[..(word.Length + 2)], comparison);
    }
}
