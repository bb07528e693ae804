using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filtering.Quadrature;
using RegimeToolkit.Inference.Particles;

namespace RegimeToolkit.Inference.Estimation;

/// <summary>The log-likelihood at one theta, with its numerical error and the warnings that the filter gives.</summary>
internal static class Evaluation
{
    private const int MostRefinement = 4;

    /// <summary>The result's filter is refined until the quadrature's error is under the tolerance.</summary>
    public static Estimate At(Problem problem, double[] theta, RunContext run, double gridTolerance = 5e-4)
    {
        var likelihood = problem.Filter.CreateLikelihood(problem.Design, run.Stream("likelihood").NextBits(), run.Cancellation);
        var estimate = new Estimate(theta, likelihood.Evaluate(theta), problem.Filter);
        if (!double.IsFinite(estimate.LogLikelihood))
        {
            throw problem.Explain(theta, likelihood);
        }

        estimate = likelihood switch
        {
            ParticleLikelihood particles => estimate with
            {
                LogLikelihoodError = particles.Error,
                Warnings = [.. ParticleWarnings(problem, particles)],
            },
            GridLikelihood => Refined(problem, estimate, gridTolerance, run),
            _ => estimate,
        };

        var evaluator = problem.Model.CreateEvaluator(problem.Design.HasGaps);
        evaluator.SetParameters(theta);
        return evaluator.IntegrationError() < 1e-5
            ? estimate
            : estimate with
            {
                Warnings =
                [
                    .. estimate.Warnings,
                    new Warning(
                        "inexact-moments",
                        "A distribution's moments could not be integrated accurately at these parameters, so the likelihood is off. If its variance exists there, give it with Law.withMoments; if not, narrow the parameter's domain."
                    ),
                ],
            };
    }

    /// <summary>What the filter has to say of an estimate on other data. It throws where those data are impossible under it.</summary>
    public static IReadOnlyList<Warning> Check(Design design, Estimate estimate, RunContext run)
    {
        var problem = new Problem(design, estimate.Theta, [.. estimate.Theta.Select(_ => double.NaN)]) { Filter = estimate.Filter };
        return At(problem, estimate.Theta, run, gridTolerance: 0.05).Warnings;
    }

    private static IEnumerable<Warning> ParticleWarnings(Problem problem, ParticleLikelihood particles)
    {
        if (particles.Collapses.Count > 0)
        {
            string dates =
                string.Join(", ", particles.Collapses.Take(3).Select(problem.Design.Sample.Label))
                + (particles.Collapses.Count > 3 ? $" and {particles.Collapses.Count - 3} more" : "");
            yield return new Warning(
                "particle-collapse",
                $"The particle filter collapsed at {dates}: a handful of particles took all the weight, so the likelihood is too low. Use more --particles, or heavier tails."
            );
        }
    }

    private static Estimate Refined(Problem problem, Estimate estimate, double tolerance, RunContext run)
    {
        while (true)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int level = estimate.Filter.Refinement + 1;
            var finer = new GridLikelihood(problem.Design, level) { IsThorough = true };
            double closer = finer.Evaluate(estimate.Theta),
                error = Math.Abs(closer - estimate.LogLikelihood);
            if (error > tolerance && level <= MostRefinement && double.IsFinite(closer))
            {
                estimate = estimate with { LogLikelihood = closer, Filter = estimate.Filter with { Refinement = level } };
                continue;
            }

            string? doubt =
                finer.DoubtfulRow >= 0
                    ? $"The value at {problem.Design.Sample.Label(finer.DoubtfulRow)} takes the latent state further than the grid can follow, so the log-likelihood may be too low. Check that value, or use heavier tails."
                : !(error < 0.05)
                    ? FormattableString.Invariant(
                        $"The quadrature's error in the log-likelihood is about {error:G2}, even on the finest grid. Compare it with --likelihood particle."
                    )
                : null;
            return estimate with { LogLikelihoodError = error, Warnings = doubt is null ? [] : [new Warning("quadrature-error", doubt)] };
        }
    }
}
