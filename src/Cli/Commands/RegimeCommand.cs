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

    protected void AddAll(params IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            Options.Add(option);
        }
    }
}
