using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>One of a linear model's maps at each row of a frame, with the log-likelihood's derivative by each of its coefficients.</summary>
internal sealed class Coefficients
{
    private readonly IKernel?[] kernels;
    private readonly Frame frame;
    private readonly int rows;
    private readonly int[] varying,
        constant;
    private readonly bool[] readsEarlierState;
    private readonly Column[] values;
    private readonly AffineMap map;
    private readonly Column oneRow = Column.Allocate(1);
    private Column[] slopesByRow = [];
    private int[] keptByRow = [];
    private Column weights;

    public Coefficients(IKernel?[] kernels, AffineMap map, FilterContext context, int rows)
    {
        (this.kernels, this.map, this.frame, this.rows, Slopes) = (kernels, map, context.Frame, rows, new(map.Rows, map.Sources));
        int[] Where(Func<IKernel, bool> test) =>
            [.. Enumerable.Range(0, kernels.Length).Where(index => kernels[index] is { } kernel && test(kernel))];
        (varying, constant) = (Where(kernel => kernel.Slots.Length > 0), Where(kernel => kernel.Slots.Length == 0));
        values = Array.ConvertAll(varying, _ => Column.Allocate(rows));
        readsEarlierState = Array.ConvertAll(kernels, kernel => kernel?.Slots.Any(slot => slot >= context.Layout.PreviousState(0)) == true);
        HasConstantSpread = varying.All(index => index < map.Rows);
    }

    public bool IsConstant => varying.Length == 0;

    /// <summary>Whether at most the offsets vary, so that the covariances can reach a steady state.</summary>
    public bool HasConstantSpread { get; }

    /// <summary>Add the derivatives at a row here, and then call <see cref="CloseRow"/>.</summary>
    public AffineMap Slopes { get; }

    /// <summary>Call it when the parameters or the frame have changed.</summary>
    public void Refresh()
    {
        foreach (int index in constant)
        {
            kernels[index]!.Evaluate(frame, 0, 1, oneRow);
            map.Values[index] = oneRow[0];
        }

        for (int place = 0; place < varying.Length; place++)
        {
            kernels[varying[place]]!.Evaluate(frame, 0, rows, values[place]);
        }
    }

    /// <summary>It is valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public AffineMap At(int row)
    {
        for (int place = 0; place < varying.Length; place++)
        {
            map.Values[varying[place]] = values[place][row];
        }

        return map;
    }

    /// <param name="byRow">Whether the constant coefficients' derivatives are kept by row too, so that a gradient can be split among rows.</param>
    public void ClearSlopes(bool byRow)
    {
        if (weights.Array is null || keptByRow.Length != varying.Length + (byRow ? constant.Length : 0))
        {
            keptByRow = byRow ? [.. varying, .. constant] : varying;
            (slopesByRow, weights) = (
                Array.ConvertAll(keptByRow, _ => Column.Allocate(rows)),
                Column.Allocate(keptByRow.Length > 0 ? rows : 0)
            );
        }

        Array.Clear(Slopes.Values);
        Array.ForEach(slopesByRow, column => Array.Clear(column.Array));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CloseRow(int row)
    {
        for (int place = 0; place < keptByRow.Length; place++)
        {
            slopesByRow[place][row] += Slopes.Values[keptByRow[place]];
            Slopes.Values[keptByRow[place]] = 0;
        }
    }

    /// <summary>Passes a multiple of some rows' derivatives to the kernels, in whose evaluator they then pend. Those not kept by row all go.</summary>
    public void AddGradient(int first, int count, double factor)
    {
        Array.Clear(oneRow.Array);
        for (int place = 0; place < keptByRow.Length; place++)
        {
            var kernel = kernels[keptByRow[place]]!;
            Spans.Blend(0, weights.Take(count), factor, slopesByRow[place].From(first).Take(count));
            weights.From(count).Take(Lanes.MaxWidth).Clear();
            if (!readsEarlierState[keptByRow[place]])
            {
                kernel.AddGradient(frame, first, count, weights);
                continue;
            }

            // The stand-in for a missing value reads the recursions a date back, and only a grid's gradient reaches those.
            for (int row = 0; row < count; row++)
            {
                oneRow[0] = weights[row];
                kernel.EvaluateGridWithGradient(frame, first + row, 1, 1, oneRow, 0);
            }
        }

        foreach (int index in constant)
        {
            oneRow[0] = factor * Slopes.Values[index];
            kernels[index]!.AddGradient(frame, 0, 1, oneRow);
        }
    }
}
