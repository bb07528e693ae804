using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Laws;

/// <summary>Draws one variable for a batch of paths or particles, each from the law of its own chain state.</summary>
/// <param name="lawByChainState">The variable's laws.</param>
/// <param name="layout">The model's slots.</param>
/// <param name="count">The number of paths.</param>
/// <param name="slot">The variable's own slot, which is the observation's unless it is given.</param>
internal sealed class LawSampler(IEnumerable<ILawKernels> lawByChainState, VariableLayout layout, int count, int slot = 0)
{
    /// <summary>Says that every path has its own row of data.</summary>
    public const int OwnRows = -1;

    private const int Stretch = 2 * NormalStream.Block,
        LongestSearch = 256,
        ManyPaths = 100;

    private readonly StandardLawCache[] laws = [.. lawByChainState.Select(law => new StandardLawCache(law, layout))];
    private readonly Column location = Column.Allocate(count),
        scale = Column.Allocate(count),
        noise = Column.Allocate(count);
    private int[]? waiting;
    private Column? candidates;

    /// <summary>One sampler for each latent component, from the laws by regime and component.</summary>
    public static LawSampler[] ForLatents(Func<int, int, ILawKernels> law, ICompiledModel model, int count) =>
        [
            .. Enumerable
                .Range(0, model.Variables.Latents)
                .Select(component => new LawSampler(
                    Enumerable.Range(0, model.Chain.Regimes).Select(regime => law(regime, component)),
                    model.Variables,
                    count,
                    model.Variables.Latent(component)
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
            for (int path = count - 1, next = members; next > 0 && members < count; path--)
            {
                noise[path] = chainStates[path] == chainState ? draws[--next] : 0;
            }

            Place(frame, row, chainStates, chainState, output);
        }
    }

    /// <summary>
    /// Gives each path its law's quantile at a normal score, so that standard normal scores give draws.
    /// A diffuse law gives the score itself.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Transform(Frame frame, int row, ReadOnlySpan<int> chainStates, Column scores, Column output)
    {
        for (int chainState = 0; chainState < laws.Length; chainState++)
        {
            var law = laws[chainState];
            if (law.Kernels.IsDiffuse)
            {
                for (int path = 0; path < count; path++)
                {
                    output[path] = chainStates[path] == chainState ? scores[path] : output[path];
                }
            }
            else if (laws.Length == 1 || chainStates.Contains(chainState))
            {
                scores.Take(count).CopyTo(noise.Take(count));
                if (law.Kernels is { HasFixedShape: true, IsNormal: false })
                {
                    law.At(frame, 0, 0).FromNormal(noise.Take(count), areMany: count >= ManyPaths);
                }

                Place(frame, row, chainStates, chainState, output);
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

    /// <summary>Shifts and scales the noise of one chain state's paths. Where the shape varies, the noise comes as normal scores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Place(Frame frame, int row, ReadOnlySpan<int> chainStates, int chainState, Column output)
    {
        var law = laws[chainState];
        if (!law.Kernels.HasFixedShape)
        {
            Reshape(frame, row, chainStates, chainState);
        }

        Evaluate(law.Kernels.Location, frame, row, count, location);
        Evaluate(law.Kernels.Scale, frame, row, count, scale);
        if (laws.Length == 1)
        {
            Spans.MultiplyAdd(scale.Take(count), noise.Take(count), location.Take(count), output.Take(count));
            return;
        }

        for (int path = 0; path < count; path++)
        {
            output[path] = chainStates[path] == chainState ? location[path] + (scale[path] * noise[path]) : output[path];
        }
    }

    private void Reshape(Frame frame, int row, ReadOnlySpan<int> chainStates, int chainState)
    {
        var law = laws[chainState];
        StandardLaw ShapeOf(int path) => law.At(frame, row == OwnRows ? path : row, path);
        waiting ??= new int[count];
        int left = 0;
        for (int path = 0; path < count; path++)
        {
            waiting[left] = path;
            left += laws.Length == 1 || chainStates[path] == chainState ? 1 : 0;
        }

        // A kernel runs across the paths only in a column that each path has for itself.
        if (law.Kernels.IsDiscrete && (row == OwnRows || slot >= layout.Latent(0)))
        {
            left = Search(law.Kernels, frame, row, ShapeOf(waiting[0]).Functions.Lower, waiting.AsSpan(0, left));
        }

        foreach (int path in waiting.AsSpan(0, left))
        {
            noise[path] = ShapeOf(path).FromNormalOnce(noise[path]);
        }
    }

    /// <summary>Inverts the paths' discrete laws together, a value at a time. It counts those further out, and puts them first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Search(ILawKernels law, Frame frame, int row, double lowest, Span<int> paths)
    {
        var (own, remaining, probabilities) = (frame.Columns[slot], location, scale);
        foreach (int path in paths)
        {
            remaining[path] = StandardLaw.ProbabilityAt(noise[path]);
        }

        frame.Columns[slot] = candidates ??= Column.Allocate(count);
        for (double value = lowest; value < lowest + LongestSearch && !paths.IsEmpty; value++)
        {
            frame.Columns[slot].Take(count).Fill(value);
            Evaluate(law.StandardDensity, frame, row, count, probabilities);
            int left = 0;
            foreach (int path in paths)
            {
                if (probabilities[path] > 0 && (remaining[path] -= probabilities[path]) <= 0)
                {
                    noise[path] = value;
                }
                else
                {
                    paths[left++] = path;
                }
            }

            paths = paths[..left];
        }

        frame.Columns[slot] = own;
        return paths.Length;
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
