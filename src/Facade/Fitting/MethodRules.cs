using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filtering;
using RegimeToolkit.Inference.Particles;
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
            _ => throw new InputException($"There is no method {method}."),
        };

    public static bool UsesPriors(FitMethod method) => method is PosteriorMode or Mcmc or Smc or LiuWest;

    public static FitMethod[] For(Model model) =>
        model.Compiled.Variables.Latents switch
        {
            0 when Catalogue.Find(model.Recipe)?.Name == Catalogue.Hmm => [Em, MaximumLikelihood, PosteriorMode, Mcmc, Smc, LiuWest],
            0 => [MaximumLikelihood, Em, PosteriorMode, Mcmc, Smc, LiuWest],
            1 => [MaximumLikelihood, Em, PosteriorMode, Mcmc, Smc, LiuWest, SmcEm],
            _ => [SmcEm, Mcmc, Smc, LiuWest],
        };

    public static FitMethod Choose(Model model, FitOptions options)
    {
        var method = options.Method ?? model.Methods[0];
        if (!model.Methods.Contains(method))
        {
            string reason =
                method == SmcEm
                    ? "it has no continuous latent state"
                    : "its latent state has several dimensions, so it has no exact likelihood";
            throw new InputException(
                $"--method {NameOf(method)} does not apply to {model.Name}: {reason}. Use one of {string.Join(", ", model.Methods.Select(NameOf))}."
            );
        }

        bool hasLatents = model.Compiled.Variables.Latents > 0,
            hasParticles = UsesParticleLikelihood(model, options);
        bool searches = method is MaximumLikelihood or Em or PosteriorMode or Mcmc;
        (string Option, bool IsGiven, bool Applies, string Needs)[] rules =
        [
            ("--prior", model.Recipe.Priors is { Length: > 0 }, UsesPriors(method), "--method mcmc, smc, liu-west or map"),
            ("--start", options.Start is { Count: > 0 }, searches || method == SmcEm, "a method that searches, such as ml"),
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
                hasLatents && method != LiuWest,
                "a model with a latent state, such as sv, and a method other than liu-west"
            ),
            (
                "--likelihood exact",
                options.Likelihood == LikelihoodKind.Exact,
                FilterChoice.HasExactLikelihood(model.Compiled),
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
        options.Likelihood == LikelihoodKind.Particle || !FilterChoice.HasExactLikelihood(model.Compiled);

    public static ParticleSettings StateParticles(FitMethod method, FitOptions options) =>
        new(
            method is Smc ? EngineLimits.InRange("--state-particles", options.StateParticles ?? 200, 2, EngineLimits.Particles)
                : method is LiuWest ? 200
                : EngineLimits.InRange("--particles", options.Particles ?? 2000, 2, EngineLimits.Particles),
            options.Resampling ?? Resampling.Systematic,
            options.ParticleFilter ?? ParticleFilter.Bootstrap
        );
}
