using MathNet.Numerics.Distributions;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>What a researcher's own sampler, optimiser or filter is given, and what its result gets.</summary>
public sealed class OwnAlgorithmTests
{
    private static readonly Series Short = Returns(TwoRegimes[..150]);

    public static TheoryData<string> Names => KindNames;

    [Theory]
    [MemberData(nameof(Names))]
    public void A_bound_model_gives_the_fits_likelihood_its_terms_and_its_gradient(string kind)
    {
        var fit = Evaluated(kind, Short);
        var bound = fit.Model.Bind(Short);
        double[] parameters = [.. fit.Parameters.Select(one => one.Estimate)],
            point = bound.Unconstrain(parameters),
            gradient = new double[bound.Dimension];
        Assert.Equal(parameters, bound.Constrain(point), (a, b) => Math.Abs(a - b) < 1e-9);
        if (!bound.IsExact)
        {
            // Each call is a fresh estimate, and has no gradient.
            Assert.Equal(fit.LogLikelihood, bound.PointwiseLogLikelihood(point).Sum(), 5 * fit.LogLikelihoodError);
            return;
        }

        Assert.Equal(fit.LogLikelihood, bound.LogLikelihood(point), 0.01);
        Assert.Equal(bound.LogLikelihood(point), bound.PointwiseLogLikelihood(point).Sum(), 1e-8);
        Assert.Equal(bound.LogLikelihood(point) + bound.LogPrior(point), bound.LogPosterior(point, gradient), 1e-8);
        Parallel.For(0, point.Length, index =>
        {
            double At(double step) => bound.LogPosterior([.. point[..index], point[index] + step, .. point[(index + 1)..]]);
            Assert.Equal((At(1e-5) - At(-1e-5)) / 2e-5, gradient[index], 2e-3);
        });
    }

    [Fact]
    public void The_prior_of_a_point_includes_the_jacobian()
    {
        var bound = Model.Hmm(1).WithPrior("sigma", Prior.Gamma(3, 2)).Bind(Short, new() { Fixed = Values("mu=0") });
        double Sigma(double coordinate) => bound.Constrain([coordinate])[1];
        double Expected(double at) => Gamma.PDFLn(3, 2, Sigma(at)) + Math.Log(Sigma(at + 1e-5) - Sigma(at - 1e-5));
        Assert.Equal(["sigma"], bound.CoordinateNames);
        Assert.Equal(Expected(0.5) - Expected(-1), bound.LogPrior([0.5]) - bound.LogPrior([-1]), 1e-8);
    }

    [Fact]
    public void Wrong_arguments_are_refused()
    {
        var bound = Model.Garch().Bind(Short);
        Assert.Throws<ArgumentException>(() => bound.LogLikelihood([0]));
        Assert.Throws<ArgumentException>(() => bound.LogLikelihood([0, 0, 0], new double[2]));
        Assert.Contains(
            "alpha + beta < 1",
            Assert.Throws<InputException>(() => bound.Unconstrain([0.1, 0.5, 0.6])).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(double.NegativeInfinity, bound.LogPosterior([double.NaN, 0, 0]));
        Assert.Throws<InputException>(() => Model.Garch().Bind(Short, new() { Chains = 2 }));
        Assert.Throws<InvalidOperationException>(() =>
            Model.Sv().Bind(Short, new() { Likelihood = LikelihoodKind.Particle }).LogLikelihood([0, 0, 0], new double[3])
        );
        Assert.Throws<InputException>(() =>
            Model.Garch().Fit(Short, new() { Estimator = new Given(_ => EstimatorResult.FromMaximum([0])) })
        );
        Assert.Throws<InputException>(() => Model.Garch().Fit(Short, new() { Method = FitMethod.Custom }));
        Assert.Throws<ArgumentException>(() => bound.StateSpace([0.1, 0.1, 0.6]).ObservationLogDensity(0, [0], new double[1]));
    }

    [Theory]
    [InlineData("hmm")]
    [InlineData("gjr")]
    [InlineData("ar")]
    public void The_state_space_laws_give_the_likelihood_by_summing_over_states(string kind)
    {
        var fit = Evaluated(kind, Series.Join(Returns(TwoRegimes[..40]), Returns(TwoRegimes[40..60])));
        var model = fit.StateSpace();
        double[] states = [.. Enumerable.Range(1, kind == "ar" ? 8 : 2).Select(number => (double)number)],
            logs = new double[states.Length],
            masses = [1, .. new double[states.Length - 1]];
        for (int step = 0; step < model.Steps; step++)
        {
            double[] next =
            [
                .. states.Select(to =>
                {
                    model.TransitionLogDensity(step, states, [.. states.Select(_ => to)], logs);
                    return masses.Zip(logs, (mass, log) => mass * Math.Exp(log)).Sum();
                }),
            ];
            model.ObservationLogDensity(step, states, logs);
            masses = [.. next.Zip(logs, (mass, log) => mass * Math.Exp(log))];
        }

        Assert.Equal(fit.LogLikelihood, Math.Log(masses.Sum()), 1e-8);
    }

    [Fact]
    public void Latent_draws_follow_the_transition_density()
    {
        var model = Evaluated("sv-leverage", Short).StateSpace();
        double[] states = [.. Enumerable.Repeat<double[]>([1, 0.2], 20_000).SelectMany(state => state)],
            log = [0];
        model.DrawNext(5, new Random(1), states, states);
        double[] draws = [.. states.Where((_, index) => index % 2 == 1)];
        var (mean, sd) = (0.5 + (0.95 * (0.2 - 0.5)) - (0.15 * TwoRegimes[4] / Math.Exp(0.1)), 0.3 * Math.Sqrt(0.75));
        Assert.Equal(mean, draws.Average(), 0.01);
        Assert.Equal(sd, Math.Sqrt(draws.Average(draw => Math.Pow(draw - mean, 2))), 0.01);
        model.TransitionLogDensity(5, [1, 0.2], [1, 0.4], log);
        Assert.Equal(Normal.PDFLn(mean, sd, 0.4), log[0], 1e-10);
    }

    [Fact]
    public void An_own_maximum_is_checked_ordered_and_given_standard_errors()
    {
        var model = Model.Regression(regimes: 2);
        var best = model.Fit(Returns(TwoRegimes));
        double[] theta = [.. best.Parameters.Select(one => one.Estimate)];
        Fit Own(Func<BoundModel, double[]> point) =>
            model.Fit(Returns(TwoRegimes), new() { Estimator = new Given(bound => EstimatorResult.FromMaximum(point(bound))) });
        var swapped = Own(bound => bound.Unconstrain([.. theta[2..4], .. theta[..2], .. theta[4..].Reverse()]));
        Assert.True(swapped.Converged);
        Assert.Equal(best["sigma_2"].Estimate, swapped["sigma_2"].Estimate, 1e-8);
        Assert.Equal(best["sigma_2"].RobustStandardError, swapped["sigma_2"].RobustStandardError, 1e-4);
        Assert.Contains("not-converged", Own(bound => bound.InitialPoint()).Warnings.Codes());
    }

    [Fact]
    public void Own_draws_get_diagnostics_forecasts_backtests_and_a_file()
    {
        var options = new FitOptions { Estimator = new Metropolis() };
        var (own, builtIn) = (Model.Hmm(1).Fit(Short, options), Model.Hmm(1).Fit(Short, new() { Method = FitMethod.Mcmc }));
        Assert.Equal(builtIn["sigma"].Estimate, own["sigma"].Estimate, 4 * own["sigma"].Posterior!.TimeSeriesStandardError);
        Assert.Equal(builtIn.Posterior!.Waic, own.Posterior!.Waic, 1.0);
        Assert.Equal(builtIn["sigma"].Prior, own["sigma"].Prior);
        using var scratch = new ScratchFolder();
        own.Save(scratch.PathOf("own.json"));
        own.SaveReport(scratch.PathOf("own.html"));
        var loaded = Fit.Load(scratch.PathOf("own.json"));
        Assert.Contains("fitted by metropolis", loaded.Summary(), StringComparison.Ordinal);
        Assert.Equal((own.Summary(), own.Forecast(1)[0].Volatility), (loaded.Summary(), loaded.Forecast(1)[0].Volatility));
        Assert.Equal(0, Model.Hmm(1).Backtest(Short, 130, new() { Fit = options }).FailedRefits);
    }

    private sealed class Given(Func<BoundModel, EstimatorResult> result) : IEstimator
    {
        public string Name => "given";

        public EstimatorResult Estimate(BoundModel model, EstimatorContext context) => result(model);
    }

    private sealed class Metropolis : IEstimator
    {
        public string Name => "metropolis";

        public EstimatorResult Estimate(BoundModel model, EstimatorContext context) =>
            EstimatorResult.FromChains([Chain(model, context.CreateRandom(0)), Chain(model, context.CreateRandom(1))]);

        private static IEnumerable<double[]> Chain(BoundModel model, Random random)
        {
            double[] point = model.InitialPoint();
            for (int step = 0; step < 3000; step++)
            {
                double[] offered = [Normal.Sample(random, point[0], 0.6), Normal.Sample(random, point[1], 0.1)];
                yield return point =
                    Math.Log(random.NextDouble()) < model.LogPosterior(offered) - model.LogPosterior(point) ? offered : point;
            }
        }
    }
}
