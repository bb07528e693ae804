namespace RegimeToolkit.Reports;

/// <summary>Backtests as tables.</summary>
internal static class BacktestText
{
    public static string Of(Backtest backtest) =>
        Of([backtest]) + (FitText.Warnings(backtest.Warnings) is { } warnings ? $"\n{warnings}" : "");

    public static string Of(IReadOnlyList<Backtest> backtests)
    {
        var first = backtests[0];
        string span =
            $"{UserText.Count(first.Forecasts, "one-step forecast")}, {first.Series.Label(first.First)} to {first.Series.Label(first.Series.Count - 1)}";
        return $"{span}\n\nValue at risk: p-values, where a small one rejects the model\n{Coverage(backtests)}\nMean losses\n{Losses(backtests)}";
    }

    public static ResultTable Coverage(IEnumerable<Backtest> backtests) =>
        new(
            [
                "model",
                "level",
                "violations",
                "expected",
                "Kupiec",
                "independence",
                "cond. coverage",
                "dynamic quantile",
                "shortfall",
                "Basel",
            ],
            [
                .. backtests.SelectMany(backtest =>
                    backtest.Risk.Select(test =>
                        (object?[])
                            [
                                backtest.Model.ToString(),
                                UserText.Number(test.Level),
                                test.Violations,
                                test.ExpectedViolations,
                                test.Kupiec.PValue,
                                test.Independence.PValue,
                                test.Christoffersen.PValue,
                                test.DynamicQuantile.PValue,
                                test.ExpectedShortfall.PValue,
                                test.TrafficLight.ToString().ToLowerInvariant(),
                            ]
                    )
                ),
            ]
        );

    /// <summary>Each model after the first is tested against the first, on QLIKE.</summary>
    public static ResultTable Losses(IReadOnlyList<Backtest> backtests) =>
        new ResultTable(
            ["model", "MSE", "MAE", "MAPE %", "QLIKE", "log score", "refits", "failed", "Diebold-Mariano", "p-value"],
            [
                .. backtests.Select(
                    (backtest, index) =>
                    {
                        var (losses, test) = (backtest.Losses, index == 0 ? null : backtest.DieboldMariano(backtests[0]));
                        return (object?[])
                            [
                                backtest.Model.ToString(),
                                losses.Mse,
                                losses.Mae,
                                losses.Mape,
                                losses.Qlike,
                                losses.LogScore,
                                backtest.Refits,
                                backtest.FailedRefits,
                                test?.Statistic,
                                test?.PValue,
                            ];
                    }
                ),
            ]
        ).Compact();
}
