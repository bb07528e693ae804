using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

public sealed class PriorCheckTests
{
    private static readonly double[] Counts = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8];
    private static readonly FitOptions Mcmc = new() { Method = FitMethod.Mcmc };
    private static readonly FitOptions Short = Mcmc with
    {
        Chains = 1,
        Draws = 100,
        Warmup = 100,
        Starts = 1,
        Sampler = Sampler.Independence,
    };

    [Theory]
    [InlineData(2, 0.5, false)]
    [InlineData(400, 90, true)]
    [InlineData(200, 200, true)]
    public void Sensitivity_is_that_of_the_conjugate_posterior(double shape, double rate, bool isSensitive)
    {
        // A gamma prior to a power is a gamma prior.
        (double Mean, double Sd) Under(double doublings)
        {
            double a = (Math.Pow(2, doublings) * (shape - 1)) + 1 + Counts.Sum(),
                b = (Math.Pow(2, doublings) * rate) + Counts.Length;
            return (a / b, Math.Sqrt(a) / b);
        }

        var fit = Counting(shape, rate).Fit(Series.FromValues(Counts), Mcmc with { Draws = 15_000 });
        var summary = fit["lambda"].Posterior!;
        double ofMean = (Under(0.01).Mean - Under(-0.01).Mean) / 0.02 / Under(0).Sd;
        Assert.Equal(ofMean, summary.PriorSensitivityOfMean, 0.03 + (0.05 * Math.Abs(ofMean)));
        Assert.Equal(Math.Log(Under(0.01).Sd / Under(-0.01).Sd) / 0.02, summary.PriorSensitivityOfSd, 0.08);
        Assert.Equal(isSensitive, fit.Warnings.Codes().Contains("prior-sensitive"));
    }

    [Fact]
    public void The_replicated_means_have_the_moments_of_the_conjugate_model()
    {
        var posterior = Counting(20, 2).Fit(Series.FromValues(Counts), Mcmc).Posterior!;
        void AssertMoments(double shape, double rate, IReadOnlyList<PredictiveCheck> checks)
        {
            var check = checks.Single(check => check.Statistic == "mean");
            double sd = Math.Sqrt((shape / rate / rate) + (shape / rate / Counts.Length));
            Assert.Equal(Counts.Average(), check.Observed, 1e-12);
            Assert.Equal(shape / rate, check.Replicates.Average(), 4 * sd / Math.Sqrt(1000));
            Assert.Equal(sd, MathNet.Numerics.Statistics.Statistics.StandardDeviation(check.Replicates), 0.1 * sd);
        }

        AssertMoments(20, 2, posterior.PriorPredictiveChecks(1000));
        AssertMoments(20 + Counts.Sum(), 2 + Counts.Length, posterior.PosteriorPredictiveChecks(1000));
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(2, false)]
    public void Only_the_wrong_model_misses_the_tails_and_the_clustering(int regimes, bool misses)
    {
        var checks = Model.Hmm(regimes).Fit(Returns(TwoRegimes), Short).Posterior!.PosteriorPredictiveChecks();
        Assert.All(
            checks.Where(check => check.Statistic is "excess kurtosis" or "autocorrelation of sizes"),
            check => Assert.Equal(misses, check.ShareBelow is < 0.01 or > 0.99)
        );
    }

    [Fact]
    public void Replicates_follow_the_covariates_and_the_first_values()
    {
        double[] x = [double.NaN, .. TwoRegimes[100..199].Select(value => 10 * value)];
        var noise = Model.Hmm(1).Simulate(Values("mu=0,sigma=1"), 100).Values;
        var driven = Series.FromValues(noise.Select((value, date) => date == 0 ? 0 : x[date] + value)).WithCovariate("x", x);
        var walk = Series.FromValues(noise.Select((_, date) => 5000 + noise.Take(date).Sum()));
        var decay = Series.FromValues(noise.Select((value, date) => (200 * Math.Pow(0.5, date)) + (0.3 * value)));
        void AssertNear(Model model, Series series, string statistic, double margin)
        {
            var check = model.Fit(series, Short).Posterior!.PosteriorPredictiveChecks(50).Single(check => check.Statistic == statistic);
            Assert.Equal(check.Observed, check.Band.Median, margin);
        }

        AssertNear(Model.Regression(0, ["x"]), driven, "maximum", 3);
        AssertNear(Model.Regression(1), decay, "maximum", 3);
        AssertNear(Model.LocalLevel(), walk, "sd of changes", 0.2);
    }

    [Fact]
    public void Explosive_draws_are_counted_and_a_reopened_fit_gives_the_same_checks()
    {
        using var folder = new ScratchFolder();
        var fit = Model.Sv().WithPrior("mu", Prior.Normal(0, 1000)).Fit(Sp500.Slice(0, 100), Short);
        fit.Save(folder.PathOf("fit.json"));
        var reopened = Fit.Load(folder.PathOf("fit.json"));
        var checks = fit.Posterior!.PriorPredictiveChecks(60, new() { Threads = 1 });
        Assert.InRange(checks[0].Replicates.Count(double.IsNaN), 3, 30);
        Assert.All(checks, check => Assert.InRange(check.ShareBelow, 0, 1));
        Assert.Equal(
            checks.SelectMany(check => check.Replicates),
            reopened.Posterior!.PriorPredictiveChecks(60, new() { Threads = 3 }).SelectMany(check => check.Replicates)
        );
        Assert.Equal(fit["phi"].Posterior!.PriorSensitivityOfMean, reopened["phi"].Posterior!.PriorSensitivityOfMean);
        Assert.Equal(fit.Posterior.LogMarginalLikelihood, reopened.Posterior.LogMarginalLikelihood);
    }

    private static Model Counting(double shape, double rate) => Model.PoissonHmm(1).WithPrior("lambda", Prior.Gamma(shape, rate));
}
