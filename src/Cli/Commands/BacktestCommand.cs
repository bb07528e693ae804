using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Commands;

internal sealed class BacktestCommand : FittingCommand
{
    private readonly WindowOptions windows = new();
    private readonly Option<string?> output = Choices.Text("--out", "CSV", "Save each date's forecast as CSV.");

    public BacktestCommand()
        : base(
            "backtest",
            "Forecasts each value after the first window from earlier values alone, and tests the forecasts. Several models may be listed."
        ) => Accept([.. windows.All, output]);

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        CheckOutputs(parsed, [output]);
        int window = parsed.Integer(windows.Window)
            ?? throw new InputException("backtest needs --window N: the number of values to fit before the first forecast.");
        var models = Models.Many(parsed, terminal);
        var options = windows.ToOptions(parsed, Estimation.ToFitOptions(parsed, terminal.Cancellation));
        var series = Load(parsed, terminal, models);
        Backtest[] backtests = terminal.WithProgress(progress =>
            models
                .Select(model => model.Backtest(series, window, options with { Fit = options.Fit with { Progress = progress } }))
                .ToArray()
        );
        var warnings = backtests.SelectMany(backtest =>
            backtest.Warnings.Select(warning =>
                backtests.Length > 1 && warning.Code is ("failed-refits" or "impossible-values" or "implausible-volatility")
                    ? warning with
                    {
                        Message = $"{backtest.Model}: {warning.Message}",
                    }
                    : warning
            )
        );
        terminal.Show(parsed.GetValue(Json), () => ToJson(backtests), writer => writer.Write(BacktestText.Of(backtests)), warnings);
        terminal.SaveText(parsed.GetValue(output), writer => PredictionCsv.Write(backtests, writer));
    }

    /// <summary>The first model's fields, and every model's under <c>models</c>, each tested against the first.</summary>
    private static JsonObject ToJson(Backtest[] backtests) =>
        [
            .. ResultJson.Of(backtests[0]),
            (
                "models",
                backtests.Select(
                    JsonObject (backtest, index) =>
                        [
                            .. ResultJson.Of(backtest),
                            (
                                "dieboldMariano",
                                index == 0
                                    ? null
                                    : JsonObject.Of([
                                        .. Enum.GetValues<Loss>()
                                            .Select(loss =>
                                                (
                                                    System.Text.Json.JsonNamingPolicy.CamelCase.ConvertName(loss.ToString()),
                                                    (object?)ResultJson.Of(backtest.DieboldMariano(backtests[0], loss))
                                                )
                                            ),
                                    ])
                            ),
                        ]
                )
            ),
        ];
}
