namespace RegimeToolkit;

/// <summary>Choices for <see cref="Fit.Filter"/>.</summary>
public sealed record FilterOptions : RunOptions
{
    /// <summary>Filter this series. Prices are transformed as the fit's were, and levels are taken as they stand. By default, the fit's own.</summary>
    public Series? Series { get; init; }

    /// <summary>The levels at which to give value at risk and expected shortfall. By default, none.</summary>
    public IReadOnlyList<double> Levels { get; init; } = [];
}

/// <summary>A fit run over a series: a row for every value. A Bayesian fit averages over its posterior. The smoother runs when it is first read.</summary>
public sealed class FilterResult : Predictions
{
    private readonly Lazy<Smoothed> smoothed;
    private readonly Lazy<Band[][]> bands,
        filteredBands;

    internal FilterResult(Fit fit, FilterOptions options)
        : this(fit, fit.Prepare(options.Series), Requests.Levels(options.Levels), options.ToContext(fit.Seed)) { }

    private FilterResult(Fit fit, (Series Series, Design Design) data, double[] levels, RunContext run)
        : base(fit.Model, data.Series, 0, Predict(fit, data.Series, data.Design, levels, run), levels)
    {
        var smoothing = new PosteriorSmoothing(data.Design, fit.Estimate.Filter, fit.Thetas, run with { Progress = null });
        smoothed = new(() => smoothing.Smooth(fit.Estimate.Theta));
        bands = new(() => ToBands(smoothing.Bands()));
        filteredBands = new(() => ToBands(LatentBands.Filtered(fit.CreateFilters(run), data.Design, run)));
        Warnings = [.. fit.WarningsOn(data.Series, data.Design, run), .. Requests.OfLevels(levels)];
    }

    internal Smoothed Smoothed => smoothed.Value;

    /// <summary>By latent component and then the observation's scale; then by row.</summary>
    internal Band[][] Bands => bands.Value;

    /// <summary>The same, given the values up to each row.</summary>
    internal Band[][] FilteredBands => filteredBands.Value;

    private static Band[][] ToBands((double Lower, double Median, double Upper)[][] quantities) =>
        [.. quantities.Select(quantity => quantity.Select(band => new Band(band.Lower, band.Median, band.Upper)).ToArray())];

    private static OneStepRecord Predict(Fit fit, Series series, Design design, double[] levels, RunContext run)
    {
        EngineLimits.RequireMemory(
            series.Count * ((4.0 * fit.Model.Regimes) + 4 + (2 * levels.Length)),
            "The filter's rows",
            "Use a shorter series."
        );
        var record = new OneStepRecord(series.Count, fit.Model.Regimes, levels);
        record.Fill(fit.CreateFilters(run), design, 0, 0, series.Centre, run);
        return record;
    }
}
