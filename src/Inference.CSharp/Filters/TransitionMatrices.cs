using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>The regimes' transition matrix at each row of a frame, their initial distribution, and any laws of their durations.</summary>
internal sealed class TransitionMatrices(RegimeChain chain, double[]? givenInitial, int rows)
{
    private readonly int regimes = chain.Regimes;
    private readonly double[] matrix = chain.Regimes == 1 ? [1] : new double[chain.Regimes * chain.Regimes];
    private readonly double[] initial = givenInitial ?? new double[chain.Regimes];
    private readonly double[] destinations = new double[chain.HasDurations ? chain.Regimes * chain.Regimes : 0];
    private readonly Column oneRow = Column.Allocate(1);

    /// <summary>Where P varies: each move's log probability into each row.</summary>
    public Column[] LogMoves { get; } =
        chain.IsTimeVarying ? [.. Enumerable.Range(0, chain.Regimes * chain.Regimes).Select(_ => Column.Allocate(rows))] : [];

    /// <summary>Each regime's, where the chain has durations.</summary>
    public StayTable[] Stays { get; init; } = [];

    public StationaryDistribution Stationary { get; } = new(chain.Regimes);

    public bool StartsStationary { get; } = chain.InitialIndex < 0 && givenInitial is null;

    /// <param name="evaluator">Already set to theta.</param>
    /// <param name="frame">Read only where P varies.</param>
    /// <param name="theta">The parameters.</param>
    public void Set(IModelEvaluator evaluator, Frame frame, ReadOnlySpan<double> theta)
    {
        if (chain.TransitionIndex >= 0)
        {
            theta.Slice(chain.TransitionIndex, matrix.Length).CopyTo(chain.HasDurations ? destinations : matrix);
        }

        if (chain.InitialIndex >= 0)
        {
            theta.Slice(chain.InitialIndex, regimes).CopyTo(initial);
        }

        for (int move = 0; move < matrix.Length && chain.IsComputed; move++)
        {
            var output = chain.IsTimeVarying ? LogMoves[move] : oneRow;
            evaluator.LogTransition(move / regimes, move % regimes).Evaluate(frame, 0, chain.IsTimeVarying ? rows : 1, output);
            matrix[move] = Math.Exp(output[0]);
        }

        foreach (var stay in Stays)
        {
            stay.Invalidate();
        }
    }

    /// <summary>Where the chain has durations: the probability that a stay in this regime leads to each other.</summary>
    public ReadOnlySpan<double> DestinationsFrom(int regime) => destinations.AsSpan(regime * regimes, regimes);

    /// <summary>Draws the regime at a row from that at the date before, and moves on the age of the stay.</summary>
    public int DrawNext(int regime, ref int age, int row, Rng rng)
    {
        int next =
            !chain.HasDurations ? rng.Categorical(Into(row).Slice(regime * regimes, regimes))
            : rng.Uniform() < Stays[regime].Cover(age + 1).Hazard[age] ? rng.Categorical(DestinationsFrom(regime))
            : regime;
        age = next == regime ? age + 1 : 0;
        return next;
    }

    /// <summary>P for the move into this row, row by row. It is valid until the next call.</summary>
    public ReadOnlySpan<double> Into(int row)
    {
        for (int move = 0; move < LogMoves.Length; move++)
        {
            matrix[move] = Math.Exp(LogMoves[move][row]);
        }

        return matrix;
    }

    /// <summary>The distribution of the regime at a sequence's start: estimated, given, or stationary under that row's P.</summary>
    public ReadOnlySpan<double> InitialAt(int row)
    {
        if (StartsStationary)
        {
            Stationary.Solve(Into(row), initial);
        }

        return initial;
    }
}
