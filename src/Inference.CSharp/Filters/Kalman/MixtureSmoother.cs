using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// Draws the regimes backward with the latent states integrated out (Lindsten and others), and then those states by Kalman's smoother.
/// Each path takes Metropolis steps from its own ancestor, so the cost does not grow with the particles.
/// </summary>
internal sealed class MixtureSmoother : ISmoother
{
    private const int MetropolisSteps = 3,
        SummaryPaths = 256;

    private readonly Design design;
    private readonly ulong seed;
    private readonly int states;
    private readonly MixtureLikelihood filter;
    private readonly NormalState state;

    // By row: each particle's regime, weight and parent, then its mean and its square factor.
    private readonly (int Regime, double Weight, int Parent)[][] particles;
    private readonly double[][] moments;
    private readonly (int Count, bool IsDiffuse)[] rows;
    private readonly double[][] cumulative;

    public MixtureSmoother(Design design, int count, ulong seed, CancellationToken cancellation)
    {
        (this.design, this.seed, states) = (design, seed, design.Model.Variables.Latents);
        EngineLimits.RequireMemory(
            (double)design.Length * count * (3 + (states * (states + 1))),
            $"Smoothing {design.Length} dates with {count} particles",
            "Use fewer `FitOptions.Particles`."
        );
        (filter, state) = (new(design, count, seed, cancellation) { OnFiltered = Record }, new(states + 1) { Rows = states });
        particles = [.. Enumerable.Range(0, design.Length).Select(_ => new (int, double, int)[count])];
        (moments, rows) = (Array.ConvertAll(particles, _ => new double[count * states * (states + 1)]), new (int, bool)[design.Length]);
        cumulative = [.. Enumerable.Range(0, design.Model.Chain.Regimes).Select(_ => new double[count])];
    }

    private SystemMatrices System => filter.Mixture.System;

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        var result = new Smoothed(design);
        int[][] paths = [.. Enumerable.Range(0, SummaryPaths).Select(_ => new int[design.Length])];
        DrawRegimes(theta, new Rng(seed), paths);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                Array.ForEach(paths, path => result.Probabilities[path[t]][t] += 1.0 / paths.Length);
            }
        }

        result.TakeMostProbable();
        return result;
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        DrawRegimes(theta, rng, Array.ConvertAll(paths, path => path.Regimes));
        var smoother = new KalmanSmoother(design, System);
        Array.ForEach(paths, path => smoother.Filter(path.Regimes).Draw(rng, path));
    }

    /// <summary>Returns the log-likelihood of the forward pass. Where that is not finite, it draws nothing.</summary>
    public double DrawRegimes(ReadOnlySpan<double> theta, Rng rng, int[][] paths)
    {
        filter.Reseed(rng.NextBits());
        double logLikelihood = filter.Evaluate(theta);
        int[] chosen = new int[paths.Length];
        var futures = Array.ConvertAll(paths, _ => new LaterValues(states));
        foreach (var (_, start, end) in double.IsFinite(logLikelihood) ? design.Segments : [])
        {
            Array.ForEach(futures, future => future.Clear());
            for (int t = end - 1; t >= start; t--)
            {
                Accumulate(t, t == end - 1);
                for (int path = 0; path < paths.Length; path++)
                {
                    chosen[path] = t == end - 1 ? Propose(t, 0, rng) : StepBack(t, chosen[path], futures[path], rng);
                    paths[path][t] = particles[t][chosen[path]].Regime;
                }
            }
        }

        return logLikelihood;
    }

    private void Record(int t)
    {
        var components = filter.Mixture.Components;
        rows[t] = (components.Length, false);
        for (int index = 0, next = 0; index < components.Length; index++)
        {
            particles[t][index] = (components[index].Regime, components[index].Weight, components[index].Parent);
            state.CopyFrom(components[index].State);
            state.Compress();
            rows[t].IsDiffuse |= state.Diffuse.Columns > 0;
            for (int row = 0; row < states; row++)
            {
                moments[t][next++] = state.Mean[row];
                for (int column = 0; column < states; column++)
                {
                    moments[t][next++] = column < state.Noise.Columns ? state.Noise[row, column] : 0;
                }
            }
        }
    }

    /// <summary>For each next regime, the running sum of the particles' weights times their probabilities of moving there.</summary>
    private void Accumulate(int t, bool isLast)
    {
        var matrix = filter.Context.Transitions.Into(isLast ? t : t + 1);
        for (int next = 0; next < cumulative.Length; next++)
        {
            double sum = 0;
            for (int index = 0; index < rows[t].Count; index++)
            {
                var (regime, weight, _) = particles[t][index];
                cumulative[next][index] = sum += weight * (isLast ? 1 : matrix[(regime * cumulative.Length) + next]);
            }
        }
    }

    private int Propose(int t, int next, Rng rng)
    {
        int count = rows[t].Count,
            found = Array.BinarySearch(cumulative[next], 0, count, rng.Uniform() * cumulative[next][count - 1]);
        return Math.Min(found < 0 ? ~found : found, count - 1);
    }

    private int StepBack(int t, int later, LaterValues future, Rng rng)
    {
        var (regime, _, held) = particles[t + 1][later];
        future.StepBack(
            System.Steps[regime].At(t + 1),
            design.Observed[t + 1] ? System.Observations[regime].At(t + 1) : null,
            design.Observations[t + 1]
        );
        if (rows[t].IsDiffuse || !future.IsUsable)
        {
            return held;
        }

        double score = future.LogDensity(StateOf(t, held));
        for (int step = 0; step < MetropolisSteps; step++)
        {
            int offered = Propose(t, regime, rng);
            double other = offered == held ? score : future.LogDensity(StateOf(t, offered));
            (held, score) = other >= score || Math.Log(rng.Uniform()) < other - score ? (offered, other) : (held, score);
        }

        return held;
    }

    private NormalState StateOf(int t, int index)
    {
        (state.Noise.Columns, state.Diffuse.Columns) = (states, 0);
        for (int row = 0, next = index * states * (states + 1); row < states; row++, next += states + 1)
        {
            state.Mean[row] = moments[t][next];
            moments[t].AsSpan(next + 1, states).CopyTo(state.Noise.Row(row));
        }

        return state;
    }
}
