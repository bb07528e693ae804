using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>Where recursions, latent states and chains begin.</summary>
public sealed class StartOfStateTests
{
    private static readonly double[] Driver =
    [
        .. Enumerable.Range(0, 600).Select(date => Math.Sin(date / 15.0) + (0.5 * Math.Cos(date * 1.7))),
    ];

    private static readonly double[] Driven =
    [
        .. Model
            .Egarch()
            .WithVarianceRegressors("x")
            .Simulate(
                Values("beta=0.9,omega=0,alpha=0.15,gamma=-0.05,delta_x=0.1"),
                Driver.Length,
                new() { Covariates = new Dictionary<string, IReadOnlyList<double>> { ["x"] = Driver } }
            )
            .Values,
    ];

    private static readonly double[] OneBreak =
    [
        .. Model.Hmm(1).Simulate(Values("mu=0,sigma=1"), 200).Values.Select((value, date) => value + (date < 80 ? 2 : 0)),
    ];

    [Theory]
    [InlineData("garch", FitMethod.MaximumLikelihood)]
    [InlineData("tgarch", FitMethod.MaximumLikelihood)]
    [InlineData("egarch", FitMethod.MaximumLikelihood)]
    [InlineData("sv", FitMethod.MaximumLikelihood)]
    [InlineData("gjr", FitMethod.PosteriorMode)]
    [InlineData("sv", FitMethod.PosteriorMode)]
    public void A_variance_regressors_origin_changes_only_the_constant(string name, FitMethod method)
    {
        var model = new Model(new() { Name = name }).WithVarianceRegressors("x");
        var (plain, shifted) = (model.Fit(Shifted(0), new() { Method = method }), model.Fit(Shifted(20), new() { Method = method }));

        Assert.Equal(plain.LogLikelihood, shifted.LogLikelihood, 2e-3);
        Assert.Equal(plain["delta_x"].Estimate, shifted["delta_x"].Estimate, 2e-3);
    }

    [Fact]
    public void A_recursion_starts_at_its_level_for_the_mean_of_the_estimation_sample_and_keeps_it_on_other_data()
    {
        var fit = Model.Garch().WithVarianceRegressors("x").At("omega=0.1,alpha=0.1,beta=0.8,delta_x=0.05", Shifted(20));
        double level = Math.Sqrt(0.1 * Math.Exp(0.05 * (20 + Driver.Average())) / (1 - 0.9));
        using var scratch = new ScratchFolder();
        fit.Save(scratch.PathOf("fit.json"));
        Assert.Equal(level, fit.Filter().Rows[0].Volatility, 1e-10);
        Assert.Equal(level, Fit.Load(scratch.PathOf("fit.json")).Filter(new() { Series = Shifted(25) }).Rows[0].Volatility, 1e-10);
    }

    [Fact]
    public void A_backtest_takes_that_mean_from_each_window_alone()
    {
        double[] changed = [.. Driver[..^1], 50];
        double First(double[] driver) =>
            Model
                .Garch()
                .WithVarianceRegressors("x")
                .Backtest(
                    Returns(Driven[^30..]).WithCovariate("x", driver[^30..]),
                    20,
                    new() { Fit = new() { Fixed = Values("omega=0.1,alpha=0.02,beta=0.97,delta_x=0.05") } }
                )
                .Rows[0]
                .Volatility;
        Assert.Equal(First(Driver), First(changed));
    }

    [Fact]
    public void A_chain_with_an_absorbing_regime_starts_outside_it()
    {
        var fit = Model.Regression(regimes: 2).At("mu_1=2,mu_2=0,sigma=1,p_1_1=0.99,p_2_2=1", Series.FromValues(OneBreak));

        // The sum over every date on which the one move could come, or over none.
        static double Log(double value, double mean) => (-Math.Pow(value - mean, 2) - Math.Log(2 * Math.PI)) / 2;
        double[] paths =
        [
            .. Enumerable
                .Range(1, OneBreak.Length)
                .Select(first =>
                    ((first - 1) * Math.Log(0.99))
                    + (first < OneBreak.Length ? Math.Log(0.01) : 0)
                    + OneBreak.Select((value, date) => Log(value, date < first ? 2 : 0)).Sum()
                ),
        ];
        Assert.Equal(paths.Max() + Math.Log(paths.Sum(path => Math.Exp(path - paths.Max()))), fit.LogLikelihood, 1e-8);
    }

    [Theory]
    [InlineData("garch", "omega=0.1,alpha=0.1,beta=0.8")]
    [InlineData("sv", "mu=0,phi=0.9,sigma=0.2")]
    [InlineData("ar", "mu=0,phi1=0.3,sigma=1")]
    public void Every_filter_and_the_simulator_start_at_the_head_of_a_chain_that_runs_one_way(string name, string values)
    {
        var model = new Model(new() { Name = name, Regimes = 3 });
        values += ",p_3_3=0.9,p_3_1=0.1,p_1_1=0.9,p_1_2=0.1,p_2_2=1,p_2_1=0";
        var first = model.At(values, Returns(Driven)).Filter().Rows[0];
        Assert.Equal(1, first.Predicted[2], 1e-12);
        Assert.Equal(3, model.Simulate(Values(values), 10).States[0]);
    }

    [Fact]
    public void A_mixture_takes_a_start_from_any_row()
    {
        var model = Model.Hmm().AsMixture();
        double After(string start) =>
            model
                .Fit(
                    Returns(TwoRegimes),
                    new()
                    {
                        Start = Values(start),
                        Starts = 1,
                        MaxIterations = 1,
                    }
                )["p_1_1"]
                .Estimate;
        Assert.Equal(After("p_1_1=0.03"), After("p_2_1=0.03"));
        Assert.NotEqual(After("p_2_1=0.03"), After("p_2_1=0.9"));
        Assert.Contains(
            "rows of P are equal",
            Assert.Throws<InputException>(() => After("p_1_1=0.2,p_2_1=0.3")).Message,
            StringComparison.Ordinal
        );
    }

    private static Series Shifted(double offset) => Returns(Driven).WithCovariate("x", Driver.Select(value => value + offset));
}
