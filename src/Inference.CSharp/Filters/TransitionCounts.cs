using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters;

/// <summary>The expected moves between regimes that an E-step finds, and their share of EM's Q function.</summary>
internal sealed class TransitionCounts(Design design)
{
    private readonly RegimeChain chain = design.Model.Chain;
    private readonly int regimes = design.Model.Chain.Regimes;
    private readonly double[] first = new double[design.Segments.Length * design.Model.Chain.Regimes];
    private readonly double[] slopes = new double[design.Model.Chain.Regimes * design.Model.Chain.Regimes];
    private readonly Column oneRow = Column.Allocate(1);

    /// <summary>Where P varies: each move's expected count into each row.</summary>
    public Column[] ByRow { get; } =
        design.Model.Chain.IsTimeVarying
            ? [.. Enumerable.Range(0, design.Model.Chain.Regimes * design.Model.Chain.Regimes).Select(_ => Column.Allocate(design.Length))]
            : [];

    /// <summary>Moves from each regime to each, row by row, over all dates.</summary>
    public double[] Totals { get; } = new double[design.Model.Chain.Regimes * design.Model.Chain.Regimes];

    /// <summary>The posterior of the regime at a sequence's start.</summary>
    public Span<double> First(int segment) => first.AsSpan(segment * regimes, regimes);

    public void Clear()
    {
        Array.Clear(first);
        Array.Clear(Totals);
        foreach (var column in ByRow)
        {
            Array.Clear(column.Array);
        }
    }

    public void Add(int intoRow, int from, int to, double weight)
    {
        Totals[(from * regimes) + to] += weight;
        if (ByRow.Length > 0)
        {
            ByRow[(from * regimes) + to][intoRow] += weight;
        }
    }

    /// <summary>The expected log probability of the regime path. Its derivative goes to the gradient, or pends in the evaluator.</summary>
    public double ExpectedLog(FilterContext context, Span<double> gradient)
    {
        var (moves, evaluator, frame) = (context.Transitions, context.Evaluator, context.Frame);
        double total = 0;
        for (int move = 0; move < Totals.Length && regimes > 1; move++)
        {
            var (from, to) = Math.DivRem(move, regimes);
            oneRow[0] = Totals[move];
            total +=
                !chain.Allows(from, to) ? 0
                : chain.IsTimeVarying ? evaluator.LogTransition(from, to).EvaluateWithGradient(frame, 0, design.Length, ByRow[move])
                : chain.TransitionIndex < 0 ? evaluator.LogTransition(from, to).EvaluateWithGradient(frame, 0, 1, oneRow)
                : AddLogTerm(
                    Totals[move],
                    chain.HasDurations ? moves.DestinationsFrom(from)[to] : moves.Into(0)[move],
                    ref gradient[chain.TransitionIndex + move]
                );
        }

        for (int segment = 0; segment < design.Segments.Length && regimes > 1; segment++)
        {
            var (_, start, end) = design.Segments[segment];
            total += start < end ? ExpectedLogInitial(segment, moves, evaluator, frame, gradient) : 0;
        }

        return total;
    }

    private static double AddLogTerm(double weight, double probability, ref double slope)
    {
        slope += weight > 0 ? weight / probability : 0;
        return weight > 0 ? weight * Math.Log(probability) : 0;
    }

    private double ExpectedLogInitial(int segment, TransitionMatrices moves, IModelEvaluator evaluator, Frame frame, Span<double> gradient)
    {
        int row = design.Segments[segment].Start;
        var initial = moves.InitialAt(row);
        double total = 0,
            unused = 0;
        for (int regime = 0; regime < regimes; regime++)
        {
            total += AddLogTerm(
                First(segment)[regime],
                initial[regime],
                ref chain.InitialIndex >= 0 ? ref gradient[chain.InitialIndex + regime] : ref unused
            );
        }

        if (moves.StartsStationary)
        {
            moves.Stationary.Differentiate(initial, First(segment), slopes);
            var matrix = moves.Into(row);
            for (int move = 0; move < slopes.Length; move++)
            {
                if (chain.IsComputed)
                {
                    oneRow[0] = slopes[move] * matrix[move];
                    evaluator.LogTransition(move / regimes, move % regimes).AddGradient(frame, row, 1, oneRow);
                }
                else
                {
                    gradient[chain.TransitionIndex + move] += slopes[move];
                }
            }
        }

        return total;
    }
}
