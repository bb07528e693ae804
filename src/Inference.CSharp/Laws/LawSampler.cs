using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Laws;

/// <summary>Draws one variable for a batch of paths or particles, each from the law of its own chain state.</summary>
internal sealed class LawSampler(IEnumerable<ILawKernels> lawByChainState, VariableLayout layout, int count)
{
    /// <summary>Says that every path has its own row of data.</summary>
    public const int OwnRows = -1;

    private const int Stretch = 2 * NormalStream.Block;

    private readonly StandardLawCache[] laws = [.. lawByChainState.Select(law => new StandardLawCache(law, layout))];
    private readonly Column location = Column.Allocate(count),
        scale = Column.Allocate(count),
        noise = Column.Allocate(count);

    /// <summary>One sampler for each latent component, from the laws by regime and component.</summary>
    public static LawSampler[] ForLatents(Func<int, int, ILawKernels> law, ICompiledModel model, int count) =>
        [
            .. Enumerable
                .Range(0, model.Variables.Latents)
                .Select(component => new LawSampler(
                    Enumerable.Range(0, model.Chain.Regimes).Select(regime => law(regime, component)),
                    model.Variables,
                    count
                )),
        ];

    public void Invalidate()
    {
        foreach (var law in laws)
        {
            law.Invalidate();
        }
    }

    /// <param name="frame">What the laws read.</param>
    /// <param name="row">The row of data that all share, or <see cref="OwnRows"/>.</param>
    /// <param name="chainStates">Each path's chain state.</param>
    /// <param name="normals">The source of noise. Null gives each law's median.</param>
    /// <param name="output">Receives the draws.</param>
    public void Draw(Frame frame, int row, ReadOnlySpan<int> chainStates, NormalStream? normals, Column output)
    {
        for (int chainState = 0; chainState < laws.Length; chainState++)
        {
            int members = laws.Length == 1 ? count : chainStates.Count(chainState);
            if (members == 0)
            {
                continue;
            }

            var law = laws[chainState];
            if (members == count && law.Kernels.HasFixedShape)
            {
                DrawAll(law, frame, row, normals, output);
                continue;
            }

            var draws = Noise(law, frame, normals, members);
            Evaluate(law.Kernels.Location, frame, row, count, location);
            Evaluate(law.Kernels.Scale, frame, row, count, scale);
            for (int path = 0, next = 0; next < members; path++)
            {
                if (chainStates[path] == chainState)
                {
                    if (!law.Kernels.HasFixedShape)
                    {
                        law.At(frame, row == OwnRows ? path : row, path).FromNormal(draws.Slice(next, 1));
                    }

                    output[path] = location[path] + (scale[path] * draws[next++]);
                }
            }
        }
    }

    private static void Evaluate(IKernel kernel, Frame frame, int row, int paths, Column output)
    {
        if (row == OwnRows)
        {
            kernel.Evaluate(frame, 0, paths, output);
        }
        else
        {
            kernel.EvaluateGrid(frame, row, 1, paths, output, 0);
        }
    }

    /// <summary>Where all paths share a law. The noise is used while it is in the nearest cache, and one stretch of a constant scale serves all.</summary>
    private void DrawAll(StandardLawCache law, Frame frame, int row, NormalStream? normals, Column output)
    {
        bool isScaleConstant = law.Kernels.Scale.Slots.Length == 0;
        Evaluate(law.Kernels.Scale, frame, row, isScaleConstant ? Math.Min(Stretch, count) : count, scale);
        Evaluate(law.Kernels.Location, frame, row, count, location);
        for (int first = 0; first < count; first += Stretch)
        {
            int length = Math.Min(Stretch, count - first);
            Spans.MultiplyAdd(
                scale.From(isScaleConstant ? 0 : first).Take(length),
                Noise(law, frame, normals, length),
                location.From(first).Take(length),
                output.From(first).Take(length)
            );
        }
    }

    /// <summary>Draws of Z where its shape is fixed, and otherwise standard normal ones.</summary>
    private Span<double> Noise(StandardLawCache law, Frame frame, NormalStream? normals, int length)
    {
        var draws = noise.Take(length);
        if (normals is null)
        {
            draws.Clear();
        }

        normals?.Fill(draws);
        if (law.Kernels is { HasFixedShape: true, IsNormal: false })
        {
            law.At(frame, 0, 0).FromNormal(draws);
        }

        return draws;
    }
}
