using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Estimators.Mcmc;
using RegimeToolkit.Inference.Numerics;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

public sealed class McmcEvidenceTests
{
    private static readonly double[] Counts = [1, 0, 2, 1, 9, 12, 8, 11, 1, 2, 0, 10];
    private static readonly FitOptions Mcmc = new() { Method = FitMethod.Mcmc, Draws = 500 };

    [Theory]
    [InlineData(Sampler.Nuts)]
    [InlineData(Sampler.AdaptiveMetropolis)]
    [InlineData(Sampler.Independence)]
    public void An_unnormalised_gamma_prior_gives_the_conjugate_evidence(Sampler sampler)
    {
        var prior = Prior.FromLogDensity("mine", 0, double.PositiveInfinity, x => 7 + Math.Log(x) - (0.5 * x));
        var fit = Model.PoissonHmm(1).WithPrior("lambda", prior).Fit(Series.FromValues(Counts), Mcmc with { Sampler = sampler });
        AssertEvidence(OfCounts(Counts), fit);
    }

    [Fact]
    public void Draws_from_an_estimator_of_ones_own_give_the_evidence()
    {
        var model = Model.PoissonHmm(1).WithPrior("lambda", Prior.Gamma(2, 0.5));
        AssertEvidence(OfCounts(Counts), model.Fit(Series.FromValues(Counts), new() { Estimator = new Conjugate() }));
    }

    [Fact]
    public void A_prior_that_the_constraints_almost_rule_out_is_normalised_again()
    {
        // Six uniform weights add to under 1 with probability 1 / 6!.
        var model = Model.Garch().WithArchOrder(3).WithGarchOrder(3);
        model = model.ParameterNames.Skip(1).Aggregate(model, (all, name) => all.WithPrior(name, Prior.Uniform(0, 1)));
        var problem = model.Bind(Sp500.Slice(0, 80), new() { Fixed = Values("omega=0.3") }).Problem;
        var mass = PriorMass.Of(problem, [new double[6]], new(1));
        Assert.InRange(mass.Error, 0, 0.05);
        Assert.Equal(-Math.Log(720), mass.Value, 4 * mass.Error);
    }

    [Theory]
    [InlineData(2, null, FitMethod.Mcmc)]
    [InlineData(2, "lambda_1=10,lambda_2=1", FitMethod.Mcmc)]
    [InlineData(3, null, FitMethod.Mcmc)]
    [InlineData(2, null, FitMethod.Smc)]
    public void A_switching_model_gives_the_sum_over_its_paths(int regimes, string? start, FitMethod method)
    {
        double[] counts = regimes == 2 ? Counts : [.. Counts, 4, 5, 4, 0, 0, 1, 12, 9, 5, 4, 1, 10, 11, 0, 1];
        var model = Model.PoissonHmm(regimes).WithPrior("lambda", Prior.Gamma(2, 0.5));
        var options = (method == FitMethod.Smc ? new() { Method = method } : Mcmc) with { Start = start is null ? null : Values(start) };
        if (regimes == 2)
        {
            var fit = model
                .WithPrior("p", Prior.Dirichlet(4, 2))
                .Fit(Series.FromValues(counts), options with { Fixed = Values("initial_1=0.5,initial_2=0.5") });
            AssertEvidence(OverPaths(counts), fit);
            return;
        }

        // With every move equally likely the dates are independent, and the prior can be sampled.
        var even = Enumerable.Range(0, 9).ToDictionary(move => $"p_{(move / 3) + 1}_{(move % 3) + 1}", _ => 1.0 / 3);
        var rng = new Rng(1);
        double Likelihood(double[] means) => counts.Aggregate(1.0, (all, y) => all * means.Average(mean => Poisson.PMF(mean, (int)y)));
        double expected = Enumerable.Range(0, 60_000).Average(_ => Likelihood(Generate.Map(new int[3], _ => Gamma.Sample(rng, 2, 0.5))));
        var mixture = model.WithEstimatedInitial(false).Fit(Series.FromValues(counts), options with { Fixed = even });
        AssertEvidence(Math.Log(expected), mixture, 0.04);
    }

    [Fact]
    public void Smc_keeps_both_sides_where_two_regimes_end_with_one_sd()
    {
        // The regime with the higher mean is the calmer at first, and only the last values make the two alike.
        double[] noise = [.. Model.Hmm(1).Simulate(Values("mu=0,sigma=1"), 60).Values];
        double[] Stay(double mean, double sd) => [.. noise.Select(value => mean + (sd * value))];
        var series = Returns([.. Stay(6, 0.4), .. Stay(-6, 1.2), .. Stay(-6, 0.4), .. Stay(6, 1.2)]);
        var fit = Model.Hmm().Fit(series, new() { Method = FitMethod.Smc, Particles = 400 });
        Assert.Equal(0.5, fit.Posterior!.Draws("mu_1")[0].Average(mean => mean > 0 ? 1.0 : 0), 0.12);
        var chains = Model.Hmm().Fit(series, Mcmc).Posterior!;
        AssertEvidence(chains.LogMarginalLikelihood, fit, chains.LogMarginalLikelihoodError);
    }

    [Fact]
    public void A_mirror_mode_that_the_draws_miss_is_warned_of()
    {
        var model = Model.PoissonHmm().WithPrior("lambda_1", Prior.Gamma(2, 0.5)).WithPrior("lambda_2", Prior.Gamma(2, 0.5));
        var series = Series.FromValues(Enumerable.Repeat(Counts, 10).SelectMany(counts => counts));
        var options = Mcmc with { Start = Values("lambda_1=1,lambda_2=10"), Starts = 1 };
        var fit = model.Fit(series, options);
        Assert.True(fit["lambda_1"].Posterior!.Quantile(0.999) < 5);
        Assert.Equal(Math.Log(2), fit.Posterior!.LogMarginalLikelihoodError, 0.02);
        Assert.Contains("inexact-evidence", fit.Warnings.Codes());
    }

    [Fact]
    public void A_prior_that_a_constraint_cuts_is_normalised_again()
    {
        var series = Sp500.Slice(0, 80);
        var model = Model.Garch().WithPrior("alpha", Prior.Uniform(0, 1)).WithPrior("beta", Prior.Uniform(0, 1));
        double LogLikelihood(double alpha, double beta)
        {
            var (variance, sum) = (0.3 / (1 - alpha - beta), 0.0);
            for (int date = 1; date < series.Count; date++)
            {
                variance = 0.3 + (alpha * Math.Pow(series.Values[date - 1], 2)) + (beta * variance);
                sum += Normal.PDFLn(0, Math.Sqrt(variance), series.Values[date]);
            }

            return sum;
        }

        // The triangle is half of the square.
        double OnSquare(double alpha, double share) => (1 - alpha) * Math.Exp(LogLikelihood(alpha, share * (1 - alpha)));
        double expected = 2 * Integrate.OnRectangle(OnSquare, 0, 1, 0, 1, 96);
        AssertEvidence(Math.Log(expected), model.Fit(series, Mcmc with { Fixed = Values("omega=0.3") }));
    }

    [Fact]
    public void Particles_give_the_evidence_that_quadrature_does_at_any_number_of_threads()
    {
        var (model, series) = (Model.Sv().WithPrior("mu", Prior.Normal(0, 1)), Sp500.Slice(0, 30));
        var options = Mcmc with { Fixed = Values("phi=0.8,sigma=0.6") };
        double Density(double mu) =>
            Normal.PDF(0, 1, mu) * Math.Exp(Model.Sv().At(FormattableString.Invariant($"phi=0.8,sigma=0.6,mu={mu}"), series).LogLikelihood);
        double expected = Math.Log(Integrate.GaussLegendre(Density, -3, 4, 32));
        AssertEvidence(expected, model.Fit(series, options));

        options = options with { Likelihood = LikelihoodKind.Particle, Particles = 20, ParticleFilter = ParticleFilter.Bootstrap };
        var fit = model.Fit(series, options with { Threads = 1 });
        AssertEvidence(expected, fit);
        var again = model.Fit(series, options with { Threads = 3 });
        Assert.Equal(fit.Posterior!.LogMarginalLikelihood, again.Posterior!.LogMarginalLikelihood);
    }

    [Fact]
    public void A_comparison_ranks_by_evidence_and_says_which_gaps_are_noise()
    {
        Model Counting(double rate) => Model.PoissonHmm(1).WithPrior("lambda", Prior.Gamma(2, rate));
        Model[] models = [Counting(0.001), Counting(0.5)];
        var comparison = Comparison.Run(Series.FromValues(Counts), models, Criterion.Evidence, Mcmc);
        Assert.Same(models[1], comparison.Best.Model);
        Assert.Equal(-2 * OfCounts(Counts), comparison.Entries[0].Score, 0.1);
        Assert.DoesNotContain("close-ranks", comparison.Warnings.Codes());
        Assert.Contains(
            "close-ranks",
            Comparison.Run(Series.FromValues(Counts), [models[1], Counting(0.5001)], Criterion.Evidence, Mcmc).Warnings.Codes()
        );
        Assert.Throws<InputException>(() => Comparison.Run(Series.FromValues(Counts), models, Criterion.Evidence));
    }

    [Theory]
    [InlineData(0.5, false)]
    [InlineData(200, true)]
    public void Dic_is_doubted_where_the_deviance_varies_too_much(double rate, bool isDoubted)
    {
        var model = Model.PoissonHmm(1).WithPrior("lambda", Prior.Gamma(2, rate));
        var comparison = Comparison.Run(Series.FromValues(Counts), [model], Criterion.Dic, Mcmc);
        Assert.Equal(isDoubted, comparison.Best.Warnings.Codes().Contains("unreliable-dic"));
        Assert.Equal(isDoubted, comparison.Warnings.Codes().Contains("unreliable-dic"));
    }

    private static void AssertEvidence(double expected, Fit fit, double errorOfExpected = 0)
    {
        double error = fit.Posterior!.LogMarginalLikelihoodError;
        Assert.InRange(error, 1e-4, 0.12);
        Assert.Equal(expected, fit.Posterior.LogMarginalLikelihood, 4 * double.Hypot(error, errorOfExpected));
    }

    /// <summary>Poisson counts whose mean is Gamma(2, 1/2).</summary>
    private static double OfCounts(double[] counts) =>
        SpecialFunctions.GammaLn(2 + counts.Sum())
        - ((2 + counts.Sum()) * Math.Log(0.5 + counts.Length))
        + (2 * Math.Log(0.5))
        - counts.Sum(count => SpecialFunctions.FactorialLn((int)count));

    /// <summary>Given a path of two regimes, the means and the Beta(4, 2) staying probabilities are conjugate.</summary>
    private static double OverPaths(double[] counts)
    {
        double Given(int path, int regime)
        {
            bool IsIn(int date) => ((path >> date) & 1) == regime;
            int[] dates = [.. Enumerable.Range(0, counts.Length).Where(IsIn)];
            int stays = dates.Count(date => date + 1 < counts.Length && IsIn(date + 1)),
                moves = dates.Count(date => date + 1 < counts.Length) - stays;
            return OfCounts([.. dates.Select(date => counts[date])])
                + SpecialFunctions.BetaLn(4 + stays, 2 + moves)
                - SpecialFunctions.BetaLn(4, 2);
        }

        return Math.Log(Enumerable.Range(0, 1 << counts.Length).Sum(path => 0.5 * Math.Exp(Given(path, 0) + Given(path, 1))));
    }

    private sealed class Conjugate : IEstimator
    {
        public string Name => "conjugate";

        public EstimatorResult Estimate(BoundModel model, EstimatorContext context)
        {
            var random = context.CreateRandom(0);
            double[] Draw(int index) => model.Unconstrain([Gamma.Sample(random, 2 + Counts.Sum(), 0.5 + Counts.Length)]);
            return EstimatorResult.FromChains([Enumerable.Range(0, 1000).Select(Draw)]);
        }
    }
}
