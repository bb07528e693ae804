using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>The midpoint rule on a grid, for one latent dimension with or without regimes.</summary>
internal sealed record QuadratureFilter(int Refinement) : IFilter
{
    private const int MostRefinement = 4;

    public Capabilities Capabilities => Capabilities.Exact;

    public FilterSettings Settings => new(Refinement: Refinement);

    public IExactLikelihood CreateExact(Design design) => new GridLikelihood(design, Refinement);

    public IBelief CreateBelief(FilterContext context, ulong seed) => new GridBelief(context, Refinement);

    public Assessment Assess(Design design, double[] theta, double tolerance, RunContext run)
    {
        var (level, value) = (Refinement, CreateExact(design).Evaluate(theta));
        while (double.IsFinite(value))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            var finer = new GridLikelihood(design, level + 1) { IsThorough = true };
            double closer = finer.Evaluate(theta),
                error = Math.Abs(closer - value);
            if (error > tolerance && level < MostRefinement && double.IsFinite(closer))
            {
                (level, value) = (level + 1, closer);
                continue;
            }

            string? doubt =
                finer.DoubtfulRow >= 0
                    ? $"The value at {design.Sample.Label(finer.DoubtfulRow)} takes the latent state further than the grid can follow, so the log-likelihood may be too low. Check that value, or use heavier tails."
                : !(error < 0.05)
                    ? FormattableString.Invariant(
                        $"The quadrature's error in the log-likelihood is about {error:G2}, even on the finest grid. Compare it with `LikelihoodKind.Particle`."
                    )
                : null;
            return new(new QuadratureFilter(level), value, error, doubt is null ? null : new("quadrature-error", doubt));
        }

        return new(this, value);
    }
}
