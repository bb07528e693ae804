using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>The exact filter for latent states that each take a few values. It moves one independent chain at a time.</summary>
internal sealed record ProductFilter(bool IsCheap) : IFilter
{
    public Capabilities Capabilities => Capabilities.Exact | (IsCheap ? Capabilities.Cheap : 0);

    public string Description => "a filter over every joint value of the discrete states, one chain at a time, which is exact";

    public FilterSettings Settings => new();

    public IExactLikelihood CreateExact(Design design) => new ProductLikelihood(design);

    public IBelief CreateBelief(FilterContext context, ulong seed) => new ProductBelief(context);
}
