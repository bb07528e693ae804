using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Filters.Selection;
using RegimeToolkit.Models;
using static RegimeToolkit.FitMethod;

namespace RegimeToolkit.Fitting;

/// <summary>Which methods suit a model, and which options suit a method.</summary>
internal static class MethodRules
{
    public static string NameOf(FitMethod method) =>
        method switch
        {
            MaximumLikelihood => "ml",
            Em => "em",
            PosteriorMode => "map",
            Mcmc => "mcmc",
            Smc => "smc",
            LiuWest => "liu-west",
            SmcEm => "smc-em",
            Custom => "custom",
            _ => throw new InputException($"There is no method {method}."),
        };

    public static bool UsesPriors(FitMethod method) => method is PosteriorMode or Mcmc or Smc or LiuWest;

    public static FitMethod[] For(Model model) =>
        !HasExactLikelihood(model) ? [SmcEm, Mcmc, Smc, LiuWest]
        : Catalogue.Find(model.Recipe)?.Name == Catalogue.Hmm ? [Em, MaximumLikelihood, PosteriorMode, Mcmc, Smc, LiuWest]
        : [MaximumLikelihood, Em, PosteriorMode, Mcmc, Smc, LiuWest, .. TakesParticles(model) ? [SmcEm] : Array.Empty<FitMethod>()];

    public static FitMethod Choose(Model model, FitOptions options)
    {
        if (options.Method is { } named && named == Custom != options.Estimator is not null)
        {
            throw new InputException(
                "`FitOptions.Estimator` takes the place of `FitOptions.Method`. Give the estimator alone, or a built-in method alone."
            );
        }

        var method = options.Estimator is not null ? Custom : options.Method ?? model.Methods[0];
        if (method != Custom && !model.Methods.Contains(method))
        {
            string reason =
                method == SmcEm
                    ? "it has no continuous latent state"
                    : "its latent state has several dimensions, so it has no exact likelihood";
            throw new InputException(
                $"--method {NameOf(method)} does not apply to {model.Name}: {reason}. Use one of {string.Join(", ", model.Methods.Select(NameOf))}."
            );
        }

        return CheckOptions(model, method, options);
    }

    public static FitMethod CheckOptions(Model model, FitMethod method, FitOptions options)
    {
        bool hasParticles = UsesParticleLikelihood(model, options);
        bool searches = method is MaximumLikelihood or Em or PosteriorMode or Mcmc;
        (string Option, bool IsGiven, bool Applies, string Needs)[] rules =
        [
            (
                "--prior",
                model.Recipe.Priors is { Length: > 0 },
                UsesPriors(method) || method == Custom,
                "--method mcmc, smc, liu-west or map"
            ),
            ("--start", options.Start is { Count: > 0 }, searches || method is SmcEm or Custom, "a method that searches, such as ml"),
            ("--starts", options.Starts is not null, searches, "--method ml, em, map or mcmc"),
            (
                "--max-iterations",
                options.MaxIterations is not null,
                method is MaximumLikelihood or Em or PosteriorMode or SmcEm,
                "--method ml, em, map or smc-em"
            ),
            (
                "--tolerance",
                options.Tolerance is not null,
                method is MaximumLikelihood or Em or PosteriorMode or SmcEm,
                "--method ml, em, map or smc-em"
            ),
            ("--sampler", options.Sampler is not null, method == Mcmc, "--method mcmc"),
            ("--chains", options.Chains is not null, method == Mcmc, "--method mcmc"),
            ("--draws", options.Draws is not null, method == Mcmc, "--method mcmc"),
            ("--warmup", options.Warmup is not null, method == Mcmc, "--method mcmc"),
            ("--thin", options.Thin is not null, method == Mcmc, "--method mcmc"),
            (
                "--likelihood particle",
                options.Likelihood == LikelihoodKind.Particle,
                TakesParticles(model) && method != LiuWest,
                "a model with a latent state, such as sv, and a method other than liu-west"
            ),
            (
                "--likelihood exact",
                options.Likelihood == LikelihoodKind.Exact,
                HasExactLikelihood(model),
                "a latent state of one dimension"
            ),
            (
                "--particles",
                options.Particles is not null,
                hasParticles || method is SmcEm or Smc or LiuWest,
                "--likelihood particle, or --method smc, liu-west or smc-em"
            ),
            (
                "--state-particles",
                options.StateParticles is not null,
                hasParticles && method == Smc,
                "--method smc with a particle likelihood"
            ),
            ("--resampling", options.Resampling is not null, hasParticles || method == SmcEm, "--likelihood particle or --method smc-em"),
            ("--particle-filter", options.ParticleFilter is not null, hasParticles, "--likelihood particle"),
        ];
        return rules.FirstOrDefault(rule => rule.IsGiven && !rule.Applies) is { Option: not null } misfit
            ? throw new InputException(
                $"{misfit.Option} does not apply to {model.Name} fitted by {NameOf(method)}. It needs {misfit.Needs}."
            )
            : method;
    }

    public static bool UsesParticleLikelihood(Model model, FitOptions options) =>
        options.Likelihood == LikelihoodKind.Particle || !HasExactLikelihood(model);

    /// <summary>The filter of the likelihood, or with <paramref name="simulated"/> the one that carries the latent states by particles.</summary>
    public static IFilter FilterFor(Model model, FitMethod method, FitOptions options, bool simulated = false)
    {
        ParticleSettings particles = new(
            method is Smc ? EngineLimits.InRange("--state-particles", options.StateParticles ?? 200, 2, EngineLimits.Particles)
                : method is LiuWest ? 200
                : EngineLimits.InRange("--particles", options.Particles ?? ParticleSettings.DefaultCount, 2, EngineLimits.Particles),
            options.Resampling ?? Resampling.Systematic,
            options.ParticleFilter ?? ParticleFilter.Bootstrap
        );
        return FilterSelection.For(model.Compiled, new(simulated || UsesParticleLikelihood(model, options) ? particles : null));
    }

    private static bool HasExactLikelihood(Model model) => FilterSelection.For(model.Compiled).Has(Capabilities.Exact);

    private static bool TakesParticles(Model model) =>
        FilterSelection.For(model.Compiled, new(new())).Has(Capabilities.SimulatedExpectation);
}
