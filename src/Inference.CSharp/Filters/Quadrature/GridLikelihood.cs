using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The likelihood of a model with one latent dimension, on one grid for all dates. It starts again on a wider or more thorough grid where
/// it must. Where no grid will do, it gives negative infinity, unless it is alone and so must do its best.
/// </summary>
internal sealed class GridLikelihood : IExactLikelihood
{
    private const int BlockRows = 32;

    /// <summary>Room for a state is at least this long, so that it is aligned: each step reads what the last has just written.</summary>
    private const int LeastRoom = 128;

    private readonly Design design;
    private readonly double refinement;
    private readonly FilterContext context;
    private readonly GridPlanner planner;
    private readonly GridSteps filter;
    private readonly GridSmoother smoother;
    private Column densities = Column.Allocate(0),
        predicted = Column.Allocate(LeastRoom),
        filtered = Column.Allocate(LeastRoom);

    public GridLikelihood(Design design, double refinement, bool isAlone = false)
    {
        (this.design, this.refinement) = (design, refinement);
        context = FilterContext.Over(design);
        planner = new GridPlanner(context, isAlone);
        filter = new GridSteps(context);
        smoother = new GridSmoother(design, context, filter);
    }

    /// <summary>The first row at which the last evaluation left the grid or its band, or -1.</summary>
    public int DoubtfulRow { get; private set; }

    /// <summary>Whether the last evaluation had a grid to try.</summary>
    public bool HadPlan { get; private set; }

    /// <inheritdoc cref="GridPlanner.IsPlain"/>
    public bool IsPlain => planner.IsPlain();

    /// <summary>Whether every evaluation follows the far tails from the first.</summary>
    public bool IsThorough { get; init; }

    /// <inheritdoc cref="GridPlanner.Extent"/>
    public (double Low, double High) Extent
    {
        get => planner.Extent;
        init => planner.Extent = value;
    }

    /// <summary>
    /// The least <see cref="Extent"/> that holds the filtered state at every date. It is the usual one where the likelihood is zero.
    /// </summary>
    public (double Low, double High) ExtentNeeded(ReadOnlySpan<double> theta)
    {
        if (!double.IsFinite(Run(theta, [], keepsHistory: true)))
        {
            return (0, 1);
        }

        var (first, last) = (filter.Grid.Points, 0);
        foreach (var (_, start, end) in design.Segments)
        {
            for (int index = start * filter.Size; index < end * filter.Size; index++)
            {
                if (filtered[index] > GridSteps.EdgeMass)
                {
                    (first, last) = (Math.Min(first, index % filter.Grid.Points), Math.Max(last, index % filter.Grid.Points));
                }
            }
        }

        var (low, high) = planner.UsualRange;
        return ((filter.Grid.Coordinate(first - 1) - low) / (high - low), (filter.Grid.Coordinate(last + 1) - low) / (high - low));
    }

    public double Evaluate(ReadOnlySpan<double> theta) => Run(theta, [], keepsHistory: false);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms) => Run(theta, terms, keepsHistory: false);

    public double Expect(ReadOnlySpan<double> theta)
    {
        double logLikelihood = Run(theta, [], keepsHistory: true);
        if (double.IsFinite(logLikelihood))
        {
            smoother.Backward(predicted, filtered);
        }

        return logLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient) => smoother.ExpectedLogJoint(theta, gradient);

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        double logLikelihood = Expect(theta);
        if (double.IsFinite(logLikelihood))
        {
            ExpectedLogJoint(theta, gradient);
        }

        return logLikelihood;
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        Require(Expect(theta));
        return smoother.Summarise();
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        Require(Expect(theta));
        smoother.DrawPaths(rng, paths);
    }

    private static void Require(double logLikelihood)
    {
        if (!double.IsFinite(logLikelihood))
        {
            throw new EstimationException("The latent state cannot be smoothed at these parameters, because the likelihood is zero.");
        }
    }

    private double Run(ReadOnlySpan<double> theta, Span<double> terms, bool keepsHistory)
    {
        context.SetParameters(theta, design);
        int firstRow = Math.Min(design.Segments[0].Start, design.Length - 1);
        var plan = planner.Plan(firstRow, refinement);
        HadPlan = plan is not null;
        if (plan is not { } grid)
        {
            terms.Fill(double.NegativeInfinity);
            return double.NegativeInfinity;
        }

        for (bool thorough = IsThorough; ;)
        {
            filter.SetGrid(grid, thorough, firstRow);
            Reserve(keepsHistory ? design.Length : 1);
            terms.Clear();
            if (Forward(terms, keepsHistory ? filter.Size : 0, ref grid, ref thorough) is { } logLikelihood)
            {
                return double.IsFinite(logLikelihood) ? logLikelihood : double.NegativeInfinity;
            }
        }
    }

    private void Reserve(int rows)
    {
        densities = densities.GrownTo(BlockRows * filter.Size);
        if ((long)rows * filter.Size > Array.MaxLength / 2 || !(predicted.Holds(rows * filter.Size) && filtered.Holds(rows * filter.Size)))
        {
            EngineLimits.RequireMemory(
                Math.Max(3.0 * rows * filter.Size, rows * (double)filter.Size > Array.MaxLength / 2 ? double.MaxValue : 0),
                "The quadrature smoother",
                "Use a shorter series."
            );
            (predicted, filtered) = (Column.Allocate(rows * filter.Size), Column.Allocate(rows * filter.Size));
        }
    }

    /// <summary>Null asks for another try, with the grid or the thoroughness changed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double? Forward(Span<double> terms, int stride, ref Grid grid, ref bool thorough)
    {
        // The likelihood is product × exp logLikelihood, which spares most dates a logarithm.
        double logLikelihood = 0,
            product = 1;
        int size = filter.Size;
        DoubtfulRow = -1;
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                Span<double> before = predicted.From(t * stride).Take(size),
                    after = filtered.From(t * stride).Take(size);
                if (t == start)
                {
                    filter.Start(t, predicted.From(t * stride));
                }
                else
                {
                    filter.Predict(t, filtered.From((t - 1) * stride).Take(size), before);
                }

                int inBlock = (t - start) % BlockRows;
                if (inBlock == 0)
                {
                    filter.Densities(t, Math.Min(BlockRows, end - t), densities);
                }

                if (!design.Scored[t])
                {
                    densities.From(inBlock * size).Take(size).Fill(1);
                }

                var (total, shift) = filter.Update(t, before, densities.From(inBlock * size), after);
                if (filter.WasSurprised || filter.TouchesEdge(after))
                {
                    var wider = planner.Afforded(filter.Covering(after), grid);
                    if (wider != grid || (filter.WasSurprised && !thorough))
                    {
                        (grid, thorough) = (wider, thorough || filter.WasSurprised);
                        return null;
                    }

                    DoubtfulRow = DoubtfulRow < 0 && (filter.WasSurprised || after[0] + after[^1] > 1e-4) ? t : DoubtfulRow;
                    if (!planner.IsAlone)
                    {
                        return double.NegativeInfinity;
                    }
                }

                if (!design.Scored[t])
                {
                    continue;
                }

                (logLikelihood, product) = (logLikelihood + shift, product * total);
                if (!(product > 1e-50 && product < 1e50))
                {
                    (logLikelihood, product) = (logLikelihood + Math.Log(product), 1);
                }

                if (!terms.IsEmpty)
                {
                    terms[t] = shift + Math.Log(total);
                }
            }
        }

        return logLikelihood + Math.Log(product);
    }
}
