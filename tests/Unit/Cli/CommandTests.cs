using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Cli;

public sealed class CommandTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Describe_says_what_it_read_and_prints_one_document()
    {
        var run = Regime.Run("describe", Repository.Sp500, "--from", "2008-01-02", "--to", "2008-12-31", "--json");
        Assert.Equal(
            (252, "2008-01-03", "2008-12-31"),
            ((int)run.Number("observations"), (string)run.Json["first"]!, (string)run.Json["last"]!)
        );
        Assert.Contains("'Close' as prices", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_simulation_feeds_a_fit_through_standard_input()
    {
        var simulated = Regime.Run("simulate", "--fix", "mu=0,sigma_1=1,sigma_2=3,p_1_1=0.95,p_2_1=0.1", "--length", "3000");
        var fit = Regime.WithInput(simulated.Out, ["fit", "-", "--json"]);
        Assert.Equal(3, fit.Number("parameters.sigma_2.estimate"), 0.25);
        Assert.Equal(1, fit.Number("parameters.p_2_1.estimate") + fit.Number("parameters.p_2_2.estimate"), 1e-12);
        Assert.Null(fit.Json["parameters"]!["initial_1"]!["standardError"]);
    }

    [Fact]
    public void A_saved_fit_serves_every_command_that_takes_one()
    {
        string data = scratch.Write("data.csv", Csv(TwoRegimes)),
            saved = scratch.PathOf("fit.json");
        string[] model = ["--model", "garch", "--dist", "std", "--demean"];
        Assert.Equal(0, Regime.Run(["fit", data, .. model, "--save", saved]).Code);
        Assert.Equal(
            Regime.Run(["forecast", data, .. model, "--json"]).Json.ToJsonString(),
            Regime.Run("forecast", data, "--fit", saved, "--json").Out.Trim()
        );
        Assert.Equal(Regime.Run(["filter", data, .. model]).Out, Regime.Run("filter", data, "--fit", saved).Out);
        Assert.Equal(6, Regime.Run("simulate", "--fit", saved, "--length", "5").Out.Count(letter => letter == '\n'));
        Assert.Equal(1000, Regime.Run("split", data, "--fit", saved, "--model", "sv", "--json").Number("parts.0.fit.observations"));
    }

    [Fact]
    public void Compare_and_backtest_take_lists()
    {
        string data = scratch.Write("data.csv", Csv(TwoRegimes[..500])),
            days = scratch.PathOf("days.csv");
        var ranked = Regime.Run("compare", data, "--model", "hmm,arch", "--regimes", "1,2", "--by", "aic", "--json");
        Assert.Equal(
            (4, 2, 499),
            (ranked.Json["models"]!.AsArray().Count, (int)ranked.Number("models.0.regimes"), (int)ranked.Number("models.0.observations"))
        );

        var tested = Regime.Run(
            "backtest",
            data,
            "--model",
            "garch,arch",
            "--window",
            "400",
            "--refit-every",
            "50",
            "--out",
            days,
            "--json"
        );
        Assert.InRange(tested.Number("models.1.dieboldMariano.qlike.pValue"), 0, 1);
        Assert.Equal(201, File.ReadAllLines(days).Length);
    }

    [Fact]
    public void Draws_are_saved_with_the_columns_that_R_reads()
    {
        string data = scratch.Write("data.csv", Csv(TwoRegimes[..300])),
            draws = scratch.PathOf("draws.csv");
        var run = Regime.Run(
            "fit",
            data,
            "--model",
            "arch",
            "--method",
            "mcmc",
            "--chains",
            "2",
            "--draws",
            "30",
            "--prior",
            "alpha=beta(2,5),omega=gamma(2,0.5)",
            "--save-draws",
            draws,
            "--json"
        );
        string[] lines = File.ReadAllLines(draws);
        Assert.Equal((".chain,.iteration,.draw,omega,alpha", "2,30,60"), (lines[0], lines[^1][..7]));
        Assert.Equal("beta(2, 5)", (string)run.Json["parameters"]!["alpha"]!["prior"]!);
        Assert.Contains("low-ess", run.WarningCodes);
    }

    [Fact]
    public void Models_lists_what_each_accepts() =>
        Assert.Equal(
            """["mu","phi","sigma","rho"]""",
            Regime.Run("models", "--json").Json["models"]!.AsArray().Single(model => (string)model!["name"]! == "sv-leverage")![
                "parameters"
            ]!.ToJsonString()
        );

    [Theory]
    [InlineData("fit DATA --modle garch", "--modle")]
    [InlineData("fit DATA --model grach", "'garch'")]
    [InlineData("fit DATA --model garch --dist poisson", "std")]
    [InlineData("fit DATA --model garch,gjr", "compare")]
    [InlineData("fit DATA --regimes two", "--regimes")]
    [InlineData("fit DATA --regimes 1000000", "--regimes")]
    [InlineData("fit DATA --chains 2", "--method mcmc")]
    [InlineData("fit DATA --prior mu=normal(0,1)", "--prior")]
    [InlineData("fit DATA --method mcmc --prior mu=normal(0)", "2 arguments")]
    [InlineData("fit DATA --method mcmc --draws 2000000000", "--draws")]
    [InlineData("fit DATA --method smc-em", "latent")]
    [InlineData("fit DATA --model sv --likelihood particle", "smc-em")]
    [InlineData("fit DATA --model sv --method smc-em --particles 10000000", "memory")]
    [InlineData("fit DATA --model ar --order 12 --regimes 3", "states")]
    [InlineData("fit DATA --order 2", "--order")]
    [InlineData("fit DATA --model garch --switching omega", "--regimes")]
    [InlineData("fit DATA --vol-window 10", "rolling-vol")]
    [InlineData("fit DATA --fix p_1_1=0.9,p_1_2=0.2", "add to 1")]
    [InlineData("fit DATA --fix mu=1,mu=2", "twice")]
    [InlineData("fit DATA --save DATA", "input")]
    [InlineData("fit DATA --model regression --regressors x", "'x'")]
    [InlineData("fit DATA --dist poisson --series level", "whole numbers")]
    [InlineData("compare DATA --by dic", "mcmc")]
    [InlineData("forecast DATA --level 5", "--level")]
    [InlineData("forecast DATA --horizon 1000000", "--horizon")]
    [InlineData("forecast DATA --fit nothing.json --demean", "--demean")]
    [InlineData("forecast DATA --fit nothing.json", "no such file")]
    [InlineData("backtest DATA", "--window")]
    [InlineData("backtest DATA --window 5000", "--window")]
    [InlineData("simulate --model garch --fix omega=1 --length 5", "alpha, beta")]
    [InlineData("simulate --model sv --fix mu=0,phi=1,sigma=1 --length 5", "phi")]
    [InlineData("fitt DATA", "fitt")]
    public void Bad_usage_exits_2_and_names_the_cause(string line, string cause)
    {
        string data = scratch.Write("data.csv", Csv(TwoRegimes));
        var run = Regime.Run([.. line.Split(' ').Select(word => word == "DATA" ? data : word)]);
        Assert.Equal((2, "", Csv(TwoRegimes)), (run.Code, run.Out, File.ReadAllText(data)));
        Assert.Contains(cause, run.Error[run.Error.IndexOf("Error:", StringComparison.Ordinal)..], StringComparison.Ordinal);
    }

    [Fact]
    public void An_output_that_links_to_the_input_is_refused()
    {
        string data = scratch.Write("data.csv", Csv(TwoRegimes));
        File.CreateSymbolicLink(scratch.PathOf("link.csv"), data);
        Assert.Equal((2, Csv(TwoRegimes)), (Regime.Run("filter", data, "--out", scratch.PathOf("link.csv")).Code, File.ReadAllText(data)));
    }

    [Fact]
    public void A_hostile_name_stays_text_in_the_terminal_and_the_csv()
    {
        const string name = "=cmd\e[2J[red]";
        string data = scratch.Write("data.csv", $"{name}\n" + string.Concat(Csv(TwoRegimes).Skip(6)));
        var described = Regime.Run("describe", data);
        Assert.DoesNotContain('\e', described.Out + described.Error);
        Assert.Contains("[red]", described.Out, StringComparison.Ordinal);

        string future = scratch.Write("future.csv", "@x\n1\n2\n");
        var simulated = Regime.Run(
            "simulate",
            "--model",
            "regression",
            "--regressors",
            "@x",
            "--fix",
            "mu=0,b_@x=1,sigma=1",
            "--length",
            "2",
            "--future",
            future
        );
        Assert.Contains("'@x", simulated.Out.Split('\n')[0], StringComparison.Ordinal);
    }
}
