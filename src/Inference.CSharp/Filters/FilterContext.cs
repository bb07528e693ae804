using RegimeToolkit.Inference.Contracts;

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
