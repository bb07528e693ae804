using System.Globalization;

namespace RegimeToolkit.Data;

/// <summary>A CSV file with a header and ISO dates in its first column, parsed once.</summary>
internal sealed class DataFile(string[][] lines, ReadOptions options)
{
    public IReadOnlyList<string> NumericColumns => lines[0][1..];

    public static DataFile Open(string path, ReadOptions? options = null)
    {
        using var stream = File.OpenRead(path);
        return Open(stream, options);
    }

    public static DataFile Open(Stream stream, ReadOptions? options = null)
    {
        using var reader = new StreamReader(stream, leaveOpen: true);
        string[] text = reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return new([.. text.Select(line => line.Split(','))], options ?? new());
    }

    public Series Read(string? column = null)
    {
        string name = column ?? options.Column ?? lines[0][^1];
        double[] values = Numbers(name);
        var raw = new RawColumn(name, values, [.. lines.Skip(1).Select(line => DateTime.Parse(line[0], CultureInfo.InvariantCulture))])
        {
            Source = $"column {name}",
            Covariates = options.Covariates.ToDictionary(covariate => covariate, Numbers, StringComparer.OrdinalIgnoreCase),
        };
        var input = options.Input ?? (values.Count(value => value < 0) * 10 > values.Length ? InputKind.Returns : InputKind.Prices);
        return Series.Of(raw, input, options.Missing);
    }

    private double[] Numbers(string name)
    {
        int index = Array.FindIndex(lines[0], header => header.Equals(name, StringComparison.OrdinalIgnoreCase));
        return index < 0 ? throw new InputException($"There is no column '{name}'. Check --column.")
            : [.. lines.Skip(1).Select(line => line[index] == "" ? double.NaN : double.Parse(line[index], CultureInfo.InvariantCulture))];
    }
}
