namespace RegimeToolkit.Cli.Options;

/// <summary>The windows and levels of a backtest.</summary>
internal sealed class WindowOptions
{
    private readonly Option<bool> expanding = Choices.Flag("--expanding", "Keep all earlier values in each window.");
    private readonly Option<string?> refitEvery = Choices.Text("--refit-every", "M", "The dates between refits. Default: 20.");
    private readonly Option<string?> levels = SharedOptions.Levels("0.01,0.05");

    public Option<string?> Window { get; } =
        Choices.Text("--window", "N", "The values in the first window. Forecasts begin with the next.");

    public Option[] All => [Window, expanding, refitEvery, levels];

    public BacktestOptions ToOptions(ParseResult parsed, FitOptions fit)
    {
        var usual = new BacktestOptions { Fit = fit, Expanding = parsed.GetValue(expanding) };
        return usual with
        {
            RefitEvery = parsed.Integer(refitEvery) ?? usual.RefitEvery,
            Levels = Requests.Levels(parsed.Numbers(levels) ?? usual.Levels),
        };
    }
}
