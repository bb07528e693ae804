using RegimeToolkit.Dsl;
using RegimeToolkit.Models;
using RegimeToolkit.Reports.Html;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>The user's own code behaves the same under a built-in's name as under any other.</summary>
public class RenamingTests
{
    private static readonly Series Prices = Series.FromPrices(TwoRegimes[..60].Select(value => 100 + value));

    [Fact]
    public void A_model_may_have_any_built_ins_name()
    {
        static Model Named(string name) => Model.From(ModelSyntax.named(name, Garch.garch(Dsl.Distributions.normalNoise)));
        Assert.All(Catalogue.Entries, entry => AssertAlike(entry.Name, Named));
    }

    [Fact]
    public void A_distribution_may_have_any_built_ins_name()
    {
        static Innovation Named(string name) => Innovation.FromLogDensity(name, (z, _) => -Math.Abs(z) - Math.Log(2));
        Assert.All(Catalogue.DistributionsOf(Catalogue.Hmm), law => AssertAlike(law, name => Model.Garch(1, Named(name))));
    }

    [Fact]
    public void A_prior_may_be_named_dirichlet() =>
        Assert.Equal(
            ["omega", "alpha", "beta"],
            Model.Garch().WithPrior("beta", Prior.FromLogDensity("dirichlet", 0, 1, value => value)).ParameterNames
        );

    [Fact]
    public void A_model_of_positive_values_takes_levels_whatever_its_name()
    {
        const string values = "shape=100,scale=1";
        var (own, builtIn) = (Model.From(ModelSyntax.named("mine", HiddenMarkov.gammaHmm)), Model.GammaHmm(1));
        Assert.Equal(
            (60, builtIn.At(values, Prices).LogLikelihood),
            (own.At(values, Prices).Observations, own.At(values, Prices).LogLikelihood)
        );
    }

    [Fact]
    public void Only_the_catalogues_folder_picks_a_built_in_by_name()
    {
        string names = string.Join('|', Catalogue.Entries.Select(entry => entry.Name).Concat(Catalogue.AllDistributions));
        string factories = string.Join(
            '|',
            typeof(Model).GetMethods().Where(one => one.IsStatic && one.Name is not ("From" or "OfRegimes")).Select(one => one.Name)
        );
        string constants = string.Join('|', typeof(Catalogue).GetFields().Select(field => field.Name));
        var choice = new System.Text.RegularExpressions.Regex($@"""({names})""|\bModel\.({factories})\(|\bCatalogue\.({constants})\b");
        string[] files =
        [
            .. Directory
                .GetFiles(Repository.PathOf("src"), "*.cs", SearchOption.AllDirectories)
                .Where(file => choice.IsMatch(File.ReadAllText(file))),
        ];
        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.Equal("Models", Path.GetFileName(Path.GetDirectoryName(file))));
    }

    private static void AssertAlike(string name, Func<string, Model> declare)
    {
        static string Behaviour(Model model)
        {
            var fit = model.At("omega=1,alpha=0.1,beta=0.8", Prices);
            return string.Join(
                ' ',
                [fit.Series.Kind, fit.LogLikelihood, model.Regimes, .. model.ParameterNames, .. model.Methods, .. fit.Warnings.Codes()]
            );
        }

        var (plain, renamed) = (declare("mine"), declare(name));
        Assert.Equal(Behaviour(plain), Behaviour(renamed));
        Assert.Equal(Wording.Name(plain).Replace("mine", name, StringComparison.Ordinal), Wording.Name(renamed));
    }
}
