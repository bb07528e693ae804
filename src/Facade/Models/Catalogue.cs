using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using RegimeToolkit.Dsl;
using static RegimeToolkit.Dsl.ModelSyntax;

namespace RegimeToolkit.Models;

/// <summary>A built-in model: its name, its equations in a line, and how to declare it.</summary>
/// <param name="Name">Its name in results and saved fits.</param>
/// <param name="Equations">For people.</param>
/// <param name="Describes">The kind of series that it is meant for, or null for any.</param>
/// <param name="Declare">One regime of it.</param>
internal sealed record CatalogueEntry(
    string Name,
    string Equations,
    SeriesKind? Describes,
    Func<ModelRecipe, Distribution, ModelDeclaration> Declare
);

/// <summary>The one place that knows models by name. It turns a recipe into a declaration.</summary>
internal static class Catalogue
{
    public const string Hmm = "hmm",
        LinearSv = "linear-sv",
        Ar = "ar",
        Regression = "regression",
        Mixture = "mixture",
        Categorical = "categorical";

    public static IReadOnlyList<CatalogueEntry> Entries { get; } =
    [
        new(Hmm, "y = mu + sigma z", null, (_, noise) => HiddenMarkov.hmm(noise)),
        new("arch", "h = omega + alpha y^2", SeriesKind.Returns, (_, noise) => Garch.arch(noise)),
        new("garch", "h = omega + alpha y^2 + beta h", SeriesKind.Returns, (_, noise) => Garch.garch(noise)),
        new("gjr", "h = omega + (alpha + gamma [y<0]) y^2 + beta h", SeriesKind.Returns, (_, noise) => Garch.gjr(noise)),
        new("egarch", "ln h = omega + alpha (|z| - E|z|) + gamma z + beta ln h", SeriesKind.Returns, (_, noise) => Garch.egarch(noise)),
        new("tgarch", "sd = omega + alpha y+ + gamma y- + beta sd", SeriesKind.Returns, (_, noise) => Garch.tgarch(noise)),
        new("sv", "y = exp(h/2) z, h = mu + phi (h - mu) + sigma eta", SeriesKind.Returns, (_, noise) => StochasticVolatility.sv(noise)),
        new("sv-leverage", "sv, with corr(z, next eta) = rho", SeriesKind.Returns, (_, noise) => StochasticVolatility.svLeverage(noise)),
        new(LinearSv, "ln y^2 = g + noise, g = phi g + sigma eta", SeriesKind.LogSquared, (_, noise) =>
            StochasticVolatility.linearSv(noise)
        ),
        new(Ar, "y - mu = sum of phi_i (y[t-i] - mu[t-i]) + sigma z", null, (recipe, noise) =>
            Regressions.autoregression(OrderOf(recipe), noise)
        ),
        new(Regression, "y = mu + coefficients (lags, regressors) + sigma z", null, (recipe, noise) =>
            Regressions.regression(OrderOf(recipe), ListOf(recipe.Regressors), noise)
        ),
    ];

    /// <summary>The distributions of <c>hmm</c> that are not a mean plus scaled noise.</summary>
    private static IReadOnlyList<string> HmmDistributions { get; } = ["poisson", "bernoulli", Categorical, "gamma", Mixture];

    /// <summary>The model that is fitted where none is named.</summary>
    public static string Default => Hmm;

    /// <summary>Every distribution that some model takes.</summary>
    public static IEnumerable<string> AllDistributions => DistributionsOf(Hmm);

    public static bool TakesCategories(string? distribution) => distribution == Categorical;

    /// <summary>Whether the default method is EM, as the model's literature has it.</summary>
    public static bool PrefersEm(ModelRecipe recipe) => Find(recipe)?.Name == Hmm;

    /// <summary>The parameters that a distribution brings, beyond a location and a scale.</summary>
    public static string[] ParametersOf(string distribution)
    {
        int[]? codes = TakesCategories(distribution) ? [0, 1, 2] : null;
        var plain = new Model(
            new()
            {
                Name = Hmm,
                Regimes = 1,
                Distribution = distribution,
                Categories = codes,
            }
        );
        return [.. plain.ParameterNames.Except(["mu", "sigma"])];
    }

    /// <summary>A built-in model in words, such as "EGARCH with Student-t noise". Any other keeps its own name.</summary>
    public static string InWords(ModelRecipe recipe) =>
        (Find(recipe)?.Name is null or "sv-leverage" or LinearSv or Regression ? recipe.Name : recipe.Name.ToUpperInvariant())
        + BuiltInDistributionOf(recipe) switch
        {
            "norm" => " with normal noise",
            "std" => " with Student-t noise",
            "sstd" => " with skewed Student-t noise",
            _ => DistributionOf(recipe) is { } other ? $" ({other})" : "",
        };

    public static CatalogueEntry? Find(ModelRecipe recipe) =>
        recipe.Declaration is null && recipe.Forms is null
            ? Entries.FirstOrDefault(entry => entry.Name == recipe.Name)
                ?? throw Names.Unknown("model", recipe.Name, Entries.Select(entry => entry.Name))
            : null;

    /// <summary>The name of a built-in model's built-in distribution. It is null for the user's own, whatever that is called.</summary>
    private static string? BuiltInDistributionOf(ModelRecipe recipe) =>
        recipe.Innovation is null && Find(recipe) is not null ? DistributionOf(recipe) : null;

    public static IEnumerable<string> DistributionsOf(string model) =>
        Innovation
            .BuiltIn.Select(innovation => innovation.Name)
            .Concat(
                model == Hmm ? HmmDistributions
                : model == LinearSv ? [Mixture]
                : []
            );

    /// <summary>Null for a model whose distribution is part of its declaration.</summary>
    public static string? DistributionOf(ModelRecipe recipe) =>
        Find(recipe) is null
            ? recipe.Forms is null
                ? null
                : string.Join("+", recipe.Forms.Select(form => DistributionOf(form) ?? "own"))
            : recipe.Distribution ?? (recipe.Name == LinearSv ? Mixture : Innovation.Normal.Name);

    public static ModelDeclaration Declare(ModelRecipe recipe)
    {
        var declared = WithMeanEquation(recipe, OneRegime(recipe));
        declared = recipe.VarianceRegressors is { Length: > 0 } drivers ? withVarianceRegressors(ListOf(drivers), declared) : declared;
        if ((recipe.Regimes ?? (Find(recipe)?.Name == Hmm ? 2 : null)) is { } count)
        {
            declared = switching(EngineLimits.InRange("`regimes`", count, 1, EngineLimits.Regimes), declared);
        }

        bool hasTransitionRegressors = recipe.TransitionRegressors is { Length: > 0 };
        if (
            declared.Spec.Bodies.Length == 1
            && (recipe.Switching is not null || recipe.EstimatedInitial is not null || recipe.Mixture || hasTransitionRegressors)
        )
        {
            throw new InputException(
                "`Model.WithSwitchingOnly`, `Model.WithEstimatedInitial`, `Model.AsMixture` and `Model.WithTransitionRegressors` need two or more regimes. Add `Model.WithRegimes(2)`."
            );
        }

        if (recipe.Mixture && (hasTransitionRegressors || recipe.EstimatedInitial == true))
        {
            throw new InputException(
                "A mixture draws its regime afresh from fixed weights, so it takes neither `Model.WithTransitionRegressors` nor `Model.WithEstimatedInitial(true)`."
            );
        }

        declared = recipe.Switching is null ? declared : switchingOnly(ListOf(recipe.Switching), declared);
        declared = recipe.EstimatedInitial is { } estimated ? estimatingInitial(estimated, declared) : declared;
        declared =
            recipe.Mixture ? asMixture(declared)
            : hasTransitionRegressors ? withTransitionRegressors(ListOf(recipe.TransitionRegressors), declared)
            : declared;
        return (recipe.Priors ?? []).Aggregate(declared, WithPrior);
    }

    private static FSharpList<T> ListOf<T>(IEnumerable<T>? items) => ListModule.OfSeq(items ?? []);

    private static int OrderOf(ModelRecipe recipe) =>
        EngineLimits.InRange("`order`", recipe.Order ?? (Find(recipe)?.Name == Ar ? 1 : 0), 0, EngineLimits.Order);

    private static ModelDeclaration OneRegime(ModelRecipe recipe)
    {
        string? distribution = BuiltInDistributionOf(recipe);
        if (Find(recipe) is not { } entry)
        {
            return recipe.Distribution is not null
                ? throw new InputException($"`innovation` does not apply to '{recipe.Name}', whose declaration holds its distribution.")
                : recipe.Declaration ?? regimes(ListOf(recipe.Forms!.Select(form => Declare(form with { Regimes = form.Regimes ?? 1 }))));
        }

        return (entry.Name, distribution) switch
        {
            (Hmm, "poisson") => HiddenMarkov.poissonHmm,
            (Hmm, "bernoulli") => HiddenMarkov.categoricalHmm(ListOf([0, 1])),
            (Hmm, Categorical) => HiddenMarkov.categoricalHmm(ListOf(recipe.Categories)),
            (Hmm, "gamma") => HiddenMarkov.gammaHmm,
            (Hmm, Mixture) => HiddenMarkov.mixtureHmm,
            (LinearSv, Mixture) => StochasticVolatility.linearSvMixture,
            _ when distribution is not null && !DistributionsOf(entry.Name).Contains(distribution) => throw Names.Unknown(
                $"distribution for {entry.Name} named",
                distribution,
                DistributionsOf(entry.Name)
            ),
            _ => entry.Declare(recipe, (recipe.Innovation ?? Innovation.Named(distribution!)).Declaration),
        };
    }

    private static ModelDeclaration WithMeanEquation(ModelRecipe recipe, ModelDeclaration declared)
    {
        string? name = Find(recipe)?.Name;
        bool hasRegressors = recipe.Regressors is { Length: > 0 },
            hasOwnMean = name is Hmm or Ar or Regression or LinearSv;
        string? misfit =
            !hasOwnMean ? null
            : recipe.ConstantMean == false || (recipe.ConstantMean == true && name == LinearSv)
                ? $"`Model.WithMean` cannot change the constant of {name}, which has its own level. To hold that at zero, give `FitOptions.Fixed` mu=0."
            : hasRegressors && name != Regression ? $"`regressors` does not apply to {name}. Use `Model.Regression`."
            : recipe.Order is not null && name is (Hmm or LinearSv)
                ? $"`order` does not apply to {name}. Use `Model.Ar` or `Model.Regression`."
            : null;
        if (misfit is not null)
        {
            throw new InputException(misfit);
        }

        // Lags or regressors bring a constant with them, unless it is declined.
        bool hasTerms = hasRegressors || OrderOf(recipe) > 0,
            hasConstant = recipe.ConstantMean ?? hasTerms;
        return hasOwnMean || !(hasConstant || hasTerms)
            ? declared
            : withMean(
                Regressions.meanEquation(
                    hasConstant ? Interop.constantName(declared) : FSharpOption<string>.None,
                    OrderOf(recipe),
                    ListOf(recipe.Regressors)
                ),
                declared
            );
    }

    private static ModelDeclaration WithPrior(ModelDeclaration declared, PriorRecipe recipe)
    {
        var prior = recipe.Code ?? Prior.Parse(recipe.Prior);
        if (!prior.IsDirichlet || prior.Text != new PriorText(PriorText.Dirichlet, prior.Text.Arguments))
        {
            return withPrior(recipe.Parameter, prior.Declaration, declared);
        }

        return (recipe.Parameter.Split('_'), prior.Text.Arguments) switch
        {
            (["p"], [var stay, var move]) => withTransitionPrior(stay, move, declared),
            (["p", var number], var row) when int.TryParse(number, out int from) => withRowPrior(from, ListOf(row), declared),
            _ => throw new InputException(
                "Write a Dirichlet prior as p=dirichlet(stay,move) for every row, or as p_1=dirichlet(...) with one value for each regime."
            ),
        };
    }
}
