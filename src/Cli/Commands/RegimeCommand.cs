using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Commands;

/// <summary>One of the tool's commands. Each can print JSON.</summary>
internal abstract class RegimeCommand : Command
{
    protected RegimeCommand(string name, string description)
        : base(name, description) => Options.Add(Json);

    protected Option<bool> Json { get; } = Choices.Flag("--json", "Print one JSON document, at full precision.");

    public abstract void Run(ParseResult parsed, Terminal terminal);

    protected static Argument<string> FileArgument() => new("FILE") { Description = "CSV, TSV, text or xlsx, or - for standard input." };

    /// <summary>Prints a result as JSON where that was asked for, and else as text.</summary>
    protected void Show(ParseResult parsed, Terminal terminal, Func<JsonObject> json, Func<string> text, IEnumerable<Warning> warnings) =>
        terminal.Show(parsed.GetValue(Json), json, writer => writer.Write(text()), warnings);

    protected void AddAll(params IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            Options.Add(option);
        }
    }
}
