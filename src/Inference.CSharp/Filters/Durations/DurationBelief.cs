using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Durations;

/// <summary>The semi-Markov filter, one date at a time.</summary>
internal sealed class DurationBelief(FilterContext context) : IBelief
{
    private readonly double[] work = new double[context.Chain.Regimes];
    private readonly Column logDensity = Column.Allocate(1);

    public double[] Probabilities { get; } = new double[context.Chain.Regimes];

    public Ages[] Ages { get; } = [.. Enumerable.Range(0, context.Chain.Regimes).Select(_ => new Ages())];

    /// <summary>After a prediction: the probability that a stay in each regime ended at the date before.</summary>
    public double[] Ended { get; } = new double[context.Chain.Regimes];

    /// <summary>After a prediction: the probability that a stay in each regime begins at this date.</summary>
    public double[] Entering { get; } = new double[context.Chain.Regimes];

    public int Points => 1;

    public Column Latent(int component) => throw new ArgumentOutOfRangeException(nameof(component));

    public ReadOnlySpan<double> Weights(int chainState) => Probabilities.AsSpan(chainState, 1);

    public int DrawAge(int regime, Rng rng) => rng.Categorical(Ages[regime].Masses);

    public void Start(int row)
    {
        context.Transitions.InitialAt(row).CopyTo(Probabilities);
        Probabilities.CopyTo(Entering, 0);
        Array.Clear(Ended);
        Array.ForEach(Ages, ages => ages.Set([1], 1));
    }

    public void Predict(int row)
    {
        var moves = context.Transitions;
        Array.Clear(Entering);
        for (int regime = 0; regime < Ages.Length; regime++)
        {
            Ended[regime] = Probabilities[regime] * Ages[regime].Ending(moves.Stays[regime]);
            Spans.Blend(1, Entering, Ended[regime], moves.DestinationsFrom(regime));
        }

        for (int regime = 0; regime < Ages.Length; regime++)
        {
            Probabilities[regime] = Ages[regime].Advance(moves.Stays[regime], Probabilities[regime], Entering[regime]);
        }
    }

    public double Update(int row)
    {
        for (int regime = 0; regime < work.Length; regime++)
        {
            context.Evaluator.Observation(regime).LogDensity.Evaluate(context.Frame, row, 1, logDensity);
            work[regime] = logDensity[0];
        }

        return Bayes.Update(Probabilities, work);
    }

    // A table's length changes its last digits, so that is saved too.
    public double[] Save() =>
        [
            .. Probabilities,
            .. Ages.Zip(context.Transitions.Stays)
                .SelectMany(own => (double[])[own.First.Count, own.First.Scale, own.Second.Covered, .. own.First.Masses]),
        ];

    public bool Restore(ReadOnlySpan<double> state)
    {
        int next = Probabilities.Length;
        foreach (var (ages, stay) in Ages.Zip(context.Transitions.Stays))
        {
            if (
                state.Length < next + 3
                || !(state[next] >= 1 && state[next] <= state.Length - next - 3 && state[next + 2] <= EngineLimits.SimulatedLength)
            )
            {
                return false;
            }

            ages.Set(state.Slice(next + 3, (int)state[next]), state[next + 1]);
            stay.Cover((int)Math.Max(1, state[next + 2]));
            next += 3 + ages.Count;
        }

        state[..Probabilities.Length].CopyTo(Probabilities);
        return next == state.Length;
    }
}
