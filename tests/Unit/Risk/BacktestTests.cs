using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Risk;

public class BacktestTests
{
    private const string Garch = "omega=0.1,alpha=0.1,beta=0.8";

    [Theory]
    [InlineData(false, FitMethod.MaximumLikelihood)]
    [InlineData(true, FitMethod.MaximumLikelihood)]
    [InlineData(false, FitMethod.Smc)]
    public void Neither_a_later_value_nor_the_threads_change_an_earlier_forecast(bool expanding, FitMethod method)
    {
        double[] Early(double changed, int threads)
        {
            var fit = new FitOptions
            {
                Threads = threads,
                Method = method,
                Particles = method == FitMethod.Smc ? 40 : null,
            };
            var options = new BacktestOptions
            {
                Expanding = expanding,
                RefitEvery = 7,
                Levels = [0.05],
                Fit = fit,
            };
            var backtest = Model
                .Garch()
                .Backtest(Returns([.. TwoRegimes[..250], changed, .. TwoRegimes[250..260]]).Demeaned(), 150, options);
            return [.. backtest.Rows.Take(101).SelectMany(row => new[] { row.Mean, row.Volatility, row.Risk[0].ValueAtRisk })];
        }

        Assert.Equal(Early(0.5, 1), Early(-30, 2));
    }

    [Fact]
    public void Each_forecast_is_the_one_that_its_window_gives()
    {
        var rows = Model.Garch().Backtest(Returns(TwoRegimes[..520]).Demeaned(), 400, new BacktestOptions { RefitEvery = 50 }).Rows;
        var alone = Model.Garch().Fit(Returns(TwoRegimes[100..500]).Demeaned()).Forecast(1)[0];
        Assert.Equal((500, TwoRegimes[500]), (rows[100].Index, rows[100].Value));
        Assert.Equal(alone.ValueAtRisk(0.01), rows[100].Risk[0].ValueAtRisk, 1e-3);
    }

    [Fact]
    public void Windows_of_a_hundred_finish_and_a_failed_refit_keeps_the_last_good_fit()
    {
        var backtest = Model.Garch(2).Backtest(Returns([.. TwoRegimes[..200], .. new double[130], .. TwoRegimes[200..260]]), 100);
        Assert.Equal((290, 15), (backtest.Forecasts, backtest.Refits));
        Assert.InRange(backtest.FailedRefits, 2, 12);
        Assert.Contains("failed-refits", backtest.Warnings.Codes());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void Statistics_are_finite_with_no_violation_or_none_in_a_row(int violations)
    {
        var values = Enumerable.Range(0, 200).Select(day => day >= 50 && day % 50 == 25 && violations > 0 ? -9 : 0.1 * Math.Sin(day));
        var test = Model.Garch().Backtest(Returns(values), 50, new BacktestOptions { Fit = new FitOptions { Fixed = Values(Garch) } }).Risk[
            0
        ];
        Assert.Equal(violations, test.Violations);
        Assert.All([test.Kupiec, test.Independence, test.Christoffersen, test.DynamicQuantile], result =>
            Assert.True(double.IsFinite(result.Statistic + result.PValue))
        );
    }

    [Fact]
    public void A_rare_regime_that_overflows_leaves_the_value_at_risk_and_a_warning()
    {
        var values = Values("omega_1=0.1,alpha_1=0.1,beta_1=0.9,omega_2=200,alpha_2=0,beta_2=0.9,gamma=0,p_1_1=0.999,p_2_2=0.1");
        var backtest = Model
            .Egarch(2)
            .Backtest(Returns(TwoRegimes[..200]), 100, new BacktestOptions { Fit = new FitOptions { Fixed = values } });
        Assert.All(backtest.Rows, row => Assert.InRange(row.Risk[1].ValueAtRisk, -10, -1));
        Assert.Contains("implausible-volatility", backtest.Warnings.Codes());
    }

    [Fact]
    public void Coverage_tests_reject_a_true_model_at_about_their_nominal_rate()
    {
        var options = new BacktestOptions
        {
            RefitEvery = 1000,
            Levels = [0.05],
            Fit = new FitOptions { Fixed = Values(Garch) },
        };
        var model = Model.Garch();
        RiskTest[] tests =
        [
            .. Enumerable
                .Range(0, 400)
                .Select(seed =>
                    model.Backtest(model.Simulate(Values(Garch), 1050, new SimulationOptions { Seed = seed }).ToSeries(), 50, options).Risk[
                        0
                    ]
                ),
        ];
        Func<RiskTest, TestResult>[] kinds =
        [
            test => test.Kupiec,
            test => test.Christoffersen,
            test => test.DynamicQuantile,
            test => test.ExpectedShortfall,
        ];
        Assert.All(kinds, kind => Assert.InRange(tests.Average(test => kind(test).PValue < 0.05 ? 1.0 : 0), 0.02, 0.085));
    }

    [Fact]
    public void Losses_follow_their_definitions_and_the_better_model_wins()
    {
        var options = new BacktestOptions { RefitEvery = 1000 };
        var (garch, flat) = (Model.Garch().Backtest(Sp500, 3000, options), Model.Hmm(1).Backtest(Sp500, 3000, options));
        Assert.Equal(
            garch.Rows.Average(row => Math.Pow((row.Value * row.Value) - (row.Volatility * row.Volatility), 2)),
            garch.Losses.Mse,
            1e-9
        );
        Assert.Equal(-(garch.Losses.Qlike + Math.Log(2 * Math.PI)) / 2, garch.Losses.LogScore, 1e-9);
        Assert.True(garch.DieboldMariano(flat) is { Statistic: < 0, PValue: < 0.01 });
    }
}
