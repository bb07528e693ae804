using System.Globalization;

namespace RegimeToolkit.Tests.Reports;

/// <summary>One run of <c>analyze</c> on the first 560 prices of the sample, under names that try to be markup and a formula.</summary>
public sealed class SampleReport : IDisposable
{
    public const string ColumnName = "=1+<script>alert(1)</script>_{x}&";

    private readonly ScratchFolder folder = new();

    public SampleReport()
    {
        string input = folder.Write("prices &amp; more.csv", Csv(560, ColumnName));
        Run = Regime.Run("analyze", input, "--out", PathOf(""), "--json");
    }

    internal Regime Run { get; }

    public static string Csv(int prices, string column = "Close") =>
        string.Join('\n', File.ReadLines(Repository.Sp500).Skip(1).Take(prices).Prepend($"Date,{column}"));

    public static Series Returns(int count) => Series.Load(Repository.Sp500).LogReturns().Slice(0, count);

    public string PathOf(string name) => Path.Combine(folder.Root, "report", name);

    public double[] Column(string table, string name)
    {
        string[][] lines = [.. File.ReadLines(PathOf($"tables/{table}.csv")).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(cells => double.Parse(cells[Array.IndexOf(lines[0], name)], CultureInfo.InvariantCulture))];
    }

    public void Dispose() => folder.Dispose();
}

[CollectionDefinition(nameof(SampleReport))]
public sealed class SampleReportUsers : ICollectionFixture<SampleReport>;
