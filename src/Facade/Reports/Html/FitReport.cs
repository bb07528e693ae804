namespace RegimeToolkit.Reports.Html;

/// <summary>The page of a single fit, with the sections that apply to its model and method.</summary>
internal static class FitReport
{
    public static Page Of(Fit fit, RunOptions options)
    {
        var series = fit.Series;
        List<Block> unfiltered = [],
            ahead = [];
        bool hasRisk = series.Kind == SeriesKind.Returns && !fit.Model.Compiled.IsDiscrete;
        var filtered = Page.Attempt(
            "The filter",
            () => fit.Filter(Under(options, new FilterOptions { Levels = hasRisk ? [RiskSection.Levels[0]] : [] })),
            why => unfiltered.Add(new Omission(why))
        );
        var forecast = Forecast(fit, options, why => ahead.Add(new Omission(why)));
        var regimes = filtered is not null && fit.Model.Regimes > 1 ? new RegimeSection(fit, filtered) : null;

        List<string> findings = [VolatilitySection.Heading(fit).Text];
        List<Block> estimates = [VolatilitySection.Parameters(fit, "parameters")];
        List<Section> sections = [DataSection.Of(series, series.Describe(), withFigure: regimes is null), new("Estimates", estimates)];
        if (regimes is null)
        {
            estimates.Add(new TableBlock("regimes", "What the estimates imply.", FitText.Regimes(fit)));
        }
        else
        {
            findings.Add(Findings.RegimeNow(fit, filtered!));
            sections.Add(new("Regimes", [regimes.Shaded(series), regimes.Probabilities(), regimes.Profiles(), regimes.Transitions()]));
        }

        estimates.AddRange(fit.Trace.Count > 1 ? EstimationSection.Iterations(fit) : []);
        sections.Add(new(hasRisk ? "Volatility" : "Predictions", filtered is null ? unfiltered : Predictions(filtered)));
        if (fit.Posterior is not null)
        {
            sections.Add(new("Posterior", [.. EstimationSection.Posterior(fit)]));
        }

        if (forecast is not null)
        {
            findings.Add(Findings.NextStep(fit, forecast));
            ahead.AddRange(RiskSection.Forecast(fit, forecast));
        }

        sections.Add(new("Forecast", ahead));
        if (hasRisk && filtered is not null)
        {
            sections.Add(
                new("Value at risk", [RiskSection.ValueAtRisk(filtered), new Paragraph("For a test out of sample, use `Model.Backtest`.")])
            );
        }

        return new Page($"{series.Name}: {fit.Model}", series.Source, findings, forecast?.Warnings ?? fit.Warnings, sections);
    }

    /// <summary>Options of another kind, with the same seed, threads, progress and cancellation.</summary>
    public static T Under<T>(RunOptions run, T options)
        where T : RunOptions =>
        options with
        {
            Seed = run.Seed,
            Threads = run.Threads,
            Progress = run.Progress,
            Cancellation = run.Cancellation,
        };

    /// <summary>The first step is exact, so it stands even where the later ones cannot be simulated.</summary>
    public static Forecast? Forecast(Fit fit, RunOptions options, Action<string> leaveOut)
    {
        Forecast Ahead(int steps) =>
            fit.Model.Covariates.Count > 0
                ? throw new InputException(
                    "The model needs the future values of its covariates. Give them to `Fit.Forecast` with `ForecastOptions.Covariates`."
                )
                : fit.Forecast(steps, Under(options, new ForecastOptions()));
        return Page.Attempt("The forecast", () => Ahead(1), leaveOut) is { } first
            ? Page.Attempt("The forecast beyond one step", () => Ahead(RiskSection.Horizon), leaveOut) ?? first
            : null;
    }

    private static List<Block> Predictions(FilterResult filtered)
    {
        List<Block> blocks = [VolatilitySection.Predicted(filtered)];
        if (
            filtered.Model.Compiled.HasLatentState
            && Page.Attempt("The latent state", () => VolatilitySection.Latent(filtered), why => blocks.Add(new Omission(why)))
                is { } latent
        )
        {
            blocks.Add(latent);
        }

        return [.. blocks, .. VolatilitySection.Residuals(filtered)];
    }
}
