using Spectre.Console;

namespace RegimeToolkit.Cli.Output;

/// <summary>One bar that follows whichever stage reported last, and is cleared at the end.</summary>
internal sealed class ProgressBar(ProgressTask task) : IProgress<ProgressReport>
{
    public static T Run<T>(TextWriter error, Func<IProgress<ProgressReport>, T> work)
    {
        var console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(error),
                Ansi = AnsiSupport.Yes,
                Interactive = InteractionSupport.Yes,
            }
        );
        return console
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn())
            .Start(context => work(new ProgressBar(context.AddTask("Starting", maxValue: 1))));
    }

    public void Report(ProgressReport value)
    {
        // A task that reaches its end stops its clock, and another stage may follow.
        (task.Description, task.Value) = (Markup.Escape(UserText.Printable(value.Stage)), Math.Min(value.Fraction, 0.99));
    }
}
