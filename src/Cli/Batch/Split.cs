namespace RegimeToolkit.Cli.Batch;

/// <summary>How jobs are dealt to shards, which count from 1.</summary>
/// <param name="Shards">The number of shards.</param>
/// <param name="FirstTask">The Slurm array task that runs shard 1, or null where shards were named by hand.</param>
/// <param name="TaskStep">The step between the array's tasks.</param>
internal sealed record Split(int Shards, int? FirstTask = null, int TaskStep = 1)
{
    public int ShardOf(Job job) => (job.Turn % Shards) + 1;

    public int? TaskOf(int shard) => FirstTask + ((shard - 1) * TaskStep);

    /// <summary>The shard that an array task runs, or null where the task is not of this split.</summary>
    public int? ShardOfTask(int task) =>
        task - FirstTask is >= 0 and int offset && offset % TaskStep == 0 && offset / TaskStep < Shards ? (offset / TaskStep) + 1 : null;
}
