using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Cli;

public sealed class ScriptTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_johnson_example_fits_and_ranks_beside_the_built_ins()
    {
        var run = Regime.Run(
            "compare",
            Repository.Sp500,
            "--from",
            "2010-01-01",
            "--model",
            Repository.PathOf("examples/johnson-su.fsx") + ",gjr",
            "--regimes",
            "2",
            "--json"
        );
        Assert.Equal(("gjr-johnson", true), ((string)run.Json["models"]![0]!["model"]!, (bool)run.Json["models"]![0]!["converged"]!));
        Assert.InRange(run.Number("models.0.logLikelihood") - run.Number("models.1.logLikelihood"), 15, 100);
    }

    [Fact]
    public void The_two_factor_example_fits_by_particles_with_no_engine_code()
    {
        var run = Regime.Run(
            "fit",
            Repository.Sp500,
            "--from",
            "2017-01-01",
            "--model",
            Repository.PathOf("examples/two-factor-sv.fsx"),
            "--particles",
            "500",
            "--max-iterations",
            "20",
            "--json"
        );
        var oneFactor = Regime.Run("fit", Repository.Sp500, "--from", "2017-01-01", "--model", "sv", "--json");
        Assert.Equal("smc-em", (string)run.Json["method"]!);
        Assert.Equal(oneFactor.Number("logLikelihood"), run.Number("logLikelihood"), 6.0);
    }

    [Fact]
    public void A_scripts_saved_fit_needs_the_same_script_again()
    {
        string Script(string name, string noise) =>
            scratch.Write(name, $"printfn \"chatter\"\nlet mine = garch {noise} |> named \"mine\"\n");
        string data = scratch.Write("data.csv", Csv(TwoRegimes)),
            saved = scratch.PathOf("fit.json"),
            script = Script("mine.fsx", "studentT");
        Assert.Equal(0, Regime.Run("fit", data, "--model", script, "--mean", "constant", "--save", saved).Code);
        Assert.Equal(
            Regime.Run("forecast", data, "--model", "garch", "--dist", "std", "--mean", "constant", "--json").Number("steps.0.volatility"),
            Regime.Run("forecast", data, "--fit", saved, "--model", script, "--json").Number("steps.0.volatility")
        );
        Assert.Contains("Name the script again", Regime.Run("forecast", data, "--fit", saved).Error, StringComparison.Ordinal);
        Assert.Contains(
            "different likelihood",
            Regime.Run("forecast", data, "--fit", saved, "--model", Script("changed.fsx", "ged")).Error,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("\nlet mine = garch studentTT", "bad.fsx(2,18): error FS0039")]
    [InlineData("let d = distribution \"d\" { return density (fun z -> -(z * z)) }", "integrates to 1.77")]
    [InlineData("let x = 1", "declares no model")]
    public void A_mistake_in_a_script_is_named(string code, string message)
    {
        var run = Regime.Run("fit", Repository.Sp500, "--model", scratch.Write("bad.fsx", code));
        Assert.Equal(2, run.Code);
        Assert.Contains(message, run.Error, StringComparison.Ordinal);
    }
}
