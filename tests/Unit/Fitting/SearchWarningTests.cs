using RegimeToolkit.Inference.Estimators;
using RegimeToolkit.Inference.Estimators.Optimisation;
using RegimeToolkit.Inference.Filters.Hamilton;

namespace RegimeToolkit.Tests.Fitting;

public sealed class SearchWarningTests
{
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
