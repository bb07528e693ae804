using System.Runtime.Versioning;
using RegimeToolkit.Cli.Batch;

namespace RegimeToolkit.Tests.Batch;

[SupportedOSPlatform("linux")]
public sealed class SlurmTests(ITestOutputHelper log)
{
    private const string Options = "--all-columns --model garch,gjr --regimes 1,2 --dist std --demean";

    [Fact]
    public void An_array_with_a_task_cancelled_and_resubmitted_gives_the_table_of_one_machine()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && Environment.GetEnvironmentVariable("REGIME_SLURM_TESTS") is { Length: > 0 },
            "Starts Slurm's daemons. To run it on Linux, install slurmctld, slurmd, slurm-client and munge, and set REGIME_SLURM_TESTS=1."
        );
        using var study = new Study(columns: 9, length: 2500);
        using var slurm = new SlurmCluster();
        slurm.Start(cpus: 3);
        string Submit(string array) =>
            slurm.Run(
                "sbatch",
                [
                    "--parsable",
                    $"--array={array}",
                    "--cpus-per-task=1",
                    $"--output={study.Folder.PathOf("%A_%a.log")}",
                    Repository.PathOf("examples/slurm/batch.sbatch"),
                    .. study.Arguments(Options)[1..],
                ]
            );

        // Tasks 0, 2 and 4 are shards 1, 2 and 3.
        var folder = new BatchFolder(study.Out);
        int StoredBySecond() =>
            folder.FindPlan() is { } plan ? plan.Jobs.Count(job => plan.Split!.ShardOf(job) == 2 && folder.Find(job) is not null) : 0;
        string first = Submit("0-4:2");
        slurm.WaitUntil(() => StoredBySecond() > 0, "the second shard's first result");
        slurm.Run("scancel", $"{first}_2");
        slurm.WaitForJobs();

        int kept = StoredBySecond();
        var refused = Regime.Run("merge", study.Out);
        log.WriteLine($"The cancelled task had stored {kept} of 12. {refused.Error}");
        Assert.InRange(kept, 1, 11);
        Assert.Equal(2, refused.Code);
        Assert.Contains("Missing shards: 2/3.", refused.Error);
        Assert.Contains("sbatch --array=2.", refused.Error);

        string second = Submit("2");
        slurm.WaitForJobs();
        Assert.Contains(
            $"Shard 2/3 (Slurm array task 2): 12 jobs, {kept} already stored.",
            File.ReadAllText(study.Folder.PathOf($"{second}_2.log"))
        );

        string whole = study.Folder.PathOf("whole");
        var alone = study.Batch(Options, whole);
        Assert.Equal(36, Study.Rows(alone).Count(row => row["fit"] is not null));
        Assert.Equal(alone.Out, Regime.Run("merge", study.Out, "--json").Out);
        Assert.Equal(File.ReadAllBytes(Path.Combine(whole, "table.csv")), File.ReadAllBytes(study.Table));
    }
}
