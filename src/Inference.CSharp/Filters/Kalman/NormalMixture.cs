using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>One history of regimes, with its weight and the distribution of the latent states given it.</summary>
internal sealed class Component(int states)
{
    public NormalState State { get; } = new(states + 1) { Rows = states };

    public int Regime { get; set; }

    public double Weight { get; set; }

    /// <summary>Its place among the components of the date before.</summary>
    public int Parent { get; set; }
}

/// <summary>
/// A Kalman filter for each of some histories of regimes, one date at a time. Every history is extended by every regime, and the most are then
/// pruned without bias or duplicates (Fearnhead and Clifford). With one regime it is Kalman's filter itself.
/// </summary>
internal sealed class NormalMixture : IBelief, INormalSpread
{
    private readonly FilterContext context;
    private readonly int most,
        states;
    private readonly bool isLive;
    private readonly Rng rng = new(0);
    private readonly NormalState work;
    private readonly double[] gain,
        weights,
        logs;
    private readonly Column[] latents;
    private Component[] components,
        spare;
    private ulong key;
    private int row;

    /// <param name="context">The model.</param>
    /// <param name="most">How many histories are kept from one date to the next.</param>
    /// <param name="seed">The source of the pruning's randomness.</param>
    /// <param name="system">The coefficients at every row of a design. Without it, the frame's one row is read at each date.</param>
    public NormalMixture(FilterContext context, int most, ulong seed, SystemMatrices? system = null)
    {
        (this.context, this.most, key, states, isLive, System) = (
            context,
            most,
            seed,
            context.Layout.Latents,
            system is null,
            system ?? new(context, 1)
        );
        int capacity = most * context.Chain.Regimes;
        EngineLimits.RequireMemory(
            capacity * (80 + (8 * Math.Pow(states + 1, 2))),
            $"{most} particles",
            "Use fewer `FitOptions.Particles`."
        );
        Component[] Create() => [.. Enumerable.Range(0, capacity).Select(_ => new Component(states))];
        (components, spare, work) = (Create(), Create(), new(states + 1));
        (gain, weights, logs) = (new double[states + 1], new double[capacity], new double[capacity]);
        latents = [.. Enumerable.Range(0, states).Select(_ => Column.Allocate(capacity))];
    }

    public SystemMatrices System { get; }

    public int Points { get; private set; }

    public ReadOnlySpan<Component> Components => components.AsSpan(0, Points);

    public INormalSpread Spread => this;

    private int SavedSize => 4 + states + (2 * states * states);

    public Column Latent(int component)
    {
        for (int point = 0; point < Points; point++)
        {
            latents[component][point] = components[point].State.Mean[component];
        }

        return latents[component];
    }

    public ReadOnlySpan<double> Weights(int chainState)
    {
        for (int point = 0; point < Points; point++)
        {
            weights[point] = components[point].Regime == chainState ? components[point].Weight : 0;
        }

        return weights.AsSpan(0, Points);
    }

    public double Variance(int point, int component) => components[point].State.Variance(component);

    public double LocationVariance(int point)
    {
        var observation = System.Observations[components[point].Regime].At(row);
        work.Predict(components[point].State, observation);
        return Math.Max(0, work.Variance(0) - (observation.Noise(0, 0) * observation.Noise(0, 0)));
    }

    public void Draw(int point, Rng rng, Span<double> latents) => components[point].State.Draw(rng, latents);

    public void Reseed(ulong seed) => key = seed;

    public void Start(int row)
    {
        MoveTo(row);
        var initial = context.Transitions.InitialAt(row);
        int count = 0;
        for (int regime = 0; regime < initial.Length; regime++)
        {
            count = Extend(System.Unknown, 0, regime, initial[regime], System.Starts[regime].At(row), count);
        }

        (components, spare, Points) = (spare, components, count);
    }

    /// <summary>The histories stay sorted by their latest regimes. Like ones then lie side by side, and pruning by even steps keeps each kind's weight.</summary>
    public void Predict(int row)
    {
        Prune();
        MoveTo(row);
        var matrix = context.Transitions.Into(row);
        int count = 0,
            regimes = context.Chain.Regimes;
        for (int regime = 0; regime < regimes; regime++)
        {
            var step = System.Steps[regime].At(row);
            for (int parent = 0; parent < Points; parent++)
            {
                var own = components[parent];
                count = Extend(own.State, parent, regime, own.Weight * matrix[(own.Regime * regimes) + regime], step, count);
            }
        }

        (components, spare, Points) = (spare, components, count);
    }

    public double Update(int row)
    {
        double value = context.Frame.Columns[VariableLayout.Observation(0)][row];
        for (int point = 0; point < Points; point++)
        {
            var own = components[point];
            (weights[point], logs[point]) = (own.Weight, own.State.Update(System.Observations[own.Regime].At(row), value, gain).LogDensity);
        }

        double term = Bayes.Update(weights.AsSpan(0, Points), logs);
        for (int point = 0; point < Points; point++)
        {
            components[point].Weight = weights[point];
        }

        return term;
    }

    /// <summary>Keeps each history whose weight is over a threshold, and draws among the others, which then take the threshold as their weight.</summary>
    public void Prune()
    {
        if (Points <= most)
        {
            return;
        }

        rng.Reseed(key = Rng.Mix(key));
        double threshold = Threshold(),
            position = rng.Uniform() * threshold;
        int kept = 0;
        for (int point = 0; point < Points && kept < most; point++)
        {
            var own = components[point];
            position -= own.Weight < threshold ? own.Weight : 0;
            if (own.Weight > 0 && (own.Weight >= threshold || position < 0))
            {
                position += own.Weight < threshold ? threshold : 0;
                own.Weight = Math.Max(own.Weight, threshold);
                (components[point], components[kept]) = (components[kept], own);
                kept++;
            }
        }

        Points = kept;
    }

    public double[] Save()
    {
        List<double> saved = [key >> 32, key & uint.MaxValue];
        foreach (var own in Components)
        {
            work.CopyFrom(own.State);
            if (work.Noise.Columns > states)
            {
                work.Compress();
            }

            saved.AddRange([own.Regime, own.Weight, work.Noise.Columns, work.Diffuse.Columns, .. work.Mean.AsSpan(0, states)]);
            for (int entry = 0; entry < states * states; entry++)
            {
                var (line, column) = Math.DivRem(entry, states);
                saved.AddRange([
                    column < work.Noise.Columns ? work.Noise[line, column] : 0,
                    column < work.Diffuse.Columns ? work.Diffuse[line, column] : 0,
                ]);
            }
        }

        return [.. saved];
    }

    public bool Restore(ReadOnlySpan<double> state)
    {
        var (count, rest) = Math.DivRem(state.Length - 2, SavedSize);
        if (count < 1 || count > components.Length || rest != 0)
        {
            return false;
        }

        (key, Points) = (((ulong)state[0] << 32) | (ulong)state[1], count);
        for (int point = 0; point < count; point++)
        {
            var saved = state[(2 + (point * SavedSize))..];
            var (own, normal) = (components[point], components[point].State);
            (own.Regime, own.Weight) = (Math.Clamp((int)saved[0], 0, context.Chain.Regimes - 1), saved[1]);
            (normal.Noise.Columns, normal.Diffuse.Columns) = (Math.Clamp((int)saved[2], 0, states), Math.Clamp((int)saved[3], 0, states));
            saved.Slice(4, states).CopyTo(normal.Mean);
            for (int entry = 0; entry < states * states; entry++)
            {
                var (line, column) = Math.DivRem(entry, states);
                (normal.Noise[line, column], normal.Diffuse[line, column]) = (
                    saved[4 + states + (2 * entry)],
                    saved[5 + states + (2 * entry)]
                );
            }
        }

        return true;
    }

    private void MoveTo(int next)
    {
        row = next;
        if (isLive)
        {
            System.Refresh();
        }
    }

    private int Extend(NormalState source, int parent, int regime, double weight, AffineMap step, int count)
    {
        if (weight > 0)
        {
            var child = spare[count++];
            (child.Regime, child.Weight, child.Parent) = (regime, weight, parent);
            child.State.Predict(source, step);
        }

        return count;
    }

    /// <summary>The c at which the sum of min(1, weight / c) is the number to keep. It falls with each pass, until no more weights are over it.</summary>
    private double Threshold()
    {
        double threshold = double.PositiveInfinity;
        for (int over = -1; ;)
        {
            var (count, rest) = (0, 0.0);
            foreach (var own in Components)
            {
                (count, rest) = own.Weight >= threshold ? (count + 1, rest) : (count, rest + own.Weight);
            }

            if (count <= over || count >= most || !(rest > 0))
            {
                return threshold;
            }

            (over, threshold) = (count, rest / (most - count));
        }
    }
}
