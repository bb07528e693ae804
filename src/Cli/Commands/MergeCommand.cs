using RegimeToolkit.Cli.Batch;
using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Commands;

internal sealed class MergeCommand : RegimeCommand
{
    private readonly Argument<string> directory = new("DIR") { Description = "The folder that every shard had as --out." };
    private readonly Option<bool> partial = Choices.Flag(
        "--partial",
        "Make the table even so where jobs are missing, with a row for each."
    );

    public MergeCommand()
        : base("merge", "Joins the shards of a batch into the table that one machine would give, or names those that are missing.")
    {
        Arguments.Add(directory);
        AddAll(partial);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var folder = new BatchFolder(parsed.GetRequiredValue(directory));
        var table = new BatchTable(folder.ReadPlan(), folder);
        if (table.Missing is { } missing && !parsed.GetValue(partial))
        {
            throw new InputException($"{missing} To see what there is, pass --partial.");
        }

        table.Publish(terminal, parsed.GetValue(Json));
    }
}
