using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace RegimeToolkit.Data.Reading;

/// <summary>
/// Respells what ExcelDataReader gets wrong in a valid xlsx file. It refuses Strict Open XML, ignores date1904="true", and takes an
/// error cell for an empty one, so that a row of errors would vanish.
/// </summary>
internal static partial class WorkbookPackage
{
    private const string Strict = "http://purl.oclc.org/ooxml/",
        Transitional = "http://schemas.openxmlformats.org/";

    /// <summary>The workbook in the spelling that the library knows, and whether it counts its days from 1904.</summary>
    public static (Stream Package, bool From1904) Respell(Stream stream)
    {
        using var source = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        var parts = source.Entries.Where(entry => Path.GetExtension(entry.Name).ToLowerInvariant() is ".xml" or ".rels").ToList();
        var settings = parts.Find(entry => entry.Name.Equals("workbook.xml", StringComparison.OrdinalIgnoreCase));
        bool from1904 = settings is not null && Pieces(settings).Any(Epoch1904().IsMatch);
        if (settings is not null && parts.SelectMany(Pieces).Any(piece => Respell(piece) != piece))
        {
            stream = new MemoryStream();
            using var target = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
            foreach (var part in parts)
            {
                using var writer = new StreamWriter(target.CreateEntry(part.FullName, CompressionLevel.Fastest).Open());
                foreach (var (i, piece) in Pieces(part).Index())
                {
                    writer.Write(Respell(i == 0 ? Declaration().Replace(piece, "") : piece));
                }
            }
        }

        stream.Position = 0;
        return (stream, from1904);
    }

    private static string Respell(string xml) =>
        Epoch1904()
            .Replace(xml, "date1904=\"1\"")
            .Replace(" t=\"e\"", " t=\"str\"", StringComparison.Ordinal)
            .Replace(" t='e'", " t='str'", StringComparison.Ordinal)
            .Replace(Strict + "spreadsheetml/", Transitional + "spreadsheetml/2006/", StringComparison.Ordinal)
            .Replace(Strict + "officeDocument/", Transitional + "officeDocument/2006/", StringComparison.Ordinal);

    /// <summary>A part's text in pieces that end with a tag, so that a large sheet is never held whole.</summary>
    private static IEnumerable<string> Pieces(ZipArchiveEntry part)
    {
        using var reader = new StreamReader(part.Open(), Encoding.UTF8, true, 1 << 14);
        char[] buffer = new char[Math.Clamp(part.Length, 1, 1 << 14)];
        var piece = new StringBuilder();
        while (reader.ReadBlock(buffer) is > 0 and int read)
        {
            piece.Clear().Append(buffer, 0, read);
            while (piece[^1] != '>' && reader.Read() is >= 0 and int next)
            {
                piece.Append((char)next);
            }

            yield return piece.ToString();
        }
    }

    [GeneratedRegex("""date1904\s*=\s*["']\s*(?:1|[Tt]rue)\s*["']""")]
    private static partial Regex Epoch1904();

    // The parts are written again as UTF-8, whatever they declared.
    [GeneratedRegex(@"\A<\?xml[^>]*>")]
    private static partial Regex Declaration();
}
