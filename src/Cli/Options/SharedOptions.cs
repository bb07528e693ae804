using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Options;

/// <summary>Options that several commands spell the same way.</summary>
internal static class SharedOptions
{
    public static Option<string?> SavedFit() => Choices.Text("--fit", "FIT", "A saved fit, in place of MODEL.");

    public static Option<string?> Levels(string usual) =>
        Choices.Text("--level", "0.01,0.05", $"The levels of value at risk and expected shortfall. Default: {usual}.");

    public static Option<string?> Future() =>
        Choices.Text("--future", "FILE", "The values of the model's covariates, a row for each step.");

    /// <summary>The model's covariates from the file that the option names, or null.</summary>
    public static IReadOnlyDictionary<string, IReadOnlyList<double>>? ReadFuture(
        ParseResult parsed,
        Option<string?> future,
        Model model,
        Terminal terminal
    )
    {
        if (parsed.GetValue(future) is not { } path)
        {
            return null;
        }

        if (model.Covariates.Count == 0)
        {
            throw new InputException("--future does not apply: the model reads no covariate.");
        }

        var options = new ReadOptions
        {
            Column = model.Covariates[0],
            Covariates = model.Covariates,
            Missing = MissingPolicy.Keep,
        };
        var read = DataOptions.Open(path, options, terminal).Read();
        terminal.Note(string.Join("\nWarning: ", read.ReadingWarnings.Select(warning => warning.Message).Prepend(read.Source)));
        return read.Levels().Covariates;
    }
}
