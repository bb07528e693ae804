using RegimeToolkit.Cli.Batch;

namespace RegimeToolkit.Tests.Batch;

public sealed class ResumeTests : IDisposable
{
    private const string Options = "--all-columns --model garch";
    private readonly Study study = new();

    public void Dispose() => study.Dispose();

    [Fact]
    public void A_rerun_fits_only_what_is_new()
    {
        var first = study.Batch(Options);
        string[] stored = [.. study.Stored().Select(File.ReadAllText)];

        Assert.Equal(first.Out, study.Batch($"{Options} --threads 1").Out);
        Assert.Equal(stored, study.Stored().Select(File.ReadAllText));
        Assert.Contains("4 jobs, 2 already stored", study.Batch("--columns C,A --model gjr,garch").Error);
    }

    [Fact]
    public void A_changed_value_refits_its_own_column_alone()
    {
        var before = Study.Rows(study.Batch(Options));
        study.SetCell(100, 2, "1234.5");
        var run = study.Batch(Options);

        Assert.Contains("3 jobs, 2 already stored", run.Error);
        Assert.Equal([true, false, true], before.Zip(Study.Rows(run), (old, now) => $"{old["fit"]}" == $"{now["fit"]}"));
    }

    [Theory]
    [InlineData("--seed 2")]
    [InlineData("--demean")]
    [InlineData("--fix beta=0.8")]
    [InlineData("--max-iterations 3")]
    [InlineData("--mean constant")]
    [InlineData("--dist std")]
    [InlineData("--method map")]
    [InlineData("--window 280")]
    public void A_changed_option_is_never_served_the_old_result(string option)
    {
        study.Batch("--column A --model garch");

        Assert.Contains("1 job, 0 already stored", study.Batch($"--column A --model garch {option}").Error);
    }

    [Fact]
    public void A_damaged_result_a_lost_fit_and_a_passing_fault_are_run_again()
    {
        var first = study.Batch(Options);
        var folder = new BatchFolder(study.Out);
        var jobs = folder.ReadPlan().Jobs;
        File.WriteAllText(study.Stored().Single(path => path.Contains(jobs[0].Id, StringComparison.Ordinal)), "{\"format\":");
        File.Delete(folder.PathOf(Study.Cells(first, "saved")[1]));
        folder.Store(jobs[2], JobOutcome.Of(new InsufficientMemoryException()));
        var again = study.Batch(Options);

        Assert.Contains("3 jobs, 0 already stored", again.Error);
        Assert.Equal(first.Out, again.Out);
    }

    [Fact]
    public void An_interrupted_batch_keeps_what_had_finished()
    {
        const string Long = "--all-columns --model garch,gjr --regimes 1,2 --threads 1";
        using var interrupt = new CancellationTokenSource();
        var watcher = new Thread(() =>
        {
            SpinWait.SpinUntil(() => interrupt.IsCancellationRequested || study.Stored().Length > 0);
            interrupt.Cancel();
        });
        watcher.Start();
        int code = Regime.WithInput("", study.Arguments(Long), interrupt.Token).Code;
        interrupt.Cancel();
        watcher.Join();
        int kept = study.Stored().Length;

        Assert.Equal(130, code);
        Assert.InRange(kept, 1, 11);
        Assert.False(File.Exists(study.Table));
        var resumed = study.Batch(Long);
        Assert.Contains($"12 jobs, {kept} already stored", resumed.Error);
        Assert.Equal(study.Batch(Long, study.Folder.PathOf("fresh")).Out, resumed.Out);
    }

    [Fact]
    public void Editing_a_file_that_a_script_loads_refits_that_model_alone()
    {
        string script = study.Folder.Write("mine.fsx", "#load \"part.fsx\"\nlet mine = Part.chosen\n");
        Regime With(string form)
        {
            study.Folder.Write("part.fsx", $"open RegimeToolkit.Dsl\nlet chosen = garch {form}\n");
            return Regime.Run([.. study.Arguments("--column A --json --model"), $"{script},gjr"]);
        }

        var (before, after) = (With("normalNoise"), With("studentT"));

        Assert.Contains("2 jobs, 1 already stored", after.Error);
        Assert.Null(Study.Rows(before)[0]["fit"]!["parameters"]!["nu"]);
        Assert.NotNull(Study.Rows(after)[0]["fit"]!["parameters"]!["nu"]);
    }

    [Theory]
    [InlineData("#load \"other.fsx\" \"lib/inner.fsx\"")]
    [InlineData("#load\n    \"other.fsx\" // first\n    @\"lib/inner.fsx\"")]
    [InlineData("#I \"lib\"\n#load \"\"\"inner.fsx\"\"\"")]
    [InlineData("#r \"lib/deep.fs\"")]
    public void The_key_of_a_script_follows_its_directives(string text)
    {
        Directory.CreateDirectory(study.Folder.PathOf("lib"));
        study.Folder.Write("lib/inner.fsx", "#load \"deep.fs\" \"../mine.fsx\"");
        string script = study.Folder.Write("mine.fsx", text);
        string KeyWith(string deep)
        {
            study.Folder.Write("lib/deep.fs", deep);
            return Keys.OfScripts([script]);
        }

        Assert.Equal(KeyWith("let a = 1"), KeyWith("let a = 1"));
        Assert.NotEqual(KeyWith("let a = 1"), KeyWith("let a = 2"));
    }
}
