namespace RegimeToolkit.Reports.Html;

/// <summary>Numbers, units and periods as a sentence or an axis gives them.</summary>
internal static class Wording
{
    /// <summary>No estimated probability is called certain.</summary>
    public static string Chance(double probability) => probability > 0.99 ? "over 99%" : UserText.Number(100 * probability, "F0") + "%";

    public static string Level(double level) => UserText.Number(100 * level) + "%";

    /// <summary>A value of the series, or a standard deviation of it. Only returns made from prices have a known unit.</summary>
    public static string Amount(Series series, double value) => UserText.Round(value) + (IsPercent(series) ? "%" : "");

    public static string WithUnit(Series series, string label) => IsPercent(series) ? $"{label} (%)" : label;

    public static string ValueLabel(Series series) =>
        WithUnit(
            series,
            series.Kind switch
            {
                SeriesKind.Returns => "Return",
                SeriesKind.RollingVolatility => "Annual volatility",
                SeriesKind.Log => "Logarithm",
                SeriesKind.LogSquared => "Log squared return",
                _ => "Value",
            }
        );

    /// <summary>What one step of the series is called, from the median gap between its dates.</summary>
    public static string Period(Series series)
    {
        double[] gaps = series.Dates is { } dates ? [.. dates.Zip(dates.Skip(1), (from, to) => (to - from).TotalDays).Order()] : [];
        return gaps.ElementAtOrDefault(gaps.Length / 2) switch
        {
            > 0.9 and < 1.1 => "day",
            > 6 and < 8 => "week",
            > 27 and < 33 => "month",
            > 88 and < 94 => "quarter",
            _ => "period",
        };
    }

    /// <summary>A built-in model in words, such as "2-regime EGARCH with Student-t noise". Any other keeps its own name.</summary>
    public static string Name(Model model)
    {
        string name = Catalogue.Find(model.Recipe)?.Name is "hmm" or "arch" or "garch" or "gjr" or "egarch" or "tgarch" or "sv" or "ar"
            ? model.Name.ToUpperInvariant()
            : model.Name;
        string noise = Catalogue.BuiltInDistributionOf(model.Recipe) switch
        {
            "norm" => " with normal noise",
            "std" => " with Student-t noise",
            "sstd" => " with skewed Student-t noise",
            _ => model.Distribution is { } other ? $" ({other})" : "",
        };
        return (model.Regimes > 1 ? $"{model.Regimes}-regime " : "") + name + noise;
    }

    /// <summary>A row's date, or its number.</summary>
    public static string When(Series series, int row) => series.Dates is null ? $"observation {series.Label(row)}" : series.Label(row);

    private static bool IsPercent(Series series) =>
        series is { Recipe.Input: InputKind.Prices, Kind: SeriesKind.Returns or SeriesKind.RollingVolatility };
}
