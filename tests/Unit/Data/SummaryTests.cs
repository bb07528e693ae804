using RegimeToolkit.Inference.Diagnostics;

namespace RegimeToolkit.Tests.Data;

public class SummaryTests
{
    private static readonly Series Returns = Series.Load(Repository.Sp500).LogReturns();

    [Fact]
    public void A_year_of_returns_agrees_with_scipy_and_statsmodels()
    {
        var summary = Returns.Slice(0, 250).Describe();
        double[] expected =
        [
            -0.034724096202141654, 1.4031108951938702, -0.013135161338885743, 1.3849327098918796, 0.1242195767138032,
            19.986757716479783, 4.570152648886063e-05, 14.91310545099452, 0.13526213738697895,
            9.3279710993817, 0.501286396751451, 10.443949601427187, 0.40244425362130104,
        ];
        TestResult[] tests = [summary.JarqueBera, summary.LjungBox, summary.LjungBoxSquares, summary.ArchLm];
        double[] actual =
        [
            summary.Mean, summary.Sd, summary.Skewness, summary.ExcessKurtosis, summary.CramerVonMises.Statistic,
            .. tests.SelectMany(test => new[] { test.Statistic, test.PValue }),
        ];
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a / b - 1) < 1e-9);
        Assert.Equal((250, new DateTime(2000, 1, 4)), (summary.Observations, summary.First));
    }

    [Fact]
    public void The_whole_sample_agrees_too_and_its_crises_raise_no_warning()
    {
        var summary = Returns.Describe();
        Assert.Equal(1532.354895768497, summary.ArchLm.Statistic, 1e-7);
        Assert.Equal(21.126912524020604, summary.CramerVonMises.Statistic, 1e-9);
        Assert.InRange(summary.CramerVonMises.PValue, double.Epsilon, 1e-200);
        Assert.Empty(summary.Warnings);
    }

    [Fact]
    public void The_Cramer_von_Mises_test_rejects_normal_samples_at_its_level()
    {
        const int Samples = 20_000;
        var normal = new MathNet.Numerics.Distributions.Normal(3, 2, new Random(1));
        double[] p = [.. Enumerable.Range(0, Samples).Select(_ => SeriesTests.CramerVonMises([.. normal.Samples().Take(40)]).PValue)];
        foreach (double level in new[] { 0.002, 0.01, 0.05, 0.25, 0.5 })
        {
            Assert.Equal(level, p.Count(value => value < level) / (double)Samples, 4 * Math.Sqrt(level * (1 - level) / Samples));
        }
    }

    [Fact]
    public void Missing_values_are_left_out_and_undefined_figures_are_NaN()
    {
        double[] values = [.. Returns.Values.Take(60)];
        Assert.Equal(SeriesTests.ArchLm(values), SeriesTests.ArchLm([double.NaN, .. values]));
        var constant = Series.FromValues(Enumerable.Repeat(0.1, 60)).Describe();
        Assert.Equal((0.1, 0.0), (constant.Mean, constant.Sd));
        Assert.All([constant.JarqueBera, constant.CramerVonMises, constant.LjungBox, constant.ArchLm], test => Assert.True(double.IsNaN(test.PValue)));
    }
}
