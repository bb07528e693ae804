using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

public sealed class EvidenceTests
{
    private static readonly double[] PegThenFloat =
    [
        .. Model.Hmm(1).Simulate(Values("mu=0,sigma=1"), 300).Values.Select((value, date) => value * (date < 100 ? 0.01 : 1)),
    ];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Smc_gives_the_marginal_likelihood_within_its_stated_error_across_a_break(bool reversed)
    {
        var series = Returns(reversed ? PegThenFloat.Reverse() : PegThenFloat);
        var posterior = Model.Hmm(1).Fit(series, new() { Method = FitMethod.Smc, Particles = 400 }).Posterior!;
        Assert.InRange(posterior.LogMarginalLikelihoodError, 0.001, 0.05);
        Assert.Equal(ByMidpointRule(PegThenFloat), posterior.LogMarginalLikelihood, 4 * posterior.LogMarginalLikelihoodError);
    }

    [Fact]
    public void Liu_west_says_that_a_break_was_too_much_for_it()
    {
        double[] late = [.. PegThenFloat[..100], .. PegThenFloat[..50], .. PegThenFloat[100..]];
        Fit? fit = null;
        var failure = Record.Exception(() => fit = Model.Hmm(1).Fit(Returns(late), new() { Method = FitMethod.LiuWest, Particles = 400 }));
        Assert.True(
            failure is EstimationException
                || (fit!.Warnings.Codes().Contains("particle-collapse") && double.IsNaN(fit.Posterior!.LogMarginalLikelihood))
        );
    }

    // Under the default priors: mu is N(mean, (5 sd)^2), and sigma is half-Cauchy(2 sd).
    private static double ByMidpointRule(double[] values)
    {
        const int points = 200;
        double mean = values.Average(),
            sd = Math.Sqrt(values.Average(value => Math.Pow(value - mean, 2))),
            step = sd / points;
        double[] terms =
        [
            .. from row in Enumerable.Range(0, points)
            from column in Enumerable.Range(0, points)
            let offset = (row + 0.5 - (points / 2)) * step
            let sigma = (0.6 * sd) + ((column + 0.5) * step)
            select (-values.Length * (Math.Log(2 * Math.PI * sigma * sigma) + (((sd * sd) + (offset * offset)) / (sigma * sigma))) / 2)
                + MathNet.Numerics.Distributions.Normal.PDFLn(0, 5 * sd, offset)
                + Math.Log(2 * MathNet.Numerics.Distributions.Cauchy.PDF(0, 2 * sd, sigma)),
        ];
        double peak = terms.Max();
        return peak + Math.Log(terms.Sum(term => Math.Exp(term - peak)) * step * step);
    }
}
