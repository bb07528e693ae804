using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Risk;

public sealed class LatentStateTests
{
    [Fact]
    public void Filtered_states_are_kalmans_and_do_not_look_ahead()
    {
        // With normal noise, linear SV is an AR(1) state seen through noise.
        var model = Model.LinearSv(1, Innovation.Normal);
        const string values = "alpha=0,phi=0.9,sigma=0.5,scale=1";
        double[] series = [.. model.Simulate(Values(values), 60).Values];
        var rows = model.At(values, Series.FromValues(series)).Filter().Rows;
        var (mean, variance) = (0.0, 0.25 / (1 - 0.81));
        foreach (var (row, value) in rows.Zip(series))
        {
            (mean, variance) = (mean + (variance / (variance + 1) * (value - mean)), variance / (variance + 1));
            Assert.Equal(mean, row.FilteredLatents[0].Median, 0.05 * Math.Sqrt(variance));
            Assert.Equal(mean + (1.6449 * Math.Sqrt(variance)), row.FilteredLatents[0].Upper, 0.1 * Math.Sqrt(variance));
            (mean, variance) = (0.9 * mean, (0.81 * variance) + 0.25);
        }

        var changed = model.At(values, Series.FromValues([.. series[..^1], series[^1] + 4])).Filter().Rows;
        Assert.Equal(rows[^2].FilteredLatents, changed[^2].FilteredLatents);
        Assert.True(changed[^2].Latents[0].Median > rows[^2].Latents[0].Median + 0.3);
    }

    [Fact]
    public void The_cumulative_variance_of_sv_is_the_exact_sum_of_its_steps()
    {
        var fit = Model.Sv().WithMean().At("mean=0.1,mu=0.5,phi=0.9,sigma=0.3", Returns(TwoRegimes[..100]));
        var (steps, sum) = (fit.Forecast(5), fit.Forecast(5, new() { Cumulative = true, Paths = 1000 })[^1]);
        Assert.Equal(Math.Sqrt(steps.Sum(step => step.Volatility * step.Volatility)), sum.Volatility, 1e-9);
        Assert.Equal(0.5, sum.Mean, 1e-9);
        Assert.Equal(0, sum.VolatilityError);
    }

    [Fact]
    public void A_state_that_moves_the_mean_correlates_the_steps_so_their_sum_is_simulated()
    {
        var fit = Model.LinearSv(1, Innovation.Normal).At("alpha=0,phi=0.9,sigma=1,scale=0.5", Series.FromValues(TwoRegimes[..100]));
        var (steps, sum) = (fit.Forecast(5), fit.Forecast(5, new() { Cumulative = true, Paths = 1000 })[^1]);
        Assert.True(sum.Volatility > 1.5 * Math.Sqrt(steps.Sum(step => step.Volatility * step.Volatility)));
        Assert.True(sum.VolatilityError > 0);
    }
}
