using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filtering;

/// <summary>
/// The distribution of the hidden state at one date, as weights on branches times latent points. Each kind of filter
/// has one, and forecasts, risk and streaming are written against this alone.
/// </summary>
internal interface IBelief
{
    /// <summary>The latent points: 1 where there is no latent state.</summary>
    int Points { get; }

    Column Latent(int component);

    /// <summary>Valid until the next call.</summary>
    ReadOnlySpan<double> Weights(int branch);

    /// <summary>Takes the initial distribution.</summary>
    void Start(int row);

    /// <summary>Moves to the row's date.</summary>
    void Predict(int row);

    /// <summary>Conditions on the row's observation, and returns its log predictive density.</summary>
    double Update(int row);

    double[] Save();

    /// <summary>False where the numbers cannot be a state of this belief.</summary>
    bool Restore(ReadOnlySpan<double> state);
}

/// <summary>A model at one theta over one frame: what a belief works with.</summary>
internal sealed class FilterContext(ICompiledModel model, Frame frame, int rows, bool gaps)
{
    public ICompiledModel Model => model;

    public VariableLayout Layout { get; } = model.Variables;

    public RegimeChain Chain { get; } = model.Chain;

    public Frame Frame => frame;

    public IModelEvaluator Evaluator { get; } = model.CreateEvaluator(gaps);

    public RegimeMoves Moves { get; } = new(model.Chain, model.Presample.Regimes, rows);

    public double[] Theta { get; } = new double[model.Parameters.Count];

    public static FilterContext Over(Design design) => new(design.Model, design.CreateFrame(), design.Length, design.HasGaps);

    public void SetParameters(ReadOnlySpan<double> theta)
    {
        theta.CopyTo(Theta);
        Evaluator.SetParameters(theta);
        RefreshMoves();
    }

    /// <summary>Call it when the frame's covariates have changed.</summary>
    public void RefreshMoves() => Moves.Set(Evaluator, frame, Theta);
}
