using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Diagnostics;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Tests.Diagnostics;

public class DrawSummaryTests
{
    // From R's posterior 1.4.0 on the same draws: mean, sd, quantile(0.025), mcse_mean, ess_bulk, ess_tail, rhat.
    [Theory]
    [InlineData(
        1000,
        4,
        0,
        0,
        "plain",
        new[] { -0.0003294301543, 0.2864388888, -0.4752402408, 0.00451641058, 4009.498227, 3929.76444, 1.000394449 }
    )]
    [InlineData(
        1001,
        4,
        0.9,
        0,
        "skewed",
        new[] { 2.352534509, 5.379543328, 0.08572566563, 0.3016490548, 205.9964857, 413.2107801, 1.02118137 }
    )]
    [InlineData(
        500,
        3,
        0.5,
        0.3,
        "plain",
        new[] { 0.2939008065, 0.4073167408, -0.4881016999, 0.1400668, 8.477190136, 63.29172491, 1.293207154 }
    )]
    [InlineData(
        2000,
        1,
        -0.6,
        0,
        "plain",
        new[] { 0.0007467676437, 0.3498184498, -0.6729605057, 0.004305295625, 6602.059991, 1448.516758, 1.001188086 }
    )]
    [InlineData(800, 2, 0.7, 0, "tied", new[] { -0.54375, 3.168100215, -7, 0.1926213759, 273.4811788, 773.4577243, 1.004790852 })]
    [InlineData(
        21,
        2,
        0.95,
        0,
        "plain",
        new[] { 0.02812963632, 0.8326919231, -1.468560825, 0.4259503047, 4.535935855, 21.02803738, 1.850386478 }
    )]
    [InlineData(
        3000,
        3,
        0.99,
        2,
        "plain",
        new[] { 2.225899763, 2.830161685, -3.045078242, 1.198041124, 5.743706899, 41.91158062, 1.519189968 }
    )]
    public void Diagnostics_match_the_posterior_package(int length, int chains, double phi, double shift, string shape, double[] expected)
    {
        // The Park-Miller generator is exact in R's doubles too.
        long seed = 1;
        double[] Chain(int index)
        {
            double state = 0;
            return
            [
                .. Enumerable
                    .Range(0, length)
                    .Select(_ => (state = phi * state + (seed = seed * 16807 % int.MaxValue) / (double)int.MaxValue - 0.5) + shift * index)
                    .Select(value =>
                        shape switch
                        {
                            "skewed" => Math.Exp(2 * value),
                            "tied" => Math.Floor(8 * value),
                            _ => value,
                        }
                    ),
            ];
        }

        var summary = new DrawSummary([.. Enumerable.Range(0, chains).Select(Chain)]);
        double[] actual =
        [
            summary.Mean,
            summary.Sd,
            summary.Quantile(0.025),
            summary.TimeSeriesSe,
            summary.EssBulk,
            summary.EssTail,
            summary.RHat,
        ];
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, pair.Second, 1e-8 * Math.Abs(pair.First)));
        Assert.Equal(Math.Pow(summary.NaiveSe / summary.TimeSeriesSe, 2), summary.Rne, 1e-12);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(double.NaN)]
    public void Constant_or_undefined_draws_have_no_diagnostics(double value)
    {
        var summary = new DrawSummary([
            [.. Enumerable.Repeat(value, 200)],
        ]);
        Assert.Equal(value, summary.Mean);
        Assert.All([summary.EssBulk, summary.EssTail, summary.RHat, summary.Rne, summary.TimeSeriesSe, summary.GewekeZ], figure =>
            Assert.Equal(double.NaN, figure)
        );
    }

    [Fact]
    public void Geweke_z_is_standard_normal_for_a_stationary_chain_and_large_for_a_drifting_one()
    {
        var rng = new Rng(3);
        double Z(double drift)
        {
            double state = 0;
            return new DrawSummary([
                [.. Enumerable.Range(0, 2000).Select(t => (state = 0.5 * state + rng.Normal()) + drift * t)],
            ]).GewekeZ;
        }

        Assert.InRange(Enumerable.Range(0, 200).Select(_ => Z(0)).RootMeanSquare(), 0.85, 1.15);
        Assert.InRange(Z(0.001), -20, -4);
    }
}
