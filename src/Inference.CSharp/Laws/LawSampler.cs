using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Laws;

/// <summary>Draws one variable for a batch of paths or particles, each from the law of its own chain state.</summary>
internal sealed class LawSampler(IEnumerable<ILawKernels> lawByChainState, VariableLayout layout, int count)
{
    /// <summary>Says that every path has its own row of data.</summary>
    public const int OwnRows = -1;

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
            var draws = noise.Take(members);
            if (normals is null)
            {
                draws.Clear();
            }

            normals?.Fill(draws);
            Evaluate(law.Kernels.Location, frame, row, location);
            Evaluate(law.Kernels.Scale, frame, row, scale);
            if (law.Kernels is { HasFixedShape: true, IsNormal: false })
            {
                law.At(frame, 0, 0).FromNormal(draws);
            }

            if (members == count && law.Kernels.HasFixedShape)
            {
                Spans.MultiplyAdd(scale.Take(count), draws, location.Take(count), output.Take(count));
                continue;
            }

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

    private void Evaluate(IKernel kernel, Frame frame, int row, Column output)
    {
        if (row == OwnRows)
        {
            kernel.Evaluate(frame, 0, count, output);
        }
        else
        {
            kernel.EvaluateGrid(frame, row, 1, count, output, 0);
        }
    }
}
