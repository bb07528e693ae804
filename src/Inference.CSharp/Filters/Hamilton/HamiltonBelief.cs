using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>Hamilton's filter, one date at a time.</summary>
internal sealed class HamiltonBelief(FilterContext context) : IBelief
{
    private readonly double[] probabilities = new double[context.Chain.ChainStates],
        work = new double[context.Chain.ChainStates];
    private readonly Column logDensity = Column.Allocate(1);

    public int Points => 1;

    public Column Latent(int component) => throw new ArgumentOutOfRangeException(nameof(component));

    public ReadOnlySpan<double> Weights(int chainState) => probabilities.AsSpan(chainState, 1);

    public void Start(int row)
    {
        Array.Clear(probabilities);
        context.Transitions.InitialAt(row).CopyTo(probabilities);
    }

    public void Predict(int row)
    {
        ForwardBackward.Predict(context.Chain, context.Transitions.Into(row), probabilities, work);
        work.CopyTo(probabilities, 0);
    }

    public double Update(int row)
    {
        for (int chainState = 0; chainState < work.Length; chainState++)
        {
            context.Evaluator.Observation(chainState).LogDensity.Evaluate(context.Frame, row, 1, logDensity);
            work[chainState] = logDensity[0];
        }

        return Bayes.Update(probabilities, work);
    }

    public double[] Save() => [.. probabilities];

    public bool Restore(ReadOnlySpan<double> state) => state.Length == probabilities.Length && state.TryCopyTo(probabilities);
}
