using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

public sealed class HypothesisTestTests
{
    private static readonly double[] Driver = [.. Enumerable.Range(0, 400).Select(date => 1 + Math.Sin(date))];
    private static readonly Series Data = Returns(TwoRegimes[..400].Zip(Driver, (noise, x) => noise + (0.3 * x)))
        .WithCovariate("x", Driver);
    private static readonly Model Regression = Model.Regression(regressors: ["x"], regimes: 1);

    [Fact]
    public void The_covariance_and_both_tests_are_those_of_least_squares()
    {
        var (fit, restricted) = (Regression.Fit(Data), Regression.Fit(Data, new() { Fixed = Values("b_x=0") }));
        var (variance, spread) = (Math.Pow(fit["sigma"].Estimate, 2), Driver.Sum(x => Math.Pow(x - Driver.Average(), 2)));
        Assert.Equal(-Driver.Average() * variance / spread, fit.Covariance()[0, 1], 1e-6);
        Assert.Equal(0, restricted.Covariance()[0, 1]);
        var (wald, ratio) = (fit.WaldTest(Values("b_x=0")), fit.LikelihoodRatioTest(restricted));
        Assert.Equal(Math.Pow(fit["b_x"].Estimate, 2) * spread / variance, wald.Statistic, 1e-3);
        Assert.Equal(400 * Math.Log(1 + (wald.Statistic / 400)), ratio.Statistic, 1e-3);
        Assert.Equal(MathNet.Numerics.SpecialFunctions.Erfc(Math.Sqrt(wald.Statistic / 2)), wald.PValue, 1e-10);
        Assert.Empty(wald.Warnings.Concat(ratio.Warnings));
        Assert.Equal(
            fit.WaldTest(Values("mu=0,b_x=0")).Statistic,
            fit.WaldTest(p => [p["mu"] + p["b_x"], p["mu"] - p["b_x"]]).Statistic,
            1e-6
        );
        Assert.Throws<InputException>(() => fit.WaldTest(p => [p["mu"], 2 * p["mu"]]));
        Assert.Throws<InputException>(() => restricted.WaldTest(Values("b_x=1")));
        Assert.Throws<InputException>(() => restricted.LikelihoodRatioTest(fit));
        Assert.Throws<InputException>(() => fit.LikelihoodRatioTest(Model.Hmm(1).Fit(Data.Slice(0, 399))));
    }

    [Fact]
    public void The_number_of_regimes_gets_no_p_value()
    {
        var (two, one) = (Model.Hmm(2).Fit(Data), Model.Hmm(1).Fit(Data));
        HypothesisTest[] tests = [two.LikelihoodRatioTest(one), two.WaldTest(p => [p["mu_1"] - p["mu_2"], p["sigma_1"] - p["sigma_2"]])];
        Assert.All(tests, test => Assert.True(double.IsNaN(test.PValue) && test.Warnings.Codes().Contains("regimes-not-testable")));
        Assert.Empty(two.WaldTest(p => [p["mu_1"] - p["mu_2"]]).Warnings);
        Assert.Empty(two.LikelihoodRatioTest(Model.Hmm(2).WithSwitchingOnly("sigma").Fit(Data)).Warnings);
    }

    [Fact]
    public void A_null_on_a_bound_is_warned_of()
    {
        var series = Sp500.Slice(0, 1500);
        var garch = Model.Garch().Fit(series);
        Assert.Contains("null-on-bound", Model.Gjr().Fit(series).LikelihoodRatioTest(garch).Warnings.Codes());
        Assert.Contains("null-on-bound", garch.WaldTest(Values("alpha=0")).Warnings.Codes());
        Assert.Contains("null-on-bound", garch.WaldTest(p => [p["alpha"] + p["beta"] - 1]).Warnings.Codes());
        Assert.Empty(garch.WaldTest(Values("alpha=0.05"), robust: true).Warnings);
    }

    [Fact]
    public void A_saved_fit_of_either_version_has_its_covariance()
    {
        using var scratch = new ScratchFolder();
        var fit = Regression.Fit(Data);
        fit.Save(scratch.PathOf("fit.json"));
        Assert.Equal(fit.Covariance(robust: true), Fit.Load(scratch.PathOf("fit.json")).Covariance(robust: true));
        double[,] old = Fit.Load(Repository.PathOf("tests/Unit/Storage/version-1-variance-regressor.json")).Covariance();
        Assert.InRange(old[0, 2] / Math.Sqrt(old[0, 0] * old[2, 2]), -1, -0.1);
    }
}
