using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Commands;

internal sealed class DescribeCommand : RegimeCommand
{
    private readonly Argument<string> file = FileArgument();
    private readonly DataOptions data = new();

    public DescribeCommand()
        : base("describe", "Summary statistics, tests of normality and of ARCH effects, and warnings about the data.")
    {
        Arguments.Add(file);
        AddAll(data.All);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var series = data.Load(parsed, parsed.GetRequiredValue(file), terminal);
        var summary = series.Describe();
        Show(parsed, terminal, () => ResultJson.Of(series, summary), () => SeriesText.Of(series, summary), summary.Warnings);
    }
}
