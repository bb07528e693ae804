using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Diagnostics;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>The log of an integral, with its Monte Carlo standard error. Both are NaN where it could not be found.</summary>
internal readonly record struct LogIntegral(double Value, double Error)
{
    public static LogIntegral Unknown => new(double.NaN, double.NaN);

    public LogIntegral Over(LogIntegral other) => new(Value - other.Value, double.Hypot(Error, other.Error));
}

/// <summary>
/// Meng and Wong's estimate of the integral of a density, from draws of it and of a mixture that is fitted to them.
/// Each half of the draws is bridged to the mixture fitted to the other half, since a mixture lies too close to its own draws.
/// </summary>
internal static class BridgeSampling
{
    /// <param name="points">Draws from the density, with dependent ones side by side.</param>
    /// <param name="logDensities">Its log at each.</param>
    /// <param name="createDensity">Gives one thread the log density. Where that is noisy, it takes its noise from the generator.</param>
    /// <param name="run">The seed, threads and cancellation.</param>
    public static LogIntegral Integrate(
        double[][] points,
        double[] logDensities,
        Func<Func<double[], Rng, double>> createDensity,
        RunContext run
    )
    {
        int middle = points.Length / 2;
        LogIntegral Half(Range fitted, Range bridged)
        {
            if (new MixtureFit(points[fitted], [.. points[fitted].Select(_ => 1.0)]).Fit(4) is not { } mixture)
            {
                return LogIntegral.Unknown;
            }

            double[] atProposals = run.Map(points.Length, createDensity, (density, index) =>
            {
                var (rng, point) = (run.Stream($"bridge {fitted}", index), new double[mixture.Dimension]);
                mixture.Draw(rng, point);
                return density(point, rng) - mixture.LogDensity(point) is var ratio && !double.IsNaN(ratio)
                    ? ratio
                    : double.NegativeInfinity;
            });
            return Bridge(
                [.. points[bridged].Zip(logDensities[bridged], (point, value) => value - mixture.LogDensity(point))],
                atProposals
            );
        }

        var (first, second) = (Half(..middle, middle..), Half(middle.., ..middle));

        // The halves share their draws, so their errors are not taken to be independent. A gap between them shows what the formula misses.
        double error = Math.Max((first.Error + second.Error) / 2, Math.Abs(first.Value - second.Value) / 2);
        return new((first.Value + second.Value) / 2, error);
    }

    /// <summary>From ln(density / mixture) at the draws of each. The error is Frühwirth-Schnatter's.</summary>
    private static LogIntegral Bridge(double[] atDraws, double[] atProposals)
    {
        double estimate = atDraws.Median(),
            odds = (double)atDraws.Length / atProposals.Length;
        double[] fromDraws = [],
            fromProposals = [];
        for (double change = 1, iteration = 0; Math.Abs(change) > 1e-9 && iteration < 500; iteration++)
        {
            double centre = estimate;
            fromDraws = [.. atDraws.Select(ratio => 1 / (1 + (odds * Math.Exp(ratio - centre))))];
            fromProposals = [.. atProposals.Select(ratio => 1 / (odds + Math.Exp(centre - ratio)))];
            estimate += change = Math.Log(fromProposals.Mean() / fromDraws.Mean());
        }

        static double RelativeVariance(double[] terms, double count) => terms.Variance() / Math.Pow(terms.Mean(), 2) / count;
        double effective = new EffectiveSize(fromDraws, 1).Estimate() is var size && size < fromDraws.Length ? size : fromDraws.Length;
        return double.IsFinite(estimate)
            ? new(estimate, Math.Sqrt(RelativeVariance(fromDraws, effective) + RelativeVariance(fromProposals, fromProposals.Length)))
            : LogIntegral.Unknown;
    }
}
