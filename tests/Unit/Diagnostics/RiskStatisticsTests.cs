using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Diagnostics;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Tests.Diagnostics;

public class RiskStatisticsTests
{
    private const double Level = 0.05;
    private static readonly double[] Pit = [.. Enumerable.Range(1, 400).Select(t => Math.Pow((((31L * t + 7) * t + 13) * t % 1009 + 0.5) / 1009, 1.1))];

    // From scipy 1.10.1 (power_divergence, chi2_contingency, kstest) and statsmodels 0.13.5 (OLS, its HAC covariance, ARIMA).
    [Theory]
    [InlineData("kupiec", 12.2958654939, 0.000453962807, 1e-9)]
    [InlineData("independence", 0.7394503359, 0.389837012039, 1e-9)]
    [InlineData("coverage", 13.0353158298, 0.001477124606, 1e-9)]
    [InlineData("quantile", 16.2235941406, 0.012602857414, 1e-9)]
    [InlineData("berkowitz", 11.6151025100, 0.008824975695, 1e-5)]
    [InlineData("uniformity", 0.0846015550, 0.006125762013, 2e-4)]
    public void Statistics_match_scipy_and_statsmodels(string test, double statistic, double pValue, double tolerance)
    {
        TestResult result = Apply(test, Pit);
        Assert.Equal(statistic, result.Statistic, tolerance);
        Assert.Equal(pValue, result.PValue, tolerance);
    }

    [Fact]
    public void Diebold_Mariano_matches_a_HAC_regression_in_statsmodels()
    {
        TestResult result = RiskTests.DieboldMariano(Pit, [.. ValueAtRisk(400).Select(value => value + 2)]);
        Assert.Equal(-0.69769732, result.Statistic, 1e-7);
        Assert.Equal(0.48577287, result.PValue, 1e-7);
        Assert.Equal(new TestResult(0, 1), RiskTests.DieboldMariano(Pit, Pit));
    }

    [Fact]
    public void The_shortfall_statistic_follows_its_formula()
    {
        // The cumulative violations are 0.8, 0, 0.4 and 0.
        double expected = (0.3 - 0.05) / Math.Sqrt(0.1 * (1.0 / 3 - 0.025) / 4);
        Assert.Equal(expected, RiskTests.ExpectedShortfall([0.02, 0.5, 0.06, 0.9], 0.1).Statistic, 1e-12);
    }

    [Theory]
    [InlineData("kupiec")]
    [InlineData("independence")]
    [InlineData("coverage")]
    [InlineData("quantile")]
    [InlineData("shortfall")]
    [InlineData("berkowitz")]
    [InlineData("uniformity")]
    [InlineData("losses")]
    public void A_test_seldom_rejects_true_forecasts_and_mostly_rejects_false_ones(string test)
    {
        var rng = new Rng(7);
        double RejectionRate(int runs, Func<double[]> simulate) => Enumerable.Range(0, runs).Count(_ => Apply(test, simulate()).PValue < 0.05) / (double)runs;

        double[] ClusteredAndUnderstated()
        {
            double state = 0;
            return [.. Enumerable.Range(0, 2000).Select(_ => Normal.CDF(0, 1, (state = 0.6 * state + rng.Normal()) - 0.3))];
        }

        Assert.InRange(RejectionRate(1000, () => [.. Enumerable.Range(0, 2000).Select(_ => rng.Uniform())]), 0.025, 0.075);
        Assert.InRange(RejectionRate(20, ClusteredAndUnderstated), 0.9, 1);
    }

    [Fact]
    public void Statistics_are_finite_with_no_violations_with_none_in_a_row_and_with_nothing_else()
    {
        foreach (Func<int, double> pit in new Func<int, double>[] { t => 1 - t / 1000.0, t => t % 20 == 0 ? 0 : 0.5, t => t / 10000.0 })
        {
            foreach (string test in new[] { "kupiec", "independence", "coverage", "quantile", "shortfall", "berkowitz", "uniformity" })
            {
                TestResult result = Apply(test, [.. Enumerable.Range(0, 250).Select(pit)]);
                Assert.True(double.IsFinite(result.Statistic), test);
                Assert.InRange(result.PValue, 0, 1);
            }
        }
    }

    [Fact]
    public void A_singular_design_leaves_the_constant_alone()
    {
        TestResult result = RiskTests.DynamicQuantile(new bool[104], [.. Enumerable.Repeat(-2.0, 104)], Level);
        Assert.Equal(100 * Level / (1 - Level), result.Statistic, 1e-10);
        Assert.Equal(1 - ChiSquared.CDF(1, result.Statistic), result.PValue, 1e-10);
    }

    [Theory]
    [InlineData(250, 4, TrafficLight.Green)]
    [InlineData(250, 5, TrafficLight.Yellow)]
    [InlineData(250, 9, TrafficLight.Yellow)]
    [InlineData(250, 10, TrafficLight.Red)]
    [InlineData(3, 0, TrafficLight.Green)]
    public void The_zones_are_those_of_the_Basel_table(int days, int violations, TrafficLight zone) =>
        Assert.Equal(zone, RiskTests.BaselZone([.. Enumerable.Range(0, days).Select(t => t < violations)], 0.01));

    private static double[] ValueAtRisk(int count) => [.. Enumerable.Range(1, count).Select(t => -1.5 - 0.4 * Math.Sin(t / 7.0))];

    private static TestResult Apply(string test, double[] pit)
    {
        bool[] violations = Array.ConvertAll(pit, value => value < Level);
        return test switch
        {
            "kupiec" => RiskTests.Kupiec(violations, Level),
            "independence" => RiskTests.Independence(violations),
            "coverage" => RiskTests.ConditionalCoverage(violations, Level),
            "quantile" => RiskTests.DynamicQuantile(violations, ValueAtRisk(pit.Length), Level),
            "shortfall" => RiskTests.ExpectedShortfall(pit, Level),
            "berkowitz" => RiskTests.Berkowitz(pit),
            "uniformity" => RiskTests.Uniformity(pit),

            // Overlapping sums are autocorrelated, so only a HAC variance holds the size.
            _ => RiskTests.DieboldMariano([.. pit.Zip(pit.Skip(1), (a, b) => a + b)], [.. Enumerable.Repeat(1.0, pit.Length - 1)]),
        };
    }
}
