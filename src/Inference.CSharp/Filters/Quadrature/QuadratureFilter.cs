using MathNet.Numerics;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>The midpoint rule on a grid, for one latent dimension with or without regimes.</summary>
internal sealed record QuadratureFilter(int Refinement, bool IsFirstVersion = false) : IFilter
{
    private const int MostRefinement = 4;

    /// <summary>A step 1.28 times the usual one. The error grows as exp(-c / step²), and by 1.5 times it can reach 0.05.</summary>
    private const double CoarseRefinement = -0.6;

    /// <summary>How much longer a tuned grid is at each end than its thetas need, so that few of their neighbours must start again.</summary>
    private const double Margin = 0.04;

    /// <summary>A tuned grid keeps 4.5 of the seven sds on each side, since a second peak of the state beyond its end would go unseen.</summary>
    private const double MostTrimmed = 2.5 / 14;

    /// <summary>Set where the grid is tuned to a few thetas.</summary>
    private (double Refinement, double Low, double High)? Tuning { get; init; }

    public Capabilities Capabilities => Capabilities.Exact;

    public string Description => "quadrature on a grid of the latent state, which reports its error";

    public FilterSettings Settings => new(null, Refinement, IsFirstVersion);

    public IExactLikelihood CreateExact(Design design) =>
        Tuning is var (level, low, high)
            ? new GridLikelihood(design, level) { Extent = (low, high) }
            : new GridLikelihood(design, Refinement);

    /// <summary>A grid that reaches only where the state goes, with a longer step if that gives the same likelihoods.</summary>
    public IFilter TunedTo(Design design, double[][] thetas, double tolerance)
    {
        var usual = new GridLikelihood(design, Refinement);
        var needed = Array.ConvertAll(thetas, theta => usual.ExtentNeeded(theta));
        double low = Math.Min(needed.Min(extent => extent.Low) - Margin, MostTrimmed),
            high = Math.Max(needed.Max(extent => extent.High) + Margin, 1 - MostTrimmed);
        double[] levels = Refinement == 0 ? [CoarseRefinement, 0] : [Refinement];
        return levels
            .Select(level => this with { Tuning = (level, low, high) })
            .FirstOrDefault(tuned => thetas.All(theta => Gap(usual, tuned.CreateExact(design), theta, design.Length) < tolerance))
            ?? this;
    }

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
            return new(new QuadratureFilter(level, IsFirstVersion), value, error, doubt is null ? null : new("quadrature-error", doubt));
        }

        return new(this, value);
    }

    /// <summary>The difference of two log-likelihoods, plus its size at a theta where the dates' errors do not happen to cancel.</summary>
    private static double Gap(GridLikelihood usual, IExactLikelihood other, double[] theta, int rows)
    {
        double[] terms = new double[rows],
            otherTerms = new double[rows];
        return Math.Abs(usual.Pointwise(theta, terms) - other.Pointwise(theta, otherTerms)) + Distance.Euclidean(terms, otherTerms);
    }
}
