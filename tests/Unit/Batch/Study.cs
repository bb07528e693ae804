using System.Globalization;
using System.Text.Json.Nodes;

namespace RegimeToolkit.Tests.Batch;

/// <summary>A scratch folder with a panel of prices, whose columns A, B, C and so on are successive stretches of the example series.</summary>
internal sealed class Study : IDisposable
{
    private static readonly Series Prices = Series.Load(Repository.Sp500);

    public Study(int columns = 3, int length = 300)
    {
        var range = Enumerable.Range(0, columns);
        int stride = (Prices.Count - length) / columns;
        var rows = Enumerable
            .Range(0, length)
            .Select(row =>
                string.Join(
                    ',',
                    range
                        .Select(column => Prices.Values[(column * stride) + row].ToString(CultureInfo.InvariantCulture))
                        .Prepend(Prices.Dates![row].ToString("yyyy-MM-dd", CultureInfo.InvariantCulture))
                )
            );
        Data = Folder.Write(
            "panel.csv",
            string.Join('\n', rows.Prepend($"Date,{string.Join(',', range.Select(at => (char)('A' + at)))}")) + "\n"
        );
    }

    public ScratchFolder Folder { get; } = new();

    public string Data { get; }

    public string Out => Folder.PathOf("out");

    public string Table => Path.Combine(Out, "table.csv");

    public static JsonNode[] Rows(Regime run) => [.. run.Json["rows"]!.AsArray().Select(row => row!)];

    public static string[] Cells(Regime run, string name) => [.. Rows(run).Select(row => (string?)row[name] ?? "")];

    public string[] Arguments(string options, string? into = null) => ["batch", Data, "--out", into ?? Out, .. options.Split(' ')];

    public Regime Batch(string options, string? into = null) => Regime.Run([.. Arguments(options, into), "--json"]);

    public string[] Stored() =>
        Directory.Exists(Path.Combine(Out, "results")) ? Directory.GetFiles(Path.Combine(Out, "results"), "*.json") : [];

    /// <summary>Changes one cell of the panel. Rows and columns count from 0, with the header and the dates.</summary>
    public void SetCell(int row, int column, string text)
    {
        string[] lines = File.ReadAllLines(Data);
        string[] cells = lines[row].Split(',');
        cells[column] = text;
        lines[row] = string.Join(',', cells);
        File.WriteAllLines(Data, lines);
    }

    public void Dispose() => Folder.Dispose();
}
