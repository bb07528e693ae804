using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>A model at one theta over one frame: what a belief works with.</summary>
internal sealed class FilterContext(ICompiledModel model, Frame frame, int rows, bool gaps)
{
    public ICompiledModel Model => model;

    public VariableLayout Layout { get; } = model.Variables;

    public RegimeChain Chain { get; } = model.Chain;

    public Frame Frame => frame;

    public IModelEvaluator Evaluator { get; } = model.CreateEvaluator(gaps);

    public TransitionMatrices Transitions { get; } = new(model.Chain, model.Presample.Regimes, rows);

    public double[] Theta { get; } = new double[model.Parameters.Count];

    public static FilterContext Over(Design design) => new(design.Model, design.CreateFrame(), design.Length, design.HasGaps);

    public void SetParameters(ReadOnlySpan<double> theta)
    {
        theta.CopyTo(Theta);
        Evaluator.SetParameters(theta);
        RefreshTransitions();
    }

    /// <summary>Also runs the recursions through every sequence of the design that the context is over.</summary>
    public void SetParameters(ReadOnlySpan<double> theta, Design design)
    {
        SetParameters(theta);
        foreach (var (_, start, end) in design.Segments)
        {
            Evaluator.RunRecursions(frame, start, end);
        }
    }

    /// <summary>Carries the frame's state adjoints back through every sequence, into the evaluator's pending gradient.</summary>
    public void RunRecursionsBack(Design design)
    {
        foreach (var (_, start, end) in design.Segments)
        {
            Evaluator.AddRecursionGradient(frame, start, end);
        }
    }

    /// <summary>Puts each of so many paths, a row each, at the recursions' first date.</summary>
    public void StartRecursions(int paths)
    {
        for (int state = 0; state < Layout.States; state++)
        {
            frame.Columns[Layout.State(state)].Take(paths).Fill(Evaluator.InitialState(state));
        }

        for (int sum = 0; sum < Layout.LagSums.Length; sum++)
        {
            foreach (var column in HistoryOf(sum))
            {
                column.Take(paths).Fill(Evaluator.InitialState(Layout.LagSums[sum].Source));
            }
        }
    }

    /// <summary>Moves each path's recursions to the date whose lags and covariates the frame now holds.</summary>
    public void AdvanceRecursions(int paths)
    {
        var columns = frame.Columns;
        for (int state = 0; state < Layout.States; state++)
        {
            columns[Layout.State(state)].Take(paths).CopyTo(columns[Layout.PreviousState(state)].Take(paths));
        }

        for (int state = 0; state < Layout.States; state++)
        {
            Evaluator.StateUpdate(state).Evaluate(frame, 0, paths, columns[Layout.State(state)]);
        }

        for (int sum = 0; sum < Layout.LagSums.Length; sum++)
        {
            // The columns move back a place, and the oldest is used again.
            var history = HistoryOf(sum);
            var oldest = history[^1];
            history[..^1].CopyTo(history[1..]);
            history[0] = oldest;
            columns[Layout.State(Layout.LagSums[sum].Source)].Take(paths).CopyTo(oldest.Take(paths));
            var total = columns[Layout.State(Layout.LagSums[sum].Target)].Take(paths);
            double[] weights = Evaluator.LagWeights(sum);
            for (int lag = 0; lag < history.Length; lag++)
            {
                Spans.Blend(1, total, weights[lag], history[lag].Take(paths));
            }
        }
    }

    public Span<Column> HistoryOf(int sum) => frame.Columns.AsSpan(Layout.History(sum, 0), Layout.LagSums[sum].Lags);

    public void ClearAdjoints()
    {
        for (int state = 0; state < Layout.States; state++)
        {
            Array.Clear(frame.Adjoints[Layout.State(state)].Array);
        }
    }

    /// <summary>Call it when the frame's covariates have changed.</summary>
    public void RefreshTransitions() => Transitions.Set(Evaluator, frame, Theta);
}
