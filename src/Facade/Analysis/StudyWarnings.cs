namespace RegimeToolkit.Studies;

/// <summary>What to distrust in a study: the data first, and then each result that the report leans on.</summary>
internal static class StudyWarnings
{
    public static IEnumerable<Warning> Of(Analysis study, AnalysisOptions options)
    {
        var data = study.Returns.Warnings;
        IEnumerable<Warning> From(string part, IEnumerable<Warning>? warnings) =>
            (warnings ?? [])
                .Where(warning => data.All(known => known.Code != warning.Code))
                .DistinctBy(warning => warning.Code)
                .Select(warning => warning with { Message = $"{part}: {warning.Message}" });

        return
        [
            .. data,
            .. study.Regimes is null
                ? []
                : From("Regimes", [.. Rolling(study.Returns, options), .. study.Regimes.Warnings, .. study.Regimes.Best.Warnings]),
            .. From("Ranking", study.Ranking?.Warnings),
            .. From("Best model", study.Forecast?.Warnings ?? study.Ranking?.Best.Warnings),
            .. From("Best model", Checks(study)),
            .. From("Posterior", study.PosteriorFit?.Warnings),
            .. study
                .Backtests.SelectMany(backtest => From($"Backtest ({backtest.Model})", backtest.Warnings))
                .DistinctBy(warning => warning.Code),
            .. study.Omissions.OrderBy(pair => pair.Key).Select(pair => new Warning("left-out", pair.Value)),
        ];
    }

    private static IEnumerable<Warning> Checks(Analysis study)
    {
        if (study.BestRows is not { } rows)
        {
            yield break;
        }

        (string Fault, TestResult Test)[] checks =
        [
            ("serial correlation", rows.LjungBox),
            ("volatility clustering", rows.ArchLm),
            ("a distribution that it does not match", rows.PitUniformity),
        ];
        if (checks.Where(check => check.Test.PValue < 0.01).Select(check => check.Fault).ToArray() is { Length: > 0 } faults)
        {
            yield return new Warning("residual-misfit", $"Its residuals still show {string.Join(" and ", faults)} (p < 0.01).");
        }

        if (study.Backtests is [var tested, ..] && tested.Model.ToString() != rows.Model.ToString())
        {
            yield return new Warning(
                "other-model-tested",
                "It makes the forecast, but it is not the model that was backtested: the first window chose another."
            );
        }
    }

    private static IEnumerable<Warning> Rolling(Series returns, AnalysisOptions options)
    {
        yield return new Warning(
            "overlapping-windows",
            $"They describe the last {options.VolatilityWindow} returns, so they lag the market, and they look surer and longer than they are."
        );
        if (returns is { Dates: { Count: > 1 } dates, SequenceStarts.Count: 1 })
        {
            double perYear = (dates.Count - 1) * 365.25 / (dates[^1] - dates[0]).TotalDays;
            if (perYear / options.PeriodsPerYear is < 0.75 or > 1.33)
            {
                yield return new Warning(
                    "periods-per-year",
                    $"The volatility is annualised by {UserText.Round(options.PeriodsPerYear)} periods, but the dates hold about {UserText.Round(perYear)} a year. Set `AnalysisOptions.PeriodsPerYear`."
                );
            }
        }
    }
}
