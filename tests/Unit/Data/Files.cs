using System.Globalization;
using System.IO.Compression;
using System.Security;
using System.Text;

namespace RegimeToolkit.Tests.Data;

/// <summary>Small files made in memory.</summary>
internal static class Files
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    /// <summary>Reads text in which ¶ ends a line.</summary>
    public static Series Read(string text, ReadOptions? options = null) => Read(Encoding.UTF8.GetBytes(text.Replace('¶', '\n')), options);

    public static Series Read(byte[] bytes, ReadOptions? options = null) => Series.Load(new MemoryStream(bytes), options);

    public static void AssertRefused(Func<object> read, params string[] words)
    {
        string message = Assert.Throws<InputException>(read).Message;
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    public static string Warning(Series series, string code) => Assert.Single(series.Warnings, warning => warning.Code == code).Message;

    public static T Pick<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    public static string Labels(Series series) => string.Join(' ', Enumerable.Range(0, series.Count).Select(series.Label));

    public static byte[] Zip(params (string Name, string Text)[] entries)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (name, text) in entries)
            {
                using var entry = archive.CreateEntry(name).Open();
                entry.Write(Encoding.UTF8.GetBytes(text));
            }
        }

        return bytes.ToArray();
    }

    public static byte[] Workbook(params (string Name, object?[][] Rows)[] sheets) =>
        WorkbookOfXml([.. sheets.Select(sheet => (sheet.Name, string.Concat(sheet.Rows.Select(RowXml))))]);

    /// <summary>The archive with a change made to the text of each of its parts.</summary>
    public static byte[] Edit(byte[] zip, Func<string, string> change)
    {
        using var archive = new ZipArchive(new MemoryStream(zip));
        return Zip([.. archive.Entries.Select(entry => (entry.FullName, change(new StreamReader(entry.Open()).ReadToEnd())))]);
    }

    public static byte[] Strict(byte[] workbook) => Edit(workbook, xml => xml
        .Replace(Main, "http://purl.oclc.org/ooxml/spreadsheetml/main").Replace(Links, "http://purl.oclc.org/ooxml/officeDocument/relationships"));

    public static byte[] WorkbookOfXml(params (string Name, string Rows)[] sheets)
    {
        string listed = string.Concat(sheets.Select((sheet, i) => $"<sheet name='{sheet.Name}' sheetId='{i + 1}' r:id='r{i}'/>"));
        string linked = string.Concat(sheets.Select((_, i) => $"<Relationship Id='r{i}' Type='{Links}/worksheet' Target='worksheets/sheet{i + 1}.xml'/>"));
        return Zip(
        [
            ("xl/workbook.xml", $"<workbook xmlns='{Main}' xmlns:r='{Links}'><sheets>{listed}</sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>{linked}</Relationships>"),
            ("xl/styles.xml", $"<styleSheet xmlns='{Main}'><cellXfs><xf numFmtId='0'/><xf numFmtId='14' applyNumberFormat='1'/></cellXfs></styleSheet>"),
            .. sheets.Select((sheet, i) => ($"xl/worksheets/sheet{i + 1}.xml", $"<worksheet xmlns='{Main}'><sheetData>{sheet.Rows}</sheetData></worksheet>")),
        ]);
    }

    private static string RowXml(object?[] cells, int row) =>
        $"<row r='{row + 1}'>{string.Concat(cells.Select((cell, column) => CellXml(cell, $"{(column < 26 ? "" : (char)('A' + column / 26 - 1))}{(char)('A' + column % 26)}{row + 1}")))}</row>";

    private static string CellXml(object? cell, string place) => cell switch
    {
        null => "",
        string and ['#', .., '!'] => $"<c r='{place}' t='e'><v>{cell}</v></c>",
        string text => $"<c r='{place}' t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
        DateTime date => string.Create(CultureInfo.InvariantCulture, $"<c r='{place}' s='1'><v>{date.ToOADate()}</v></c>"),
        _ => string.Create(CultureInfo.InvariantCulture, $"<c r='{place}'><v>{cell}</v></c>"),
    };
}
