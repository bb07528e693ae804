using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Counts the steps of all chains, notices cancellation, and reports at most twenty times a second.</summary>
internal sealed class StepProgress(RunContext run, string stage, double total)
{
    private long done,
        nextReport;

    public void Advance()
    {
        run.Cancellation.ThrowIfCancellationRequested();
        if (run.Progress is null)
        {
            return;
        }

        long steps = Interlocked.Increment(ref done),
            now = Environment.TickCount64;
        if (now >= Volatile.Read(ref nextReport) || steps == total)
        {
            Volatile.Write(ref nextReport, now + 50);
            run.Report(stage, steps / total);
        }
    }
}
