using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>Values that other packages give on the S&amp;P 500 sample.</summary>
public class PeerValueTests
{
    private const string GjrValues =
        "omega_1=0.03,alpha_1=0.02,gamma_1=0.08,beta_1=0.88,nu_1=7,xi_1=0.9,omega_2=0.2,alpha_2=0.03,gamma_2=0.2,beta_2=0.8,nu_2=12,xi_2=1.15,p_1_1=0.99,p_2_1=0.03";

    private static readonly Model Gjr = Model.Gjr(2, Innovation.SkewStudentT);

    [Theory]
    [InlineData(FitMethod.Em)]
    [InlineData(FitMethod.MaximumLikelihood)]
    public void The_gaussian_hmm_is_hmmlearns(FitMethod method)
    {
        var fit = Model.Hmm(3).Fit(Sp500, new FitOptions { Method = method, Starts = 6 });
        Assert.Equal(-6953.389, fit.LogLikelihood, 0.01);
        Assert.Equal(14026.31, fit.Bic, 0.02);
        Assert.Equal([0.54, 1.18, 2.96], fit.Regimes.Select(regime => Math.Round(regime.Volatility, 2)));
        Assert.Equal(0.96399, fit["p_3_3"].Estimate, 0.001);
    }

    [Fact]
    public void Likelihoods_are_MSGARCHs()
    {
        Assert.Equal(-6829.766078, Gjr.At(GjrValues, Sp500).LogLikelihood, 1e-4);
        Assert.Equal(
            -7015.601444,
            Model.Garch(1, Innovation.SkewStudentT).At("omega=0.02,alpha=0.05,beta=0.9,nu=7,xi=0.9", Sp500).LogLikelihood,
            1e-4
        );
        Assert.Equal(
            -6931.23338,
            Model.Egarch(1, Innovation.SkewStudentT).At("omega=-0.02,alpha=0.1,gamma=-0.06,beta=0.96,nu=7,xi=0.9", Sp500).LogLikelihood,
            1e-4
        );
    }

    [Fact]
    public void Optima_are_no_worse_than_MSGARCHs()
    {
        Assert.Equal(-6996.947, Model.Garch().Fit(Sp500).LogLikelihood, 0.01);
        Assert.InRange(Model.Egarch(2, Innovation.SkewStudentT).Fit(Sp500).LogLikelihood, -6690.024, 0);
    }

    [Fact]
    public void The_filter_the_forecast_and_the_backtest_are_MSGARCHs()
    {
        var fit = Gjr.At(GjrValues, Sp500);
        var row = fit.Filter().Rows[1999];
        Assert.Equal(
            [0.4621, 0.5133, 1.3347, 0.1135],
            new[] { row.Filtered[0], row.Smoothed[0], row.Volatility, row.Pit }.Select(value => Math.Round(value, 4))
        );

        var tomorrow = fit.Forecast(1)[0];
        Assert.Equal(2.067764, tomorrow.Volatility, 1e-5);
        Assert.Equal(-5.130631, tomorrow.ValueAtRisk(0.01), 1e-5);
        Assert.Equal(-6.495861, tomorrow.ExpectedShortfall(0.01), 1e-4);

        var backtest = Gjr.Backtest(
            Sp500,
            1500,
            new BacktestOptions
            {
                Expanding = true,
                RefitEvery = 1000,
                Levels = [0.05],
                Fit = new FitOptions { Fixed = Values(GjrValues) },
            }
        );
        Assert.Equal((3604, 214), (backtest.Forecasts, backtest.Risk[0].Violations));
        Assert.Equal(6.31169, backtest.Risk[0].Kupiec.Statistic, 1e-4);
    }

    [Fact]
    public void The_sv_posterior_is_stochvols()
    {
        var fit = Model
            .Sv()
            .Fit(
                Sp500,
                new FitOptions
                {
                    Method = FitMethod.Mcmc,
                    Chains = 2,
                    Draws = 400,
                    Warmup = 150,
                }
            );
        Assert.Equal(0.98099, fit["phi"].Estimate, 0.0009);
        Assert.Equal(0.21022, fit["sigma"].Estimate, 0.0039);
        Assert.Equal(0.01459, fit["sigma"].StandardError, 0.0029);
    }

    // MarkovRegression(y, 2, switching_variance=True, exog_tvtp=[1, x]) in statsmodels 0.13, where x is the day before's return.
    [Fact]
    public void Time_varying_transitions_are_statsmodels()
    {
        var series = Sp500.Slice(1, 1500).WithCovariate("x", Sp500.Values.Take(1500));
        var fit = Model
            .Hmm()
            .WithEstimatedInitial(false)
            .WithTransitionRegressors("x")
            .Fit(series, new FitOptions { Method = FitMethod.MaximumLikelihood, Starts = 4 });
        Assert.Equal(-2213.112946, fit.LogLikelihood, 1e-4);
        Assert.Equal(-4.31401, fit["logit_2_1"].Estimate, 1e-3);
        Assert.Equal(0.33764, fit["logit_x_2_1"].Estimate, 1e-3);
        Assert.Equal(0.27620, fit["logit_x_2_1"].StandardError, 1e-3);
    }
}
