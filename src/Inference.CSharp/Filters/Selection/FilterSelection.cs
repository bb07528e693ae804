using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters.Hamilton;
using RegimeToolkit.Inference.Filters.Particle;
using RegimeToolkit.Inference.Filters.Quadrature;

namespace RegimeToolkit.Inference.Filters.Selection;

/// <summary>The one place that picks a filter. It reads the model's structure, and nothing else of it.</summary>
internal static class FilterSelection
{
    public static IFilter For(ICompiledModel model, FilterSettings? settings = null) =>
        (model.Variables.Latents, settings?.Particles) switch
        {
            (0, _) => new HamiltonFilter(IsCheap: model.Variables.LagSums.Length == 0),
            (1, null) => new QuadratureFilter(settings?.Refinement ?? 0, settings?.IsFirstVersion ?? false),
            (_, var particles) => new MonteCarloFilter(particles ?? new()),
        };
}
