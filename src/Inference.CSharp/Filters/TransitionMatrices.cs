using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>The regimes' transition matrix at each row of a frame, and their initial distribution.</summary>
internal sealed class TransitionMatrices(RegimeChain chain, double[]? givenInitial, int rows)
{
    private readonly int regimes = chain.Regimes;
    private readonly double[] matrix = chain.Regimes == 1 ? [1] : new double[chain.Regimes * chain.Regimes];
    private readonly double[] initial = givenInitial ?? new double[chain.Regimes];

    /// <summary>Where P depends on covariates: each move's log probability into each row.</summary>
    public Column[] LogMoves { get; } =
        chain.IsTimeVarying ? [.. Enumerable.Range(0, chain.Regimes * chain.Regimes).Select(_ => Column.Allocate(rows))] : [];

    public StationaryDistribution Stationary { get; } = new(chain.Regimes);

    public bool StartsStationary { get; } = chain.InitialIndex < 0 && givenInitial is null;

    /// <param name="evaluator">Already set to theta.</param>
    /// <param name="frame">Read only where P depends on covariates.</param>
    /// <param name="theta">The parameters.</param>
    public void Set(IModelEvaluator evaluator, Frame frame, ReadOnlySpan<double> theta)
    {
        if (chain.TransitionIndex >= 0)
        {
            theta.Slice(chain.TransitionIndex, matrix.Length).CopyTo(matrix);
        }

        if (chain.InitialIndex >= 0)
        {
            theta.Slice(chain.InitialIndex, regimes).CopyTo(initial);
        }

        for (int move = 0; move < LogMoves.Length; move++)
        {
            evaluator.LogTransition(move / regimes, move % regimes).Evaluate(frame, 0, rows, LogMoves[move]);
        }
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
