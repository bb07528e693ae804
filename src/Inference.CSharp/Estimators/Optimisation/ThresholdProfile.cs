using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>
/// Estimates thresholds by their profile likelihood: each is held at one value after another while the other parameters are optimised.
/// A grid covers the range in which the threshold matters, and the intervals beside the highest values are then halved again and again.
/// </summary>
internal sealed class ThresholdProfile(Problem problem, SearchSettings settings, RunContext run)
{
    private const int GridIntervals = 64,
        Halvings = 12,
        IntervalsHalved = 24,
        MostCycles = 5;

    // Between neighbouring values of a threshold the profile is jagged, so an interval this far below the best may still hold the top.
    private const double Hopeless = 12;

    public Optimum Improve(Optimum best)
    {
        var (thresholds, iterations) = (problem.ThresholdCoordinates, best.Iterations);
        for (int cycle = 0; cycle < (thresholds.Length > 1 ? MostCycles : 1); cycle++)
        {
            double before = best.Value;
            best = thresholds.Aggregate(best, Profile);
            if (best.Value < before + 1e-6)
            {
                break;
            }
        }

        return best with
        {
            Iterations = iterations + best.Iterations,
        };
    }

    private Optimum Profile(Optimum from, int coordinate)
    {
        double low = Edge(from.Point, coordinate, -1),
            high = Edge(from.Point, coordinate, 1);
        var grid = Enumerable.Range(0, GridIntervals + 1).Select(step => (from, double.Lerp(low, high, (double)step / GridIntervals)));
        List<Optimum> profile = [from, .. OptimiseAt([.. grid], coordinate)];
        for (int halving = 0; halving < Halvings; halving++)
        {
            profile.Sort((a, b) => a.Point[coordinate].CompareTo(b.Point[coordinate]));
            double top = Optimum.Ranked(profile).First().Value;
            var midpoints = profile
                .Zip(profile.Skip(1))
                .Where(ends => Math.Abs(ends.First.Value - ends.Second.Value) > 1e-5)
                .Select(ends =>
                    (
                        Better: Optimum.Ranked([ends.First, ends.Second]).First(),
                        Middle: (ends.First.Point[coordinate] + ends.Second.Point[coordinate]) / 2
                    )
                )
                .Where(interval => interval.Better.Value > top - Hopeless)
                .OrderBy(interval => (interval.Better.Defect, -interval.Better.Value))
                .Take(IntervalsHalved);
            profile.AddRange(OptimiseAt([.. midpoints], coordinate));
        }

        return Optimum.Ranked(profile).First();
    }

    private Optimum[] OptimiseAt((Optimum Start, double Value)[] trials, int coordinate) =>
        run.Map(
            trials.Length,
            () => new LocalOptimiser(problem, settings, run.Cancellation),
            (optimiser, index) => optimiser.Maximise(With(trials[index].Start.Point, coordinate, trials[index].Value)),
            "Profiling a threshold"
        );

    /// <summary>How far the coordinate must go to one side before the threshold has passed all the data.</summary>
    private double Edge(double[] point, int coordinate, int side)
    {
        var density = problem.CreateDensity(Target.Likelihood);
        var interval = density.Space.IntervalOf(density.Space.Coordinates[coordinate], problem.ThetaOf(point));
        bool isBounded = double.IsFinite(interval.Lower) || double.IsFinite(interval.Upper);

        // A threshold that enters smoothly as well moves the likelihood for ever, so the search then stays among the usual values.
        double reach = isBounded ? 8 : 4096,
            beyond = density.Evaluate(With(point, coordinate, side * reach));
        if (!isBounded && density.Evaluate(With(point, coordinate, side * reach / 2)) != beyond)
        {
            return side * 16;
        }

        double inner = -reach;
        for (int halving = 0; halving < 30; halving++)
        {
            double middle = (inner + reach) / 2;
            (inner, reach) = density.Evaluate(With(point, coordinate, side * middle)) == beyond ? (inner, middle) : (middle, reach);
        }

        return side * reach;
    }

    private static double[] With(double[] point, int coordinate, double value)
    {
        double[] moved = [.. point];
        moved[coordinate] = value;
        return moved;
    }
}
