using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators;
using RegimeToolkit.Inference.Estimators.Mcmc;
using RegimeToolkit.Inference.Filters.Laplace;
using RegimeToolkit.Inference.Numerics;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Sampling;

/// <summary>Chains on the twisted particle filter's estimate of the likelihood.</summary>
public class ShortcutTests
{
    private static readonly Model Leverage = Model.SvLeverage().WithPrior("mu", Prior.Normal(0, 1));

    [Fact]
    public void Ranks_are_uniform()
    {
        double[] free = [double.NaN, double.NaN, double.NaN, double.NaN];
        Problem ProblemOf(double[] values) => new(new Design(Leverage.Compiled, new Sample(values)), free, free);
        var template = ProblemOf(TwoRegimes[..40]);
        ChainSettings settings = new() { Chains = 1, Draws = 19, Warmup = 400, Thin = 20 };
        IEnumerable<(double, double[])> Replicate(Rng rng)
        {
            double[] truth = new PriorDraws(template).Draw(1, rng, default)[0];
            var problem = ProblemOf(Simulate(truth, rng));
            var estimate = McmcEstimator.Fit(problem, new() { Starts = 1 }, settings, withCriteria: false, new RunContext(rng.NextBits()));
            double[][] draws = estimate.Posterior!.Draws[0];

            // A sampler that ignored the data would pass on the parameters alone.
            var smooth = new LaplaceFilter(problem.Filter).CreateSmooth(problem.Design, [0, 0.6, 0.6, 0], null);
            return truth
                .Select((value, index) => (value, Array.ConvertAll(draws, draw => draw[index])))
                .Append((smooth.Evaluate(truth), Array.ConvertAll(draws, draw => smooth.Evaluate(draw))));
        }

        Assert.InRange(Calibration.PValue(Replicate, 60), 0.001, 1);
    }

    [Fact]
    public void The_posterior_and_its_criteria_are_those_of_quadrature()
    {
        var series = Returns(Leverage.Simulate(Values("mu=0,phi=0.7,sigma=0.8,rho=-0.5"), 250).Values);
        FitOptions options = new() { Method = FitMethod.Mcmc, Sampler = Sampler.Independence, Draws = 400, Warmup = 200 };
        var (quick, exact) = (Leverage.Fit(series, options), Leverage.Fit(series, options with { Likelihood = LikelihoodKind.Exact }));
        Assert.NotEqual(exact.Parameters[0].Estimate, quick.Parameters[0].Estimate);
        foreach (var (expected, actual) in exact.Parameters.Zip(quick.Parameters))
        {
            Assert.Equal(expected.Estimate, actual.Estimate, 0.2 * expected.StandardError);
            Assert.Equal(expected.StandardError, actual.StandardError, 0.2 * expected.StandardError);
        }

        Assert.Equal(exact.Posterior!.Dic, quick.Posterior!.Dic, 1.0);
        Assert.Equal(exact.Posterior.Waic, quick.Posterior.Waic, 1.0);
    }

    [Fact]
    public void Chains_go_on_until_they_have_converged()
    {
        // This much noise makes the chains stick, however well the proposal fits.
        ChainSettings settings = new() { StartingCovariance = new double[,] { { 1 } }, LeastThin = 1, Draws = 450 };
        var rng = new Rng(1);
        ILogDensity Noisy()
        {
            var own = new Rng(rng.NextBits());
            return new FormulaDensity(1, x => (-x[0] * x[0] / 2) + own.Normal());
        }

        var result = ChainRunner.Run(Noisy, [[0]], settings, new RunContext(1));
        Assert.InRange(result.Thin, 2, 32);
        Assert.Empty(result.Warnings);
        Assert.Equal(1, result.Draws.SelectMany(chain => chain).Average(x => x[0] * x[0]), 0.2);
    }

    /// <summary>The model's equations, with the state starting from its stationary law at the first date.</summary>
    private static double[] Simulate(double[] theta, Rng rng)
    {
        var (mu, phi, sigma, rho) = (theta[0], theta[1], theta[2], theta[3]);
        double[] values = new double[40];
        double h = mu + (sigma / Math.Sqrt(1 - (phi * phi)) * rng.Normal());
        for (int t = 0; t < values.Length; t++)
        {
            double z = rng.Normal();
            values[t] = Math.Exp(h / 2) * z;
            h = mu + (phi * (h - mu)) + (sigma * ((rho * z) + (Math.Sqrt(1 - (rho * rho)) * rng.Normal())));
        }

        return values;
    }
}
