using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Mcmc;
using RegimeToolkit.Inference.Numerics;
using static RegimeToolkit.Tests.Sampling.Targets;

namespace RegimeToolkit.Tests.Sampling;

public class ExactPosteriorTests
{
    public static TheoryData<Sampler> Samplers => [Sampler.Nuts, Sampler.AdaptiveMetropolis, Sampler.Independence, Sampler.Ensemble];

    public static MatrixTheoryData<Sampler, bool> SamplersWithAndWithoutRelabellings =>
        new(Samplers.Select(row => row.Data), [false, true]);

    [Theory]
    [MemberData(nameof(Samplers))]
    public void One_success_in_twelve_under_a_flat_prior_gives_a_beta(Sampler sampler)
    {
        ChainResult result = Run(
            x => 2 * x[0] - 14 * Math.Log(1 + Math.Exp(x[0])),
            [
                [Math.Log(2.0 / 12)],
            ],
            Settings(sampler)
        );
        AssertMean(2.0 / 14, result, x => SpecialFunctions.Logistic(x[0]));
        AssertMean(Beta.CDF(2, 12, 0.03), result, x => SpecialFunctions.Logistic(x[0]) < 0.03 ? 1 : 0);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [MemberData(nameof(Samplers))]
    public void Normal_data_under_a_normal_gamma_prior_give_a_normal_gamma(Sampler sampler)
    {
        // tau ~ Gamma(2, 1) and mu ~ N(0, 1/tau). After these data, tau ~ Gamma(4, 6) and mu ~ N(2, 1/(5 tau)).
        double[] data = [1, 2, 3, 4];
        double Posterior(ReadOnlySpan<double> x)
        {
            double mu = x[0],
                sd = Math.Exp(-x[1] / 2);
            return 2 * x[1] - Math.Exp(x[1]) + LogNormal(mu, 0, sd) + data.Sum(y => LogNormal(y, mu, sd));
        }

        ChainResult result = Run(
            Posterior,
            [
                [2, Math.Log(4.5 / 6)],
            ],
            Settings(sampler)
        );
        AssertMean(2, result, x => x[0]);
        AssertMean(4.0 / 6, result, x => Math.Exp(x[1]));
        AssertMean(StudentT.CDF(2, Math.Sqrt(6.0 / 20), 8, 1), result, x => x[0] < 1 ? 1 : 0);
    }

    [Theory]
    [InlineData(Sampler.Nuts, 10)]
    [InlineData(Sampler.AdaptiveMetropolis, 4)]
    [InlineData(Sampler.Independence, 4)]
    [InlineData(Sampler.Ensemble, 10)]
    public void Unequal_modes_get_their_weights_and_keep_their_shapes(Sampler sampler, int dimension)
    {
        ChainResult result = Run(TwoModes, BothModes(dimension), Settings(sampler));
        AssertMean(0.25, result, x => x[0] > 5 ? 1 : 0);
        AssertMean(0.75 * Gamma.CDF(3, 1, 1), result, x => x[0] < 0 ? 1 : 0);
        AssertMean(0.25 * 0.04, result, x => x[0] > 5 ? Math.Pow(x[1] - 8, 2) : 0);
    }

    [Theory]
    [MemberData(nameof(SamplersWithAndWithoutRelabellings))]
    public void A_mode_that_straddles_the_labellings_keeps_its_far_side(Sampler sampler, bool knowsSwap)
    {
        // Two regimes of (level, shape), ordered by level. The regime of shape 5 is the lower with probability Phi(-1/sqrt 2).
        static double Labelled(ReadOnlySpan<double> low, ReadOnlySpan<double> high) =>
            LogNormal(low[0], 0, 1) + LogNormal(low[1], -5, 0.3) + LogNormal(high[0], 1, 1) + LogNormal(high[1], 5, 1);

        static void Swap(Span<double> x) => (x[0], x[1], x[2], x[3]) = (x[2], x[3], x[0], x[1]);

        static void Order(Span<double> x)
        {
            if (x[0] > x[2])
            {
                Swap(x);
            }
        }

        ChainSettings settings = Settings(sampler) with { Canonicalise = Order, Relabellings = knowsSwap ? [Swap] : [] };
        ChainResult result = Run(
            x => LogSum(Labelled(x[..2], x[2..]), Labelled(x[2..], x[..2])),
            [
                [1, 5, 0, -5],
            ],
            settings
        );
        Assert.DoesNotContain(result.Draws.SelectMany(chain => chain), x => x[0] > x[2]);
        AssertMean(Normal.CDF(0, Math.Sqrt(2), -1), result, x => x[1] > 0 ? 1 : 0);
        AssertMean(1, result, x => x[0] + x[2]);
    }

    [Theory]
    [MemberData(nameof(Samplers))]
    public void A_mode_that_is_its_own_mirror_image_is_counted_once(Sampler sampler)
    {
        // Half of the mass has equal labels at the origin, and a quarter lies at each of (9, -9) and (-9, 9).
        static double Bump(ReadOnlySpan<double> x, double at) => LogNormal(x[0], at, 1) + LogNormal(x[1], -at, 1);
        ChainSettings settings = Settings(sampler) with { Canonicalise = x => x.Sort(), Relabellings = [x => x.Reverse()] };
        ChainResult result = Run(
            x => LogSum(Math.Log(2) + Bump(x, 0), LogSum(Bump(x, 9), Bump(x, -9))),
            [
                [0, 0],
                [9, -9],
                [-9, 9],
            ],
            settings
        );
        AssertMean(0.5, result, x => x[1] > 5 ? 1 : 0);
        AssertMean(0.5 / Math.Sqrt(Math.PI), result, x => x[1] > 5 ? 0 : x[1]);
    }

    [Theory]
    [InlineData(Sampler.AdaptiveMetropolis)]
    [InlineData(Sampler.Ensemble)]
    [InlineData(Sampler.Auto)]
    public void A_noisy_unbiased_density_is_sampled_exactly_and_without_gradients(Sampler sampler)
    {
        // The noise grows with x0, so a chain that refreshed its current value would be biased.
        ulong created = 0;
        ILogDensity Create()
        {
            var rng = new Rng(created++);
            return new FormulaDensity(2, x =>
            {
                double sd = x[0] > 0 ? 1.2 : 0.2;
                return Correlated(x) + sd * rng.Normal() - sd * sd / 2;
            });
        }

        ChainSettings settings = Settings(sampler) with
        {
            Thin = 10,
            StartingCovariance = new[,]
            {
                { 0.1, 0 },
                { 0, 4 },
            },
            WalkAcceptance = 0.12,
        };
        ChainResult result = ChainRunner.Run(
            Create,
            [
                [0.2, -0.1],
            ],
            settings,
            new RunContext(1)
        );
        Assert.Equal(0, result.GradientEvaluations);
        AssertMean(0.5, result, x => x[0] > 0 ? 1 : 0);
        AssertMean(0.8, result, x => x[0] * x[1]);
    }

    [Theory]
    [MemberData(nameof(Samplers))]
    public void A_start_with_a_flat_or_wrongly_curved_Hessian_is_repaired(Sampler sampler)
    {
        // At the origin x0 has no curvature, and x1 is at a minimum between two humps.
        ChainResult result = Run(
            x => -Math.Pow(x[0], 4) + LogSum(LogNormal(x[1], -1.2, 1), LogNormal(x[1], 1.2, 1)),
            [
                [0, 0],
            ],
            Settings(sampler)
        );
        AssertMean(0.25, result, x => Math.Pow(x[0], 4));
        AssertMean(2.44, result, x => x[1] * x[1]);
    }
}
