using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Product;

/// <summary>
/// The exact likelihood of a model whose latent states are finite. The forward pass keeps only the state before each block of rows,
/// and a backward pass filters the block again, so memory grows slowly with the series and the work stays in the cache.
/// </summary>
internal sealed class ProductLikelihood : IExactLikelihood
{
    private const int BlockRows = 16;

    private readonly Design design;
    private readonly FilterContext context;
    private readonly ProductSteps steps;
    private readonly (int Segment, int First, int End, double[] Before)[] blocks;
    private readonly Column logs,
        filtered;

    public ProductLikelihood(Design design)
    {
        (this.design, context) = (design, FilterContext.Over(design));
        steps = new(context);
        EngineLimits.RequireMemory(
            (double)design.Length * ((steps.Size / BlockRows) + (steps.Regimes * steps.ClassStride)),
            "The filter",
            "Use fewer discrete states or a shorter series."
        );
        blocks =
        [
            .. from segment in design.Segments.Index()
            from rows in Enumerable.Range(segment.Item.Start, segment.Item.End - segment.Item.Start).Chunk(BlockRows)
            select (segment.Index, rows[0], rows[^1] + 1, new double[steps.Size]),
        ];
        (logs, filtered) = (Column.Allocate(BlockRows * steps.Regimes * steps.ClassStride), Column.Allocate(BlockRows * steps.Size));
    }

    private ProductSmoother Smoother => field ??= new(design, context, steps);

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        SetParameters(theta);
        terms.Clear();
        double logLikelihood = 0;
        for (int block = 0; block < blocks.Length; block++)
        {
            logLikelihood += Filter(block, terms);
            if (block + 1 < blocks.Length)
            {
                FilteredAt(block, blocks[block].End - 1).CopyTo(blocks[block + 1].Before);
            }
        }

        return double.IsFinite(logLikelihood) ? logLikelihood : double.NegativeInfinity;
    }

    public double Expect(ReadOnlySpan<double> theta)
    {
        double logLikelihood = Evaluate(theta);
        Smoother.Clear();
        for (int block = blocks.Length - 1; block >= 0 && double.IsFinite(logLikelihood); block--)
        {
            Filter(block, []);
            for (int t = blocks[block].End - 1; t >= blocks[block].First; t--)
            {
                Smoother.StepBack(blocks[block].Segment, t, FilteredAt(block, t), FilteredAt(block, t - 1));
            }
        }

        return logLikelihood;
    }

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        double logLikelihood = Expect(theta);
        if (double.IsFinite(logLikelihood))
        {
            Smoother.ExpectedLog(gradient);
        }

        return logLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        SetParameters(theta);
        return Smoother.ExpectedLog(gradient) is var total && double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        Expect(theta);
        return Smoother.Summarise();
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        Evaluate(theta);
        int[] states = new int[paths.Length];
        for (int block = blocks.Length - 1; block >= 0; block--)
        {
            Filter(block, []);
            var (_, start, end) = design.Segments[blocks[block].Segment];
            for (int t = blocks[block].End - 1; t >= blocks[block].First; t--)
            {
                for (int path = 0; path < paths.Length; path++)
                {
                    states[path] = t == end - 1 ? rng.Categorical(FilteredAt(block, t)) : states[path];
                    paths[path].Regimes[t] = states[path] / steps.Points;
                    for (int latent = 0; latent < steps.Values.Length; latent++)
                    {
                        paths[path].Latents[latent][t] = steps.Values[latent][states[path] % steps.Points];
                    }
                }

                if (t > start)
                {
                    Smoother.DrawEarlier(t, FilteredAt(block, t - 1), rng, states);
                }
            }
        }
    }

    private void SetParameters(ReadOnlySpan<double> theta)
    {
        context.SetParameters(theta, design);
        steps.Invalidate();
    }

    /// <summary>The state at a row of the block that was filtered last, or at the row before it.</summary>
    private Span<double> FilteredAt(int block, int t) =>
        t < blocks[block].First ? blocks[block].Before : filtered.From((t - blocks[block].First) * steps.Size).Take(steps.Size);

    private double Filter(int block, Span<double> terms)
    {
        var (segment, first, end, _) = blocks[block];
        steps.LogDensities(first, end - first, logs);
        double sum = 0;
        for (int t = first; t < end; t++)
        {
            var state = FilteredAt(block, t);
            if (t == design.Segments[segment].Start)
            {
                steps.Start(t, state);
            }
            else
            {
                steps.Predict(t, FilteredAt(block, t - 1), state);
            }

            double term = design.Scored[t] ? steps.Update(state, logs.From((t - first) * steps.Regimes * steps.ClassStride)) : 0;
            sum += term;
            if (!terms.IsEmpty)
            {
                terms[t] = term;
            }
        }

        return sum;
    }
}
