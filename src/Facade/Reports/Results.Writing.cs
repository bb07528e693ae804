namespace RegimeToolkit;

public sealed partial class Fit
{
    /// <summary>The estimates and their diagnostics as plain text.</summary>
    public string Summary() => FitText.WithWarnings(FitText.Of(this), Warnings);

    /// <inheritdoc/>
    public override string ToString() => Summary();
}

public sealed partial class Comparison
{
    /// <summary>The ranking as plain text.</summary>
    public string Summary() => FitText.WithWarnings(ComparisonText.Of(this), Warnings);

    /// <inheritdoc/>
    public override string ToString() => Summary();
}

public sealed partial class Backtest
{
    /// <summary>The tests and losses as plain text.</summary>
    public string Summary() => FitText.WithWarnings(BacktestText.Of([this]), Warnings);

    /// <inheritdoc/>
    public override string ToString() => Summary();
}

public sealed partial class Posterior
{
    /// <summary>Writes the draws as CSV, with the <c>.chain</c>, <c>.iteration</c> and <c>.draw</c> columns that R's posterior package reads.</summary>
    public void WriteCsv(TextWriter writer) =>
        Csv.Write(
            writer,
            [".chain", ".iteration", ".draw", .. fit.Model.ParameterNames],
            inner.Draws.SelectMany(
                (chain, number) =>
                    chain.Select((theta, draw) => (object?[])[number + 1, draw + 1, (number * chain.Length) + draw + 1, .. theta])
            )
        );
}

public abstract partial class Predictions
{
    /// <summary>Writes a line for each date.</summary>
    public void WriteCsv(TextWriter writer) => PredictionCsv.Write([this], writer);
}

public sealed partial class Simulation
{
    /// <summary>Writes a line for each date: step, value, state, any latent components and any covariates. A category with a label is written as that label.</summary>
    public void WriteCsv(TextWriter writer) =>
        Csv.Write(
            writer,
            ["step", "value", "state", .. Latents.Select((_, index) => $"latent_{index + 1}"), .. model.Covariates],
            Values.Select(
                (value, date) =>
                    (object?[])[date + 1, Labelled(value), States[date], .. Latents.Select(latent => latent[date]), .. covariatesAt(date)]
            )
        );

    private object Labelled(double value) => model.Recipe.Labels is { } labels && !double.IsNaN(value) ? labels[(int)value - 1] : value;
}
