using System.Globalization;
using System.Text;
using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

/// <summary>Seeded properties of the reader. A failure names its seed.</summary>
public class ReaderProperties
{
    private const int Layouts = 500, Mixes = 1000, Mutations = 2000;

    private static readonly string[] DatePatterns =
        ["yyyy-MM-dd", "yyyy/M/d", "dd/MM/yyyy", "M/d/yyyy", "dd.MM.yy", "MM/dd/yy", "d MMM yyyy", "MMM d, yyyy", "dd-MMM-yy", "yyyyMMdd", "yyyy-MM-dd HH:mm:ss"];

    [Fact]
    public void Any_series_in_any_layout_reads_back_the_same()
    {
        for (int seed = 0; seed < Layouts; seed++)
        {
            var (bytes, values, dates) = Generate(new Random(seed));
            Series? series = null;
            var failure = Record.Exception(() => series = Read(bytes));
            bool same = series is not null && series.Values.SequenceEqual(values) && (dates is null ? series.Dates is null : dates.SequenceEqual(series.Dates ?? []));
            Assert.True(same, $"Seed {seed}: {failure?.Message ?? series!.Source}\n{Encoding.UTF8.GetString(bytes).Replace("\0", "")}");
        }
    }

    [Fact]
    public void A_table_in_a_mix_of_layouts_reads_back_whole_or_is_refused()
    {
        var refusals = new List<string>();
        for (int seed = 0; seed < Mixes; seed++)
        {
            var file = new MixedFile(new Random(seed));
            Series? series = null;
            if (Record.Exception(() => series = Read(file.Bytes, file.Options)) is { } failure)
            {
                Assert.True(failure is InputException, $"Seed {seed}: {failure}");
                refusals.Add($"Seed {seed}: {failure.Message}");
                continue;
            }

            bool Warns(string code) => series!.Warnings.Any(warning => warning.Code == code);
            bool whole = series!.Values.SequenceEqual(file.Values) && (file.Dates ?? []).SequenceEqual(series.Dates ?? []);
            bool stated = Warns("stacked-tables") == (file.Tables > 1 && file.Options.Table is null)
                && series.Source.Contains($"{file.Values.Count(double.IsNaN)} missing and kept") == file.Values.Any(double.IsNaN);
            Assert.True(whole && stated, $"Seed {seed}: {series.Source}\n{file.Text}");
        }

        Assert.True(refusals.Count <= Mixes / 100, string.Join('\n', refusals));
    }

    [Fact(Timeout = 120_000)]
    public Task A_mutated_file_gives_finite_values_or_an_input_error() => Task.Run(ReadMutatedFiles);

    private static void ReadMutatedFiles()
    {
        int read = 0;
        for (int seed = 0; seed < Mutations; seed++)
        {
            var random = new Random(seed);
            var mixed = seed % 2 == 0 ? new MixedFile(random) : null;
            byte[] bytes = mixed?.Bytes ?? Generate(random).Bytes;

            // Damage to a workbook's XML gets past the archive's own checks.
            bytes = bytes is [(byte)'P', (byte)'K', ..] && random.Next(2) == 0
                ? Edit(bytes, xml => random.Next(3) > 0 ? xml : Encoding.UTF8.GetString(Mutate(Encoding.UTF8.GetBytes(xml), random)))
                : Mutate(bytes, random);
            var options = mixed is not null ? mixed.Options with { Missing = MissingPolicy.Drop } : new ReadOptions
            {
                Column = Pick(random, null, null, null, "2", "close"),
                DateFormat = Pick(random, null, null, null, null, null, "dmy", "ymd", "unix"),
                SequenceColumn = random.Next(12) == 0 ? "3" : null,
            };
            var failure = Record.Exception(() =>
            {
                var series = Read(bytes, options);
                Assert.All(series.Values, value => Assert.True(double.IsFinite(value)));
                Assert.NotNull(series.Warnings);
                Assert.True(double.IsFinite(series.LogSquared().Describe().Mean));
                read++;
            });
            Assert.True(failure is null or InputException, $"Seed {seed}: {failure}");
        }

        Assert.InRange(read, Mutations / 10, Mutations * 9 / 10);
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        var mutated = bytes.ToList();
        for (int edits = random.Next(1, 5); edits > 0 && mutated.Count > 0; edits--)
        {
            int at = random.Next(Pick(random, Math.Min(60, mutated.Count), mutated.Count));
            int removed = Pick(random, 0, 0, 1, 1, 1, 12, 200, mutated.Count);
            mutated.RemoveRange(at, Math.Min(removed, mutated.Count - at));
            mutated.InsertRange(at, random.Next(4) == 0 ? [(byte)random.Next(256)] : Encoding.UTF8.GetBytes(Pick(random,
                "", "\"", ",", ";", "\t", "\n", "\r", " ", "-", ".", ":", "/", "0", "99999999999999999999", "e300", "NaN", "Q", "T", "%", "(", "年", "\nDate,Time\n",
                "\n\n", "\n\nTitle\n", "\n,2001,2002,2003\n", "R", "#", "-99.99")));
        }

        return [.. mutated];
    }

    private static (byte[] Bytes, double[] Values, DateTime[]? Dates) Generate(Random random)
    {
        int count = random.Next(45, 90), decimals = Pick(random, 1, 2, 4, 6);
        double level = Pick(random, 0, 8.0, 1000, 2.5e6), spread = level == 0 ? 3 : level / 20;
        double[] values = [.. Enumerable.Range(0, count).Select(_ => Math.Round(level + spread * (random.NextDouble() - 0.5), decimals))];
        var start = new DateTime(1960, 1, 1).AddDays(random.Next(25_000));
        DateTime[]? dates = random.Next(6) == 0 ? null : [.. values.Select(_ => start = start.AddDays(Pick(random, 1, 1, 1, 3)))];
        string pattern = Pick(random, DatePatterns), currency = Pick(random, "", "", "$", "€ ");
        bool workbook = random.Next(8) == 0, header = random.Next(5) > 0, extra = header && random.Next(2) == 0, reversed = header && random.Next(4) == 0;
        var (mark, group) = Pick(random, (".", ""), (".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00A0"), (".", "'"));
        var numbers = new NumberFormatInfo { NumberDecimalSeparator = mark, NumberGroupSeparator = group };

        object?[] Row(object? date, object value, object other) =>
            [.. ((object?[])[date, value, extra ? other : null]).Where(cell => cell is not null) is var cells && reversed ? cells.Reverse() : cells];

        var rows = values.Select((value, i) => workbook ? Row(dates?[i], value, random.Next(9000)) : Row(
            dates?[i].ToString(pattern, CultureInfo.InvariantCulture), currency + value.ToString($"N{decimals}", numbers), $"{random.Next(9000)}")).ToList();
        if (dates is not null && random.Next(2) == 0)
        {
            rows.Reverse();
        }

        if (header)
        {
            var (date, close, volume) = Pick(random, ("Date", "Close", "Volume"), ("Datum", "Schluss", "Umsatz"), ("FECHA", "Último", "Vol."), ("When", "XYZ", "High"));
            rows.Insert(0, Row(dates is null ? null : date, close, volume));
            rows.InsertRange(0, Pick<object?[][]>(random, [], [["Daily history"], []], [["Fund", "XYZ"], ["Exported", "2024-01-31"], []]));
            rows.AddRange(Pick<object?[][]>(random, [], [[], ["Source: an exchange"]]));
        }

        return (workbook ? Workbook(("Data", [.. rows])) : AsText(rows, random), values, dates);
    }

    private static byte[] AsText(List<object?[]> rows, Random random)
    {
        string separator = Pick(random, ",", ", ", ";", "\t", "|"), end = Pick(random, "\n", "\r\n", "\r");
        bool quoteAll = random.Next(4) == 0;
        string Field(object? cell) => quoteAll || $"{cell}".Contains(separator[0]) ? $"\"{cell}\"" : $"{cell}";
        string text = string.Join(end, rows.Select(row => string.Join(separator, row.Select(Field)))) + Pick(random, "", end);
        var encoding = Pick(random, new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode, CodePagesEncodingProvider.Instance.GetEncoding(1252)!);
        return [.. encoding.GetPreamble(), .. encoding.GetBytes(text)];
    }
}
