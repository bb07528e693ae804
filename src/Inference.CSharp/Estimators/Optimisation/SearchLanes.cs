using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>Advances many searches side by side, one in each lane of a batch. A search's path does not depend on the others or on the threads.</summary>
internal sealed class SearchLanes(Problem problem, Target target, int count, RunContext run)
{
    private readonly Lazy<BatchDensity>[] batches =
    [
        .. Enumerable.Range(0, run.Threads).Select(_ => new Lazy<BatchDensity>(() => problem.CreateBatch(target, count))),
    ];

    /// <summary>Gives each search that has not stopped up to so many more evaluations.</summary>
    public void Advance(IEnumerable<BfgsSearch> searches, int evaluations)
    {
        BfgsSearch[] queue = [.. searches.Where(search => search.Stop is null)];
        int taken = -1,
            width = batches[0].Value.Width;
        run.Map(Math.Min(batches.Length, (queue.Length + width - 1) / width), worker =>
        {
            var (lanes, left, values) = (new BfgsSearch[width], new int[width], new double[width]);
            var (points, gradients) = (new double[width][], new double[width][]);
            for (int active = 0; ;)
            {
                for (int next; active < width && (next = Interlocked.Increment(ref taken)) < queue.Length; active++)
                {
                    (lanes[active], left[active]) = (queue[next], evaluations);
                    run.Report($"Fitting {problem.Model.Name}", (double)next / queue.Length);
                }

                if (active == 0)
                {
                    return worker;
                }

                for (int lane = 0; lane < active; lane++)
                {
                    (points[lane], gradients[lane]) = (lanes[lane].Trial, lanes[lane].TrialGradient);
                }

                run.Cancellation.ThrowIfCancellationRequested();
                batches[worker].Value.Evaluate(points.AsSpan(0, active), values, gradients.AsSpan(0, active));
                for (int lane = active - 1; lane >= 0; lane--)
                {
                    lanes[lane].Advance(values[lane]);
                    if (lanes[lane].Stop is not null || --left[lane] == 0)
                    {
                        active--;
                        (lanes[lane], left[lane]) = (lanes[active], left[active]);
                    }
                }
            }
        });
    }
}
