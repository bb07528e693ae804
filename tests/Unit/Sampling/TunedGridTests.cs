using RegimeToolkit.Inference.Filters.Quadrature;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Sampling;

public class TunedGridTests
{
    private const double Tolerance = 0.002;

    [Theory]
    [InlineData("mu=0,phi=0.98,sigma=0.2", "mu=0.4,phi=0.99,sigma=0.15")]
    [InlineData("mu=0,phi=0.85,sigma=0.5", "mu=-0.5,phi=0.7,sigma=0.35")]
    [InlineData("mu=0,phi=0.98,sigma=0.2", "mu=-3,phi=0.95,sigma=0.2")]
    [InlineData("mu=0,phi=0.5,sigma=2", "mu=0,phi=0.6,sigma=1.7")]
    public void A_tuned_grid_agrees_with_a_fine_one_away_from_where_it_was_tuned(string tunedAt, string elsewhere)
    {
        var model = Model.Sv();
        var series = Series.FromValues([.. model.Simulate(Values(tunedAt), 1000).Values]);
        var fit = model.At(tunedAt, series);
        var (design, theta) = (fit.Problem.Design, model.At(elsewhere, series).Estimate.Theta);
        var usual = new QuadratureFilter(0);
        var tuned = usual.TunedTo(design, [fit.Estimate.Theta], Tolerance);
        Assert.NotEqual(usual, tuned);
        Assert.Equal(new GridLikelihood(design, 3) { IsThorough = true }.Evaluate(theta), tuned.CreateExact(design).Evaluate(theta), 0.01);
    }

    [Fact]
    public void A_grid_is_not_tuned_where_that_would_cost_more_than_the_tolerance()
    {
        var fit = Model.Sv().At("mu=0,phi=0.9,sigma=0.3", Returns(TwoRegimes[..100]));
        var usual = new QuadratureFilter(0);
        Assert.Same(usual, usual.TunedTo(fit.Problem.Design, [fit.Estimate.Theta], 0));
    }
}
