using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>Many hidden paths, stored date by date so that kernels run across them. Their count fills whole vectors.</summary>
internal sealed class PathTable
{
    private readonly Column[] latents;

    public PathTable(Design design, int count)
    {
        EngineLimits.RequireMemory(
            (double)design.Length * count * (design.Model.Variables.Latents + 1),
            "Drawing hidden paths",
            "Use a shorter series."
        );
        Count = count;
        Regimes = new byte[checked(design.Length * count)];
        latents = [.. Enumerable.Range(0, design.Model.Variables.Latents).Select(_ => Column.Allocate(design.Length * count))];
    }

    public int Count { get; }

    public byte[] Regimes { get; }

    public Column At(int component, int t) => latents[component].From(t * Count);

    /// <summary>Points a frame's latent slots at this date and the one before.</summary>
    public void Bind(FilterContext context, int t)
    {
        for (int component = 0; component < latents.Length; component++)
        {
            context.Frame.Columns[context.Layout.Latent(component)] = At(component, t);
            context.Frame.Columns[context.Layout.PreviousLatent(component)] = At(component, Math.Max(t - 1, 0));
        }
    }
}
