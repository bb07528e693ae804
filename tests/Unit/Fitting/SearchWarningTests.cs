using RegimeToolkit.Inference.Estimators;
using RegimeToolkit.Inference.Estimators.Optimisation;
using RegimeToolkit.Inference.Filters.Hamilton;

namespace RegimeToolkit.Tests.Fitting;

public sealed class SearchWarningTests
{
    [Fact]
    public void A_rare_regime_that_holds_only_a_repeated_value_is_a_collapse()
    {
        double[] values = [.. Samples.TwoRegimes.Select((value, date) => date % 40 == 0 ? -0.003 : value)];
        Fit With(string narrow) =>
            Model.Garch(2).AsMixture().Fit(Samples.Returns(values), new() { Fixed = Samples.Values($"alpha=0.1,beta_2=0.8,{narrow}") });
        Assert.Contains("collapsed", With("alpha_1=0,beta_1=0,omega_1=0.00001").Warnings.Codes());
        Assert.DoesNotContain("collapsed", With("alpha_1=0,beta_1=0,omega_1=0.5").Warnings.Codes());
    }

    [Theory]
    [InlineData(1, 6, true)]
    [InlineData(3, 14, true)]
    [InlineData(4, 14, false)]
    [InlineData(4, 200, false)]
    [InlineData(2, 6, false)]
    [InlineData(1, 2, false)]
    public void An_optimum_that_few_of_many_starts_reached_is_doubted(int atBest, int starts, bool isDoubted)
    {
        var estimate = new Estimate([], 0, new HamiltonFilter())
        {
            Converged = true,
            Starts = starts,
            StartsAtBest = atBest,
        };
        Assert.Equal(isDoubted ? ["few-starts"] : [], FitWarnings.OfSearch(estimate, [], new()).Codes());
    }
}
