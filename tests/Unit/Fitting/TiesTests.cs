using RegimeToolkit.Fitting;
using RegimeToolkit.Inference.Estimators;

namespace RegimeToolkit.Tests.Fitting;

public sealed class TiesTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(15)]
    public void The_tied_rows_are_those_that_grouping_finds(int digits)
    {
        double[] values = [.. Samples.TwoRegimes.Select(value => Math.Round(value, digits)), 0.0, -0.0, double.NaN];
        var design = Fitter.CreateDesign(Model.Garch().Compiled, Samples.Returns(values));
        var groups = Enumerable
            .Range(0, design.Length)
            .Where(row => design.Scored[row])
            .GroupBy(row => design.Sample.Values[row])
            .Where(rows => rows.Key == 0 || rows.Count() >= 3)
            .ToArray();
        var (ties, commonest) = (new Ties(design, 1), groups.MaxBy(rows => rows.Count())!);
        Assert.Equal(groups.SelectMany(rows => rows).Order(), ties.Rows);
        Assert.Equal((commonest.Key, commonest.Count()), (ties.Commonest, ties.Occurrences));
    }
}
