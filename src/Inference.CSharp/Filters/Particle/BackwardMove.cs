using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// A Metropolis step that offers each path another particle at one date. An exact state would forbid every such change, so it is worked out
/// again along the path, and the dates count for as long as it differs.
/// </summary>
internal sealed class BackwardMove(Design design, FilterContext context, PathTable paths)
{
    // A change that exact states still remember after so many dates is refused. The test is the same both ways, so the step stays valid.
    private const int LongestMemory = 100;
    private const double Forgotten = 1e-3;

    private readonly int count = paths.Count,
        kinds = context.Chain.Regimes,
        components = context.Layout.Latents;
    private readonly bool hasExactStates = HasExactStates(context);
    private readonly Column heldLogs = Column.Allocate(paths.Count),
        offeredLogs = Column.Allocate(paths.Count),
        work = Column.Allocate(paths.Count);
    private readonly Column[] widestGaps = PathBlock.Allocate(context.Layout.Latents, paths.Count);
    private readonly List<Column[]> trial = [PathBlock.Allocate(context.Layout.Latents, paths.Count)];
    private int lastTried = -1;

    /// <summary>The caller fills it with the offered particles' states.</summary>
    public Column[] Offered => trial[0];

    public byte[] OfferedRegimes { get; } = new byte[paths.Count];

    public static bool HasExactStates(FilterContext context) =>
        Enumerable
            .Range(0, context.Chain.Regimes * context.Layout.Latents)
            .Any(law => context.Evaluator.LatentTransition(law % context.Chain.Regimes, law / context.Chain.Regimes).IsExact);

    /// <summary>Where a path takes its offer, it changes the path and the index of its particle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Try(int t, int end, Rng rng, int[] proposed, int[] chosen)
    {
        int last = Compare(t, end);
        for (int path = 0; path < count; path++)
        {
            double gain = offeredLogs[path] - heldLogs[path];
            if (gain >= 0 || (gain > -20 && rng.Uniform() < Math.Exp(gain)))
            {
                (chosen[path], paths.Regimes[(t * count) + path]) = (proposed[path], OfferedRegimes[path]);
                heldLogs[path] = offeredLogs[path];
                for (int date = t; date <= last; date++)
                {
                    for (int component = 0; component < components; component++)
                    {
                        paths.At(component, date)[path] = trial[date - t][component][path];
                    }
                }
            }
        }
    }

    /// <summary>Finds the log densities of the held and the offered futures, and returns the last date that an offer changes.</summary>
    private int Compare(int t, int end)
    {
        // Without exact states only the next date counts, and the held paths' densities are known from the last try.
        bool needsHeld = hasExactStates || t != lastTried;
        lastTried = t;
        BeginWithMove(t, OfferedRegimes, offeredLogs);
        if (needsHeld)
        {
            BeginWithMove(t, paths.Regimes.AsSpan(t * count), heldLogs);
        }

        for (int date = t + 1; ; date++)
        {
            paths.Bind(context, date);
            if (needsHeld)
            {
                AddDensities(date, heldLogs);
            }

            Rejoin(date, date - t);
            AddDensities(date, offeredLogs);
            if (!hasExactStates)
            {
                return t;
            }

            if (date == end - 1 || !StillDiffers(date, date - t) || date - t == LongestMemory)
            {
                return date;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BeginWithMove(int t, ReadOnlySpan<byte> from, Column logs)
    {
        var matrix = context.Transitions.Into(t + 1);
        for (int path = 0; path < count; path++)
        {
            logs[path] = kinds > 1 ? Math.Log(matrix[(from[path] * kinds) + paths.Regimes[((t + 1) * count) + path]]) : 0;
        }
    }

    /// <summary>Binds the offered paths at a date, with the held paths' noisy states and exact states of their own.</summary>
    private void Rejoin(int date, int ahead)
    {
        if (trial.Count == ahead)
        {
            trial.Add(PathBlock.Allocate(components, count));
        }

        for (int component = 0; component < components; component++)
        {
            var states = context.Frame.Columns[context.Layout.Latent(component)] = trial[ahead][component];
            context.Frame.Columns[context.Layout.PreviousLatent(component)] = trial[ahead - 1][component];
            paths.At(component, date).Take(count).CopyTo(states.Take(count));
        }

        for (int law = 0; law < kinds * components && hasExactStates; law++)
        {
            if (context.Evaluator.LatentTransition(law % kinds, law / kinds) is { IsExact: true } exact)
            {
                exact.Location.EvaluateGrid(context.Frame, date, 1, count, work, 0);
                var states = trial[ahead][law / kinds];
                for (int path = 0, regime = law % kinds; path < count; path++)
                {
                    states[path] = paths.Regimes[(date * count) + path] == regime ? work[path] : states[path];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool StillDiffers(int date, int ahead)
    {
        bool differs = false;
        for (int component = 0; component < components; component++)
        {
            var (held, offered, widest) = (paths.At(component, date), trial[ahead][component], widestGaps[component]);
            for (int path = 0; path < count; path++)
            {
                double gap = Math.Abs(offered[path] - held[path]);
                widest[path] = ahead == 1 || gap > widest[path] ? gap : widest[path];
                if (gap > (1e-9 * widest[path]) + (1e-14 * Math.Abs(held[path])))
                {
                    differs = true;
                    offeredLogs[path] += ahead == LongestMemory && gap > Forgotten * widest[path] ? double.NegativeInfinity : 0;
                }
            }
        }

        return differs;
    }

    private void AddDensities(int date, Column logs)
    {
        for (int regime = 0; regime < kinds; regime++)
        {
            for (int component = 0; component < components; component++)
            {
                if (context.Evaluator.LatentTransition(regime, component) is { IsExact: false } law)
                {
                    Add(law, regime, date, logs);
                }
            }

            if (hasExactStates && design.Observed[date])
            {
                Add(context.Evaluator.Observation(regime), regime, date, logs);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(ILawKernels law, int regime, int date, Column logs)
    {
        law.LogDensity.EvaluateGrid(context.Frame, date, 1, count, work, 0);
        if (kinds == 1)
        {
            Spans.Blend(1, logs.Take(count), 1, work.Take(count));
        }

        for (int path = 0; path < count && kinds > 1; path++)
        {
            logs[path] += paths.Regimes[(date * count) + path] == regime ? work[path] : 0;
        }
    }
}
