using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Risk;

public class ForecastTests
{
    private const string Calm = "mu=0,sigma_1=1,sigma_2=3,p_1_1=0.9,p_2_2=0.8,initial_1=1";

    // One value under an initial distribution that is sure of regime 1.
    private static Fit InRegimeOne => Model.Hmm().At(Calm, Returns([0.1]));

    [Fact]
    public void Regime_variances_mix_by_the_powers_of_P() => AssertVariances([1.8, 2.36], InRegimeOne.Forecast(2));

    [Fact]
    public void Value_at_risk_is_the_quantile_of_the_mixture()
    {
        var step = InRegimeOne.Forecast(1)[0];
        Assert.Equal(-3.8536, step.ValueAtRisk(0.01), 5e-5);
        double bound = step.ValueAtRisk(0.01),
            below = -(0.9 * Phi(bound)) - (0.1 * 3 * Phi(bound / 3));
        Assert.Equal(below / 0.01, step.ExpectedShortfall(0.01), 1e-9);
        Assert.Equal((0.9 * Phi(1)) + (0.1 * Phi(1.0 / 3) / 3), step.Density(1), 1e-12);
    }

    [Fact]
    public void Garch_variances_decay_exactly_and_add_up()
    {
        // From h = 1, a return of sqrt(11) makes the next variance 2.
        var fit = Model.Garch().At("omega=0.1,alpha=0.1,beta=0.8", Returns([1, Math.Sqrt(11)]));
        AssertVariances([2, 1.9, 1.81], fit.Forecast(3));
        AssertVariances([2, 3.9, 5.71], fit.Forecast(3, new ForecastOptions { Cumulative = true }));
    }

    [Fact]
    public void An_autoregression_has_its_textbook_moments_and_simulated_quantiles_within_their_error()
    {
        var step = Model.Ar(1).At("mu=1,phi1=0.5,sigma=2", Series.FromValues([0, 5])).Forecast(3)[2];
        Assert.Equal(1.5, step.Mean, 1e-8);
        Assert.Equal(2 * Math.Sqrt(1 + 0.25 + 0.0625), step.Volatility, 1e-8);
        var risk = step.Risk(0.01);
        Assert.InRange(risk.ValueAtRiskError, 0.02, 0.035);
        Assert.Equal(1.5 - (2.326348 * step.Volatility), risk.ValueAtRisk, 4 * risk.ValueAtRiskError);
        Assert.Equal(1.5 - (2.665214 * step.Volatility), risk.ExpectedShortfall, 4 * risk.ExpectedShortfallError);
    }

    [Theory]
    [InlineData("hmm")]
    [InlineData("gjr")]
    [InlineData("ar")]
    public void Exact_moments_agree_with_the_simulated_paths(string kind)
    {
        var step = Evaluated(kind, Returns(TwoRegimes[..200])).Forecast(5, new ForecastOptions { Cumulative = true })[4];
        double[] quantiles = [.. Enumerable.Range(0, 20_000).Select(index => step.Quantile((index + 0.5) / 20_000))];
        Assert.Equal(0, step.VolatilityError);
        Assert.Equal(1, Math.Sqrt(quantiles.Average(value => Math.Pow(value - step.Mean, 2))) / step.Volatility, 0.015);
    }

    [Fact]
    public void Stochastic_volatility_tends_to_its_stationary_variance() =>
        Assert.Equal(
            Math.Exp((0.4 / 2) + (0.09 / 0.19 / 4)),
            Model.Sv().At("mu=0.4,phi=0.9,sigma=0.3", Returns(TwoRegimes[..50])).Forecast(200)[199].Volatility,
            1e-6
        );

    [Fact]
    public void Egarch_has_no_later_variance_under_student_t_and_has_one_under_the_normal()
    {
        const string values = "omega=0.03,alpha=0.2,gamma=-0.05,beta=0.95";
        var heavy = Model.Egarch(1, Innovation.StudentT).At(values + ",nu=8", Returns(TwoRegimes)).Forecast(2);
        Assert.True(heavy[0].Volatility > 0 && double.IsNaN(heavy[1].Volatility) && heavy[1].ValueAtRisk(0.01) < 0);
        Assert.Contains("no-moment", heavy.Warnings.Codes());
        Assert.InRange(Model.Egarch().At(values, Returns(TwoRegimes)).Forecast(2)[1].VolatilityError, 1e-4, 0.02);
    }

    [Fact]
    public void A_mean_that_was_taken_off_is_added_back_and_reused_on_new_data()
    {
        var fit = Model.Garch().At("omega=0.1,alpha=0.1,beta=0.8", Returns(TwoRegimes.Select(value => value + 10)).Demeaned());
        double mean = TwoRegimes.Average() + 10;
        Assert.Equal(2 * mean, fit.Forecast(2, new ForecastOptions { Cumulative = true, Series = Returns(TwoRegimes) })[1].Mean, 1e-9);
        Assert.Equal(mean, fit.Filter().Rows[5].Mean, 1e-9);
    }

    private static double Phi(double z) => Math.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI);

    private static void AssertVariances(double[] expected, Forecast forecast) =>
        Assert.Equal(expected, forecast.Select(step => Math.Round(step.Volatility * step.Volatility, 8)));
}
