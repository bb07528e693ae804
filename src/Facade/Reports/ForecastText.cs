namespace RegimeToolkit.Reports;

/// <summary>A forecast as a table.</summary>
internal static class ForecastText
{
    public static string Of(Model model, Forecast forecast, IReadOnlyList<double> levels)
    {
        string what = forecast.IsCumulative ? "the sum of the values up to each step" : "the value at each step";
        string simulated = forecast.FirstOrDefault(step => step.IsSimulated) is not { } first
            ? ""
            : $"\nFrom step {first.Step}, VaR and ES are simulated{(forecast[^1].VolatilityError > 0 ? ", and so is the volatility" : "")}. MC error is the largest Monte Carlo standard error in the row.\n";
        return $"{UserText.Printable(model.ToString())}: {what}\n\n{Table(forecast, levels)}{simulated}";
    }

    public static ResultTable Table(Forecast forecast, IReadOnlyList<double> levels)
    {
        int regimes = forecast[0].Probabilities.Count > 1 ? forecast[0].Probabilities.Count : 0;
        object?[] Row(ForecastStep step)
        {
            RiskMeasure[] risk = [.. levels.Select(step.Risk)];
            double error = risk.SelectMany(one => new[] { one.ValueAtRiskError, one.ExpectedShortfallError })
                .Append(step.VolatilityError)
                .Aggregate(double.MaxNumber);
            return
            [
                step.Step,
                step.Mean,
                step.Volatility,
                .. step.Probabilities.Take(regimes),
                .. risk.SelectMany(one => new[] { one.ValueAtRisk, one.ExpectedShortfall }),
                step.IsSimulated ? error : null,
            ];
        }

        return new ResultTable(
            [
                "step",
                "mean",
                "volatility",
                .. Enumerable.Range(1, regimes).Select(regime => $"regime {regime}"),
                .. levels.SelectMany(level => new[] { $"VaR {UserText.Percent(level)}", $"ES {UserText.Percent(level)}" }),
                "MC error",
            ],
            [.. forecast.Select(Row)]
        ).Compact();
    }
}
