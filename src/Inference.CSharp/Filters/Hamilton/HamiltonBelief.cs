using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>Hamilton's filter, one date at a time.</summary>
internal sealed class HamiltonBelief(FilterContext context) : IBelief
{
    private readonly double[] probabilities = new double[context.Chain.Branches],
        work = new double[context.Chain.Branches];
    private readonly Column logDensity = Column.Allocate(1);

    public int Points => 1;

    public Column Latent(int component) => throw new ArgumentOutOfRangeException(nameof(component));

    public ReadOnlySpan<double> Weights(int branch) => probabilities.AsSpan(branch, 1);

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
        for (int branch = 0; branch < work.Length; branch++)
        {
            context.Evaluator.Observation(branch).LogDensity.Evaluate(context.Frame, row, 1, logDensity);
            work[branch] = logDensity[0];
        }

        return ForwardBackward.Update(probabilities, work);
    }

    public double[] Save() => [.. probabilities];

    public bool Restore(ReadOnlySpan<double> state) => state.Length == probabilities.Length && state.TryCopyTo(probabilities);
}
