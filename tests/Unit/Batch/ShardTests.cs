using RegimeToolkit.Cli.Batch;

namespace RegimeToolkit.Tests.Batch;

public sealed class ShardTests : IDisposable
{
    private const string Options = "--columns A,B,C,Absent --model garch,gjr";
    private readonly Study study = new();

    public void Dispose() => study.Dispose();

    [Theory]
    [InlineData(3)]
    [InlineData(11)]
    public void Merged_shards_equal_one_machine(int count)
    {
        string whole = study.Folder.PathOf("whole");
        var alone = study.Batch(Options, whole);
        int[] shares =
        [
            .. Enumerable.Range(1, count).Select(shard => Study.Rows(study.Batch($"{Options} --shard {shard}/{count}")).Length),
        ];

        Assert.Equal(8, shares.Sum());
        Assert.InRange(shares.Max() - shares.Min(), 0, 1);
        Assert.False(File.Exists(study.Table));
        Assert.Equal(alone.Out, Regime.Run("merge", study.Out, "--json").Out);
        Assert.Equal(Regime.Run(study.Arguments(Options, whole)).Out, Regime.Run("merge", study.Out).Out);
        Assert.Equal(File.ReadAllBytes(Path.Combine(whole, "table.csv")), File.ReadAllBytes(study.Table));
    }

    [Fact]
    public void Merge_names_the_missing_shards()
    {
        study.Batch($"{Options} --shard 2/4");
        study.Batch($"{Options} --shard 3/4");
        var refused = Regime.Run("merge", study.Out);

        Assert.Equal(2, refused.Code);
        Assert.Contains("Missing shards: 1/4, 4/4.", refused.Error);
        Assert.False(File.Exists(study.Table));
        var partial = Regime.Run("merge", study.Out, "--partial", "--json");
        Assert.Equal(4, Study.Cells(partial, "status").Count(status => status == "missing"));
        Assert.Contains("missing-jobs", partial.WarningCodes);
    }

    [Fact]
    public void Shards_of_different_options_are_never_joined()
    {
        study.Batch(Options);
        study.Batch($"{Options} --shard 1/2");
        study.Batch($"{Options} --shard 2/2 --demean");

        Assert.False(File.Exists(study.Table));
        Assert.Contains("Missing shards: 1/2.", Regime.Run("merge", study.Out).Error);
    }

    [Fact]
    public void Merge_refuses_a_folder_with_no_batch() =>
        Assert.Contains("There is no batch", Regime.Run("merge", study.Folder.Root).Error);

    [Theory]
    [InlineData(new[] { 0, 1, 2 }, 1)]
    [InlineData(new[] { 1, 2, 3, 4 }, 1)]
    [InlineData(new[] { 10, 15, 20 }, 5)]
    [InlineData(new[] { 7 }, 1)]
    public void The_tasks_of_an_array_take_each_shard_once(int[] tasks, int step) =>
        Assert.Equal(
            tasks.Select((_, index) => (index + 1, tasks.Length)),
            tasks.Select(task => OfTask(task, tasks, step, null)).Select(shard => (shard.Number, shard.Split.Shards))
        );

    // The first array was 0-8:2. Slurm gives a list of tasks the step 1.
    [Theory]
    [InlineData(4, new[] { 4 }, 1, 3, 5)]
    [InlineData(8, new[] { 0, 2, 8 }, 1, 5, 5)]
    [InlineData(6, new[] { 4, 6 }, 2, 4, 5)]
    [InlineData(2, new[] { 0, 1, 2 }, 1, 3, 3)]
    [InlineData(8, new[] { 8, 10 }, 2, 1, 2)]
    public void An_array_within_the_first_keeps_its_split(int task, int[] tasks, int step, int number, int count)
    {
        var shard = OfTask(task, tasks, step, new Split(5, 0, 2));

        Assert.Equal((number, count), (shard.Number, shard.Split.Shards));
    }

    [Fact]
    public void A_list_of_tasks_with_no_first_array_is_refused() => Assert.Throws<InputException>(() => OfTask(1, [1, 2, 7], 1, null));

    private static Shard OfTask(int task, int[] tasks, int step, Split? earlier)
    {
        Dictionary<string, int> variables = new()
        {
            ["SLURM_ARRAY_TASK_ID"] = task,
            ["SLURM_ARRAY_TASK_MIN"] = tasks[0],
            ["SLURM_ARRAY_TASK_MAX"] = tasks[^1],
            ["SLURM_ARRAY_TASK_COUNT"] = tasks.Length,
            ["SLURM_ARRAY_TASK_STEP"] = step,
        };
        return Shard.FromSlurm(name => $"{variables[name]}", earlier)!;
    }
}
