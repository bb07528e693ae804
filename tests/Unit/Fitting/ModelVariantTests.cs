using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>Covariates, other observations, comparisons and code written in C#.</summary>
public class ModelVariantTests
{
    private static readonly Dictionary<string, (Model Model, string Values)> OtherLaws = new()
    {
        ["poisson"] = (Model.PoissonHmm(), "lambda_1=2,lambda_2=9"),
        ["bernoulli"] = (Model.BernoulliHmm(), "q1_1=0.1,q1_2=0.8"),
        ["categorical"] = (Model.CategoricalHmm([1, 2, 5]), "q2_1=0.2,q5_1=0.1,q2_2=0.2,q5_2=0.7"),
        ["gamma"] = (Model.GammaHmm(), "shape_1=2,scale_1=0.5,shape_2=9,scale_2=1"),
    };

    private static readonly Dictionary<string, IReadOnlyList<double>> Driver = new()
    {
        ["x"] = [.. Enumerable.Range(0, 1500).Select(day => Math.Sin(day / 7.0))],
    };

    public static TheoryData<string> Laws => [.. OtherLaws.Keys];

    [Theory]
    [MemberData(nameof(Laws))]
    public void Other_observations_are_recovered_and_checked_against_their_support(string law)
    {
        var (model, values) = OtherLaws[law];
        var drawn = model.Simulate(Values(values + ",p_1_1=0.95,p_2_2=0.95"), 1500).Values;
        var fit = model.Fit(Series.FromValues(drawn), new FitOptions { Starts = 4 });
        Assert.All(Values(values), truth => Assert.Equal(truth.Value, fit[truth.Key].Estimate, 4 * fit[truth.Key].StandardError));
        Assert.InRange(fit.Filter().PitUniformity.PValue, 0.01, 1);
        Assert.Contains(
            "value 3 ",
            Assert
                .Throws<InputException>(() => model.Fit(Series.FromValues([.. drawn.Take(2), -1, .. drawn]), new FitOptions { Starts = 2 }))
                .Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Regressors_in_the_mean_and_the_variance_are_recovered()
    {
        var model = Model.Garch().WithMean(order: 1, regressors: "x").WithVarianceRegressors("x");
        var truth = Values("mu=0.2,ar1=0.4,b_x=1,omega=0.2,alpha=0.1,beta=0.6,delta_x=0.8");
        var fit = model.Fit(model.Simulate(truth, 1500, new SimulationOptions { Covariates = Driver }).ToSeries());
        Assert.All(truth, pair => Assert.Equal(pair.Value, fit[pair.Key].Estimate, 4 * fit[pair.Key].StandardError));
    }

    [Fact]
    public void A_forecast_asks_for_future_covariates_and_uses_them()
    {
        var series = Series.FromValues(TwoRegimes[..99].Append(2)).WithCovariate("x", Driver["x"].Take(100));
        var fit = Model.Regression(order: 1, regressors: ["x"]).At("mu=1,ar1=0.5,b_x=3,sigma=1", series);
        Assert.Contains("'x'", Assert.Throws<InputException>(() => fit.Forecast(2)).Message, StringComparison.Ordinal);
        var forecast = fit.Forecast(
            2,
            new ForecastOptions { Covariates = new Dictionary<string, IReadOnlyList<double>> { ["X"] = [1, -1] } }
        );
        Assert.Equal(5, forecast[0].Mean, 1e-12);
        Assert.Equal(0.5, forecast[1].Mean, 4 * forecast[1].MeanError);
        Assert.Equal(-0.5 * Math.Log(2 * Math.PI), fit.StartFilter().Update(5, 1), 1e-12);
    }

    [Fact]
    public void A_comparison_scores_the_same_observations_and_outlives_a_failure()
    {
        var comparison = Comparison.Run(Returns(TwoRegimes[..150]), [Model.Hmm(), Model.Garch(), Model.Ar(3), Model.Hmm(9)], Criterion.Aic);
        Assert.All(comparison.Entries.SkipLast(1), entry => Assert.Equal((147, entry.Fit!.Aic), (entry.Fit.Observations, entry.Score)));
        Assert.Equal(
            comparison.Entries.SkipLast(1).Select(entry => entry.Score).Order(),
            comparison.Entries.SkipLast(1).Select(entry => entry.Score)
        );
        Assert.Contains("too few", comparison.Entries[^1].Error, StringComparison.Ordinal);
        Assert.Contains(
            "different series",
            Assert.Throws<InputException>(() => Comparison.Run(Sp500, [Model.Sv(), Model.LinearSv()])).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_mixture_has_equal_rows_and_listed_regimes_keep_their_forms()
    {
        var mixture = Model.Arch(2).AsMixture().Fit(Returns(TwoRegimes));
        Assert.Equal(mixture.Regimes[0].Transitions, mixture.Regimes[1].Transitions);
        Assert.Equal(5, mixture.FreeParameters);
        Assert.Equal(
            ["omega_1", "alpha_1", "nu_1", "omega_2", "alpha_2", "beta_2"],
            Model.OfRegimes(Model.Arch(1, Innovation.StudentT), Model.Garch()).ParameterNames.Take(6)
        );
    }

    [Fact]
    public void A_distribution_written_in_csharp_fits_like_the_built_in_one()
    {
        static double Ged(double z, ReadOnlySpan<double> shape) =>
            Math.Log(shape[0] / 2) - MathNet.Numerics.SpecialFunctions.GammaLn(1 / shape[0]) - Math.Pow(Math.Abs(z), shape[0]);
        var mine = Innovation.FromLogDensity("mine", Ged, new ShapeParameter("nu", Prior.Uniform(0.5, 5), 1.5));
        var (own, builtIn) = (
            Model.Gjr(1, mine.Skewed()).Fit(Sp500.Slice(0, 1000)),
            Model.Gjr(1, Innovation.SkewGed).Fit(Sp500.Slice(0, 1000))
        );
        Assert.Equal(builtIn.LogLikelihood, own.LogLikelihood, 1e-4);
        Assert.Equal(builtIn.Forecast(1)[0].ExpectedShortfall(0.01), own.Forecast(1)[0].ExpectedShortfall(0.01), 1e-3);
        Assert.Contains(
            "integrates to",
            Assert.Throws<InputException>(() => Innovation.FromLogDensity("bare", (z, _) => -z * z)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_split_gives_each_regime_its_own_dates()
    {
        var parts = Model.Hmm().Fit(Sp500.RollingVolatility(), new FitOptions { Starts = 2 }).Split(Sp500);
        Assert.Equal(Sp500.Dates!.Skip(29), parts.SelectMany(part => part!.Dates!).Order());
        Assert.InRange(parts[1]!.Describe().Sd / parts[0]!.Describe().Sd, 2, 4);
    }
}
