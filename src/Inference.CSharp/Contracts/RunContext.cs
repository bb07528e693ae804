using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Contracts;

/// <summary>What every engine run shares: its seed, its threads, cancellation and progress.</summary>
internal sealed record RunContext(
    ulong Seed,
    int Threads = 1,
    IProgress<ProgressReport>? Progress = null,
    CancellationToken Cancellation = default
)
{
    // The threads that no job is using. Copies of a context share them, so an inner loop takes over those that an outer one has finished with.
    private readonly StrongBox<int> spare = new(Threads - 1);

    /// <summary>A random stream that depends on the seed, the purpose and the index, and never on the thread that draws from it.</summary>
    public Rng Stream(string purpose, int index = 0)
    {
        ulong key = Seed;
        foreach (char letter in purpose)
        {
            key = Rng.Mix(key + letter);
        }

        return new Rng(Rng.Mix(key + (ulong)index));
    }

    /// <summary>Reports progress, and is the point at which a run notices cancellation.</summary>
    public void Report(string stage, double fraction)
    {
        Cancellation.ThrowIfCancellationRequested();
        Progress?.Report(new ProgressReport(stage, fraction));
    }

    /// <summary>The context for one of several jobs that already run in parallel.</summary>
    public RunContext ForOneJob() => this with { Threads = 1, Progress = null };

    /// <summary>Runs independent jobs on the allowed threads and returns their results in order.</summary>
    public T[] Map<T>(int count, Func<int, T> job, string? stage = null) => Map(count, () => 0, (_, index) => job(index), stage);

    /// <summary>As above, with storage that each thread creates once. A result must not depend on what earlier jobs left in it.</summary>
    public T[] Map<TWorker, T>(int count, Func<TWorker> createWorker, Func<TWorker, int, T> job, string? stage = null)
    {
        var results = new T[count];
        int next = -1,
            done = 0;
        ExceptionDispatchInfo? failure = null;

        void Work()
        {
            try
            {
                var worker = new Lazy<TWorker>(createWorker, LazyThreadSafetyMode.None);
                for (int index; Volatile.Read(ref failure) is null && (index = Interlocked.Increment(ref next)) < count;)
                {
                    Cancellation.ThrowIfCancellationRequested();
                    results[index] = job(worker.Value, index);
                    if (stage is not null)
                    {
                        Report(stage, (double)Interlocked.Increment(ref done) / count);
                    }
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }

        void WorkAndRelease()
        {
            Work();
            Interlocked.Increment(ref spare.Value);
        }

        Task[] helpers =
        [
            .. Enumerable
                .Range(0, Math.Max(0, Math.Min(Threads, count) - 1))
                .TakeWhile(_ => TakeSpare())
                .Select(_ => Task.Run(WorkAndRelease)),
        ];
        if (helpers.Length == 0)
        {
            Work();
        }
        else
        {
            WorkAndRelease();
            Task.WaitAll(helpers);
            Interlocked.Decrement(ref spare.Value);
        }

        failure?.Throw();
        return results;
    }

    private bool TakeSpare()
    {
        bool isTaken = Interlocked.Decrement(ref spare.Value) >= 0;
        Interlocked.Add(ref spare.Value, isTaken ? 0 : 1);
        return isTaken;
    }
}
