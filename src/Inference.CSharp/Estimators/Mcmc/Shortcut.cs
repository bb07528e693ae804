using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Optimisation;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Filters.Selection;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>What chains need to run on a quick, unbiased estimate of the likelihood, under which their posterior is still exact.</summary>
/// <param name="Filter">The filter of that estimate.</param>
/// <param name="Modes">The modes of its smooth approximation, best first.</param>
/// <param name="Covariance">The covariance at the best.</param>
internal sealed record Shortcut(IFilter Filter, double[][] Modes, double[,] Covariance)
{
    private const int LeastScored = 64,
        ScoredRows = 160_000,
        RowsPerStep = 2000,
        MostEffort = 4;

    /// <summary>Beyond this sd of the log-likelihood, chains may have missed a part of the posterior that is noisier still.</summary>
    private const double MostNoise = 1.5;

    /// <summary>Null where the model has no such estimate, or where it is poor at the mode.</summary>
    public static Shortcut? Find(Problem problem, SearchSettings settings, RunContext run)
    {
        if (FilterSelection.ShortcutFor(problem.Model, problem.Filter) is not { } approximate)
        {
            return null;
        }

        var search = new ApproximateSearch(problem, approximate, settings with { Target = Target.Posterior, Tolerance = 1e-5 }, run);
        var optima = search.Explore();
        return
            optima is [{ StopReason: StopReason.Converged } best, ..]
            && approximate.ForChains(problem.Design, best.Theta, run) is { } tuned
            ? new(tuned, [.. optima.Select(optimum => optimum.Point)], search.CovarianceAt(best.Point).ToArray())
            : null;
    }

    /// <summary>
    /// A short series has a posterior with long tails, and steps that cost little, so it gets more of them.
    /// So do several states, whose parameters trade off along curved ridges.
    /// </summary>
    public ChainSettings Adapt(ChainSettings settings, Problem problem)
    {
        int effort = problem.Filter.Has(Capabilities.Exact) ? Math.Clamp(RowsPerStep / problem.Design.Length, 1, MostEffort) : MostEffort;
        bool fitsMixture = settings.Sampler is Sampler.Auto or Sampler.Independence;
        int? warmup = fitsMixture ? effort * settings.WarmupFor(Sampler.Independence, problem.Dimension) : null;
        return settings with { StartingCovariance = Covariance, LeastThin = effort, Warmup = settings.Warmup ?? warmup };
    }

    /// <summary>
    /// Measures the noise over the posterior, and takes it out of the draws' log-likelihoods. It gives the draws that WAIC should score,
    /// or null where the noise was too much to trust the chains.
    /// </summary>
    public double[][]? Review(Design design, PosteriorDraws posterior, double[] logLikelihoods, RunContext run)
    {
        // WAIC needs the slow, exact likelihood. It varies mostly with the log-likelihood, so a few draws at even ranks of that will do.
        double[][] ranked = posterior.Thinned(int.MaxValue);
        Array.Sort([.. logLikelihoods], ranked);
        double[][] scored = new PosteriorDraws([ranked]).Thinned(Math.Clamp(ScoredRows / design.Length, LeastScored, Criteria.WaicDraws));
        double noise = run.Map(scored.Length, () => Filter.CreateLikelihood(design, 0, run.Cancellation), (likelihood, index) =>
            {
                likelihood.Reseed(run.Stream("noise", index).NextBits());
                return Math.Pow(likelihood.Evaluate(scored[index]) - likelihood.Evaluate(scored[index]), 2) / 2;
            })
            .Average();

        // Chains keep an estimate the longer the higher it is. So the noise raises the mean that DIC reads, as well as the variance.
        var (mean, variance) = ArrayStatistics.MeanVariance(logLikelihoods);
        double kept = variance > noise ? Math.Sqrt(1 - (noise / variance)) : 0;
        foreach (ref double value in logLikelihoods.AsSpan())
        {
            value = mean - (noise / 2) + (kept * (value - mean));
        }

        return noise < MostNoise * MostNoise ? scored : null;
    }
}
