using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// Backward simulation (Godsill, Doucet and West), whose weight is w(t, j) f(x(t+1) | x(t, j)). In place of all N weights, each path takes
/// Metropolis steps from its own ancestor, proposing by the filter's weights (Bunch and Godsill), so the cost is linear.
/// </summary>
internal sealed class ParticleSmoother : ISmoother
{
    private const int MetropolisSteps = 2,
        SummaryPaths = 256;

    private readonly Design design;
    private readonly FilterContext context;
    private readonly ulong seed;
    private readonly double[][] weights;
    private readonly double[][][] latents;
    private readonly byte[][] regimes;
    private readonly int[]?[] ancestors;
    private readonly bool[] wasResampled;
    private readonly Resampler proposer = new(Resampling.Systematic, 0);

    public ParticleSmoother(Design design, ParticleSettings settings, ulong seed, CancellationToken cancellation)
    {
        int count = settings.Count,
            dimension = design.Model.Variables.Latents;
        EngineLimits.RequireMemory(
            (double)design.Length * count * (dimension + 1.7),
            $"Smoothing {design.Length} dates with {count} particles",
            "Use fewer `FitOptions.Particles`."
        );
        (this.design, this.seed) = (design, seed);
        Filter = new ParticleLikelihood(design, settings with { Filter = ParticleFilter.Bootstrap }, seed, cancellation)
        {
            OnFiltered = Record,
        };
        context = Filter.Context;
        T[][] History<T>(int length) => [.. Enumerable.Range(0, design.Length).Select(_ => new T[length])];
        (weights, regimes) = (History<double>(count), History<byte>(context.Chain.Regimes > 1 ? count : 0));
        latents = [.. Enumerable.Range(0, dimension).Select(_ => History<double>(count))];
        (ancestors, wasResampled) = (new int[]?[design.Length], new bool[design.Length]);
    }

    public ParticleLikelihood Filter { get; }

    /// <summary>The log-likelihood of the last forward pass.</summary>
    public double LogLikelihood { get; private set; }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        var result = new Smoothed(design);
        var paths = new PathTable(design, SummaryPaths);
        Draw(theta, new Rng(seed), paths);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int index = start * paths.Count; index < end * paths.Count; index++)
            {
                result.Probabilities[paths.Regimes[index]][index / paths.Count] += 1.0 / paths.Count;
            }
        }

        result.TakeMostProbable();
        return result;
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        var table = new PathTable(design, Lanes.Pad(paths.Length));
        Draw(theta, rng, table);
        for (int path = 0; path < paths.Length; path++)
        {
            for (int t = 0; t < design.Length; t++)
            {
                paths[path].Regimes[t] = table.Regimes[(t * table.Count) + path];
                for (int component = 0; component < latents.Length; component++)
                {
                    paths[path].Latents[component][t] = table.At(component, t)[path];
                }
            }
        }
    }

    public void Draw(ReadOnlySpan<double> theta, Rng rng, PathTable paths)
    {
        Filter.Reseed(rng.NextBits());
        LogLikelihood = Filter.Evaluate(theta);
        int[] chosen = new int[paths.Count],
            proposed = new int[paths.Count];
        Column held = Column.Allocate(paths.Count),
            offered = Column.Allocate(paths.Count),
            work = Column.Allocate(paths.Count);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 1; t >= start; t--)
            {
                if (t == end - 1)
                {
                    Propose(t, rng, chosen);
                }
                else
                {
                    for (int path = 0; path < chosen.Length && wasResampled[t + 1]; path++)
                    {
                        chosen[path] = ancestors[t + 1]![chosen[path]];
                    }

                    LogStep(t, chosen, paths, held, work);
                    for (int step = 0; step < MetropolisSteps; step++)
                    {
                        Propose(t, rng, proposed);
                        LogStep(t, proposed, paths, offered, work);
                        Accept(rng, chosen, held, proposed, offered);
                    }
                }

                Place(t, chosen, paths);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Accept(Rng rng, int[] chosen, Column held, int[] proposed, Column offered)
    {
        for (int path = 0; path < chosen.Length; path++)
        {
            double gain = offered[path] - held[path];
            if (gain >= 0 || (gain > -20 && rng.Uniform() < Math.Exp(gain)))
            {
                (chosen[path], held[path]) = (proposed[path], offered[path]);
            }
        }
    }

    private void Record(int t)
    {
        var cloud = Filter.Cloud;
        cloud.RawWeights.CopyTo(weights[t]);
        for (int component = 0; component < latents.Length; component++)
        {
            cloud.Latent(component).Take(cloud.Points).CopyTo(latents[component][t]);
        }

        for (int particle = 0; particle < regimes[t].Length; particle++)
        {
            regimes[t][particle] = (byte)cloud.Regimes[particle];
        }

        wasResampled[t] = cloud.WasResampled;
        if (cloud.WasResampled)
        {
            cloud.Ancestors.CopyTo(ancestors[t] ??= new int[cloud.Points], 0);
        }
    }

    // Shuffled, so that each path's proposal is on its own a draw by the weights.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Propose(int t, Rng rng, int[] indices)
    {
        proposer.Draw(weights[t], rng, indices);
        for (int last = indices.Length - 1; last > 0; last--)
        {
            int other = rng.Next(last + 1);
            (indices[last], indices[other]) = (indices[other], indices[last]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Place(int t, int[] indices, PathTable paths)
    {
        for (int component = 0; component < latents.Length; component++)
        {
            var target = paths.At(component, t).Take(indices.Length);
            double[] source = latents[component][t];
            for (int path = 0; path < indices.Length; path++)
            {
                target[path] = source[indices[path]];
            }
        }

        for (int path = 0; path < indices.Length && context.Chain.Regimes > 1; path++)
        {
            paths.Regimes[(t * paths.Count) + path] = regimes[t][indices[path]];
        }
    }

    /// <summary>The log density of each path's step from the given particle at t to where it is at t + 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LogStep(int t, int[] indices, PathTable paths, Column result, Column work)
    {
        Place(t, indices, paths);
        paths.Bind(context, t + 1);
        int kinds = context.Chain.Regimes;
        var matrix = context.Transitions.Into(t + 1);
        var earlier = paths.Regimes.AsSpan(t * paths.Count, paths.Count);
        var later = paths.Regimes.AsSpan((t + 1) * paths.Count, paths.Count);
        for (int path = 0; path < indices.Length; path++)
        {
            result[path] = kinds > 1 ? Math.Log(matrix[(earlier[path] * kinds) + later[path]]) : 0;
        }

        for (int law = 0; law < kinds * latents.Length; law++)
        {
            context
                .Evaluator.LatentTransition(law % kinds, law / kinds)
                .LogDensity.EvaluateGrid(context.Frame, t + 1, 1, indices.Length, work, 0);
            for (int path = 0, regime = law % kinds; path < indices.Length; path++)
            {
                result[path] += later[path] == regime ? work[path] : 0;
            }
        }
    }
}
