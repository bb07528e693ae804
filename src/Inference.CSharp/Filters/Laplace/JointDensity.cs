using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Laplace;

/// <summary>The log joint density of the data and a path of the latent states, as one term for each row. It serves one thread.</summary>
internal sealed class JointDensity
{
    private readonly IPathKernel[] kernels;

    // For each row, the end of the run of rows that share its kernel.
    private readonly int[] runEnds;

    public JointDensity(Design design)
    {
        (Design, Context) = (design, FilterContext.Over(design));
        (kernels, runEnds) = (new IPathKernel[design.Length], new int[design.Length]);
        var kinds = new IPathKernel?[4];
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 1; t >= start; t--)
            {
                bool isObserved = design.Observed[t];
                int kind = (t == start ? 2 : 0) + (isObserved ? 1 : 0);
                kernels[t] = kinds[kind] ??= Context.Evaluator.CreatePathKernel(t == start, isObserved);
                runEnds[t] = t + 1 < end && kernels[t + 1] == kernels[t] ? runEnds[t + 1] : t + 1;
            }
        }
    }

    public Design Design { get; }

    public FilterContext Context { get; }

    public int States => Context.Layout.Latents;

    public void SetParameters(ReadOnlySpan<double> theta) => Context.SetParameters(theta, Design);

    /// <summary>Holds each state at the mean of its first law. A path that followed the steps' means could explode.</summary>
    public void HoldAtFirstMeans(Column[] path)
    {
        var mean = Column.Allocate(1);
        Bind(path, 0, 1);
        foreach (var (_, start, end) in Design.Segments)
        {
            for (int state = 0; state < States && start < end; state++)
            {
                Context.Evaluator.LatentInitial(0, state).Location.Evaluate(Context.Frame, start, 1, mean);
                path[state].From(start + 1).Take(end - start).Fill(mean[0]);
            }
        }
    }

    /// <summary>Expands every row's term, as <see cref="IPathKernel.Expand"/> does. The path holds row t at t + 1.</summary>
    public void Expand(Column[] path, Column[] outputs)
    {
        Bind(path, 0, 1);
        foreach (var (_, start, end) in Design.Segments)
        {
            for (int t = start; t < end; t = runEnds[t])
            {
                kernels[t].Expand(Context.Frame, t, runEnds[t] - t, outputs);
            }
        }
    }

    /// <summary>The terms of some rows of one sequence on several paths, which begin with the states of the date before.</summary>
    public void Evaluate(Column[] paths, int count, int from, int to, Column terms)
    {
        for (int t = from; t < to; t = runEnds[t])
        {
            int offset = (t - from) * count;
            Bind(paths, offset, count);
            kernels[t].EvaluatePaths(Context.Frame, t, Math.Min(runEnds[t], to) - t, count, terms.From(offset));
        }
    }

    private void Bind(Column[] paths, int offset, int count)
    {
        var (columns, first) = (Context.Frame.Columns, Context.Layout.Latent(0));
        for (int state = 0; state < paths.Length; state++)
        {
            columns[first + state] = paths[state].From(offset + count);
            columns[first + paths.Length + state] = paths[state].From(offset);
        }
    }
}
