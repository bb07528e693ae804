using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>The product filter, one date at a time.</summary>
internal sealed class ProductBelief : IBelief
{
    private readonly ProductSteps steps;
    private readonly Column logs;
    private double[] state,
        next;

    public ProductBelief(FilterContext context)
    {
        steps = new(context);
        (state, next, logs) = (new double[steps.Size], new double[steps.Size], Column.Allocate(steps.Regimes * steps.ClassStride));
        Merged = new ByClass(this);
    }

    public int Points => steps.Points;

    public IWeightedPoints Merged { get; }

    public Column Latent(int component) => steps.Values[component];

    public ReadOnlySpan<double> Weights(int chainState) => state.AsSpan(chainState * Points, Points);

    public void Reseed(ulong seed) => steps.Invalidate();

    public void Start(int row)
    {
        steps.Invalidate();
        steps.Start(row, state);
    }

    public void Predict(int row)
    {
        steps.Invalidate(onlyVarying: true);
        steps.Predict(row, state, next);
        (state, next) = (next, state);
    }

    public double Update(int row)
    {
        steps.LogDensities(row, 1, logs);
        return steps.Update(state, logs);
    }

    public double[] Save() => [.. state];

    public bool Restore(ReadOnlySpan<double> saved) => saved.Length == state.Length && saved.TryCopyTo(state);

    private sealed class ByClass(ProductBelief belief) : IWeightedPoints
    {
        private readonly double[] weights = new double[belief.steps.Regimes * belief.steps.ClassStride];

        public int Points => belief.steps.Classes;

        public Column Latent(int component) => belief.steps.ClassValues[component];

        public ReadOnlySpan<double> Weights(int chainState)
        {
            belief.steps.Merge(belief.state, weights);
            return weights.AsSpan(chainState * belief.steps.ClassStride, Points);
        }
    }
}
