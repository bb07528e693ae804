using System.Globalization;
using System.Text;
using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

/// <summary>A file of one to three tables in a random mix of layouts, with the options that ask for one of its series and what they must give.</summary>
internal sealed class MixedFile
{
    private static readonly string[] Daily = ["yyyy-MM-dd", "dd/MM/yyyy", "yyyyMMdd", "ddMMyyyy", "MMddyyyy", "MMM d, yyyy"];
    private static readonly string[] Monthly = ["yyyyMM", "yyyy-MM", "yyyy'M'MM", "yyyy.MM", "MM.yyyy", "MMM yyyy"];

    private readonly Random random;
    private readonly bool workbook, dated;
    private readonly string shape, mark;
    private readonly string[] names;
    private readonly List<object?[]> rows = [];

    public MixedFile(Random random)
    {
        this.random = random;
        (workbook, shape, mark) = (random.Next(6) == 0, Pick(random, "columns", "columns", "columns", "rows", "panel"), Pick(random, ".", ".", ","));
        dated = shape != "columns" || random.Next(5) > 0;
        names = Pick<string[]>(random, ["Food", "Soda"], ["R1", "R2000"], ["3M", "6M"], ["Mkt-RF", "SMB"]);
        Tables = Pick(random, 1, 1, 2, 3);
        int wanted = random.Next(Tables), series = random.Next(2);
        rows.AddRange(Pick<object?[][]>(random, [], [["Made from the 202401 database."], []], [["Fund", "XYZ"], ["Rows", 60], []]));
        for (int table = 0; table < Tables; table++)
        {
            var (dates, values) = AddTable(table);
            (Dates, Values) = table == wanted ? (dates, values[series]) : (Dates, Values);
        }

        rows.AddRange(Pick<object?[][]>(random, [], [[], ["Copyright 2024"]]));
        Options = new()
        {
            Column = shape == "panel" ? null : names[series],
            Where = shape == "panel" ? new Dictionary<string, string> { ["ticker"] = names[series] } : [],
            Table = wanted == 0 ? null : wanted + 1,
            Missing = MissingPolicy.Keep,
        };
        string separator = Pick(random, ",", ";", "\t");
        int width = random.Next(4) == 0 ? rows.Max(row => row.Length) : 0;
        Text = string.Join(Pick(random, "\n", "\r\n"), rows.Select(row => string.Join(separator,
            row.Concat(new object?[Math.Max(0, width - row.Length)]).Select(cell => $"{cell}".Contains(separator) ? $"\"{cell}\"" : $"{cell}"))));
        Bytes = !workbook ? Encoding.UTF8.GetBytes(Text) : random.Next(2) == 0 ? Workbook(("Data", [.. rows])) : Strict(Workbook(("Data", [.. rows])));
    }

    public string Text { get; }

    public byte[] Bytes { get; }

    public ReadOptions Options { get; }

    public int Tables { get; }

    public double[] Values { get; } = [];

    public DateTime[]? Dates { get; }

    private (DateTime[]? Dates, double[][] Values) AddTable(int number)
    {
        int count = random.Next(25, 50), months = Pick(random, 0, 0, 1, 12);
        var start = new DateTime(random.Next(1930, 1980), 1, 1);
        DateTime[] dates = [.. Enumerable.Range(0, count).Select(i => months == 0 ? start.AddDays(i) : start.AddMonths(months * i))];
        double[][] values = [.. names.Select(_ => dates.Select(_ => random.Next(15) == 0 ? double.NaN : Math.Round(20 * random.NextDouble() - 10, 2)).ToArray())];
        string pattern = months == 0 ? Pick(random, Daily) : months == 1 ? Pick(random, Monthly) : "yyyy";
        string missing = Pick(random, "NA", "…", "#DIV/0!", "-999", dated ? "" : "."), corner = Pick(random, "", "Date");
        bool trimmed = random.Next(2) == 0;
        object Date(int i) => dates[i].ToString(pattern, CultureInfo.InvariantCulture) is var text && trimmed && pattern == "yyyy.MM" ? text.TrimEnd('0') : text;
        object Value(int series, int i) =>
            double.IsNaN(values[series][i]) ? missing
            : workbook ? values[series][i]
            : values[series][i].ToString(CultureInfo.InvariantCulture).Replace(".", mark);

        int[] order = [.. dated && random.Next(3) == 0 ? Enumerable.Range(0, count).Reverse() : Enumerable.Range(0, count)];
        rows.AddRange(Tables == 1 ? [] : Pick<object?[][]>(random, [[], [$"Table {(char)('A' + number)}"]], [[], [], [$"Panel {number}: returns"], []], [[$"Part {(char)('A' + number)}"]]));
        if (shape == "rows")
        {
            rows.Add(["Name", "Code", .. order.Select(Date)]);
            rows.AddRange(names.Select(object?[] (name, series) => [name, $"code {series}", .. order.Select(i => Value(series, i))]));
        }
        else if (shape == "panel")
        {
            rows.Add(["Date", "Ticker", "Return"]);
            var cells = order.SelectMany(i => names.Select((_, series) => (i, series)));
            rows.AddRange((trimmed ? cells.OrderBy(cell => cell.series) : cells).Select(object?[] (cell) => [Date(cell.i), names[cell.series], Value(cell.series, cell.i)]));
        }
        else
        {
            rows.Add(dated ? [corner, .. names] : [.. names]);
            rows.AddRange(dated && random.Next(4) == 0 ? [["Unit", "percent", "percent"], ["Decimals", 2, 2], ["Last update", "2024-01-31", "2024-01-31"]] : []);
            rows.AddRange(order.Select(object?[] (i) => dated ? [Date(i), Value(0, i), Value(1, i)] : [Value(0, i), Value(1, i)]));
        }

        return (dated ? dates : null, values);
    }
}
