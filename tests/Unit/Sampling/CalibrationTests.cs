using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Estimators.Mcmc;

namespace RegimeToolkit.Tests.Sampling;

public class CalibrationTests
{
    [Theory]
    [InlineData(Sampler.Auto)]
    [InlineData(Sampler.Nuts)]
    [InlineData(Sampler.AdaptiveMetropolis)]
    [InlineData(Sampler.Independence)]
    public void Ranks_are_uniform(Sampler sampler) => Assert.InRange(Model(jacobian: 1).PValue(Settings(sampler), 150), 0.001, 1);

    [Theory]
    [InlineData(Sampler.Nuts)]
    [InlineData(Sampler.AdaptiveMetropolis)]
    [InlineData(Sampler.Independence)]
    public void A_dropped_Jacobian_is_caught(Sampler sampler) =>
        Assert.InRange(Model(jacobian: 0).PValue(Settings(sampler), 150), 0, 0.001);

    [Theory]
    [InlineData(Sampler.Nuts)]
    [InlineData(Sampler.AdaptiveMetropolis)]
    [InlineData(Sampler.Independence)]
    public void A_tempered_likelihood_is_caught(Sampler sampler) =>
        Assert.InRange(Model(jacobian: 1, power: 3).PValue(Settings(sampler), 80), 0, 0.001);

    private static ChainSettings Settings(Sampler sampler) =>
        new()
        {
            Sampler = sampler,
            Chains = 1,
            Draws = 19,
            Warmup = 150,
            Thin = sampler == Sampler.AdaptiveMetropolis ? 30 : 6,
        };

    /// <summary>Two observations of N(mu^2, 1/tau), with mu ~ N(0.3, 1) and tau ~ Gamma(2, 1/2), in the coordinates mu and ln tau. The sign of mu makes two unequal modes.</summary>
    private static Calibration<double[]> Model(int jacobian, double power = 1) =>
        new(
            rng => [0.3 + rng.Normal(), Math.Log(Gamma.Sample(rng, 2, 0.5))],
            (x, rng) => [.. Enumerable.Range(0, 2).Select(_ => x[0] * x[0] + rng.Normal() * Math.Exp(-x[1] / 2))],
            y => new FormulaDensity(2, x =>
            {
                double first = y[0] - x[0] * x[0],
                    second = y[1] - x[0] * x[0];
                double logLikelihood = x[1] - Math.Exp(x[1]) * (first * first + second * second) / 2;
                return Targets.LogNormal(x[0], 0.3, 1) + (1 + jacobian) * x[1] - Math.Exp(x[1]) / 2 + power * logLikelihood;
            }),
            y =>
                [
                    [Math.Sqrt(Math.Max(0, y.Average())), 1],
                    [-Math.Sqrt(Math.Max(0, y.Average())), 1],
                ]
        );
}
