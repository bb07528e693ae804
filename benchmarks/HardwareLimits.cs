using System.Globalization;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Filters.Hamilton;
using RegimeToolkit.Inference.Filters.Quadrature;
using RegimeToolkit.Inference.Numerics;
using RegimeToolkit.Reports;

namespace RegimeToolkit.Benchmarks;

/// <summary>
/// Each hot kernel against the least time that its arithmetic could take, at this core's measured rate and latency of multiply-adds.
/// The counts come from the formulas, and leave out loads, stores, comparisons and the cost of a division.
/// </summary>
internal static class HardwareLimits
{
    private const int Steps = 100_000,
        Exp = 16,
        Log = 14,
        Student = (2 * Log) + 6;

    public static void Print()
    {
        double latency = Timing.Fastest(() => Chains<Lanes1>(together: false), 0.3) / Steps;
        Action busy = Lanes.Width switch
        {
            8 => () => Chains<Lanes8>(together: true),
            4 => () => Chains<Lanes4>(together: true),
            _ => () => Chains<Lanes2>(together: true),
        };
        double operation = Timing.Fastest(busy, 0.3) / (10 * Steps * Lanes.Width);
        Console.WriteLine(
            string.Create(
                CultureInfo.InvariantCulture,
                $"{1e-9 / operation:F1} multiply-adds in a nanosecond, and {Timing.Show(latency)} from one to the next\n"
            )
        );

        var (gjr, egarch, sv) = (new Workload(Model.Gjr(2, Innovation.StudentT), Data.Jse), Workload.Egarch(), Workload.Sv(Data.Sp500));
        var (move, entries, densities, points) = GridSteps(sv.Context());
        object?[][] rows =
        [
            Row("two GJR recursions, a date", Recursions(gjr), gjr.Length, latency),
            Row("two EGARCH recursions, a date", Recursions(egarch), egarch.Length, 2 * (Exp + 5) * operation),
            Row("Student-t log density, a value", Density(gjr), gjr.Length, Student * operation),
            Row(
                "two-regime filter and its densities, a date",
                Filter(gjr),
                gjr.Length,
                (2 * latency) + ((Exp + (2 * Student)) * operation)
            ),
            Row("quadrature transition, an entry", move, entries, operation),
            Row("SV density, a point and date", densities, points, (Exp + 2) * operation),
        ];
        Console.WriteLine(new ResultTable(["kernel", "measured", "limit", "share of the limit"], rows));
    }

    private static object?[] Row(string name, Action work, int units, double limit)
    {
        const int repeats = 20;
        double each =
            Timing.Fastest(
                () =>
                {
                    for (int run = 0; run < repeats; run++)
                    {
                        work();
                    }
                },
                0.5
            )
            / repeats
            / units;
        return [name, Timing.Show(each), Timing.Show(limit), string.Create(CultureInfo.InvariantCulture, $"{100 * limit / each:F0}%")];
    }

    private static Action Recursions(Workload work)
    {
        var context = work.Context();
        return () => context.Evaluator.RunRecursions(context.Frame, 0, work.Length);
    }

    private static Action Density(Workload work)
    {
        var (context, output) = (work.Context(), Column.Allocate(work.Length));
        context.Evaluator.RunRecursions(context.Frame, 0, work.Length);
        return () => context.Evaluator.Observation(0).LogDensity.Evaluate(context.Frame, 0, work.Length, output);
    }

    private static Action Filter(Workload work)
    {
        var context = work.Context();
        context.Evaluator.RunRecursions(context.Frame, 0, work.Length);
        Column[] probabilities = [Column.Allocate(work.Length), Column.Allocate(work.Length)];
        var filter = new TwoRegimeFilter(work.Design, context.Transitions, new LogDensities(work.Design, context), probabilities);
        return () => filter.Forward([]);
    }

    private static (Action Move, int Entries, Action Densities, int Points) GridSteps(FilterContext context)
    {
        const int dates = 32;
        var filter = new GridSteps(context);
        filter.SetGrid(new GridPlanner(context).Plan(0, 0)!.Value, thorough: false, 0);
        var (masses, moved, densities) = (Column.Allocate(filter.Size), Column.Allocate(filter.Size), Column.Allocate(dates * filter.Size));
        filter.Start(0, masses);
        return (
            () => filter.Predict(1, masses.Take(filter.Size), moved.Take(filter.Size)),
            filter.Size * filter.Transitions[0].Band,
            () => filter.Densities(0, dates, densities),
            dates * filter.Size
        );
    }

    /// <summary>One chain of dependent multiply-adds, or ten at once, which is enough to fill the processor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static double Chains<T>(bool together)
        where T : struct, ILanes<T>
    {
        T half = T.Of(0.5),
            a = T.Of(0),
            b = T.Of(1),
            c = T.Of(2),
            d = T.Of(3),
            e = T.Of(4),
            f = T.Of(5),
            g = T.Of(6),
            h = T.Of(7),
            i = T.Of(8),
            j = T.Of(9);
        for (int step = 0; step < Steps && !together; step++)
        {
            a = T.MultiplyAdd(a, half, half);
        }

        for (int step = 0; step < Steps && together; step++)
        {
            (a, b, c) = (T.MultiplyAdd(a, half, half), T.MultiplyAdd(b, half, half), T.MultiplyAdd(c, half, half));
            (d, e, f) = (T.MultiplyAdd(d, half, half), T.MultiplyAdd(e, half, half), T.MultiplyAdd(f, half, half));
            (g, h) = (T.MultiplyAdd(g, half, half), T.MultiplyAdd(h, half, half));
            (i, j) = (T.MultiplyAdd(i, half, half), T.MultiplyAdd(j, half, half));
        }

        return (a + b + c + d + e + f + g + h + i + j).Sum();
    }
}
