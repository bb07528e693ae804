using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Diagnostics;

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
    private const int FittedPerCoordinate = 80;

    /// <param name="points">Draws from the density, with dependent ones side by side.</param>
    /// <param name="logDensities">Its log at each.</param>
    /// <param name="evaluate">Gives its log at other points. It may be noisy and unbiased, if the draws kept their own noise.</param>
    /// <param name="proposals">How many such points to take.</param>
    /// <param name="run">The seed, threads and cancellation.</param>
    public static LogIntegral Integrate(
        double[][] points,
        double[] logDensities,
        Func<double[][], double[]> evaluate,
        int proposals,
        RunContext run
    )
    {
        Range[] halves = [0..(points.Length / 2), (points.Length / 2)..];
        var mixtures = run.Map(2, half => FitTo(points[halves[1 - half]]));
        LogIntegral Half(int half)
        {
            if (mixtures[half] is not { } mixture)
            {
                return LogIntegral.Unknown;
            }

            var rng = run.Stream("bridge", half);
            double[][] proposed = [.. Enumerable.Range(0, Math.Max(2, proposals / 2)).Select(_ => new double[mixture.Dimension])];
            Array.ForEach(proposed, point => mixture.Draw(rng, point));
            double[] Ratios(double[][] at, double[] values) =>
                [.. values.Select((value, index) => double.IsNaN(value) ? double.NegativeInfinity : value - mixture.LogDensity(at[index]))];
            return Bridge(Ratios(points[halves[half]], logDensities[halves[half]]), Ratios(proposed, evaluate(proposed)));
        }

        var (first, second) = (Half(0), Half(1));

        // The halves share their draws, so their errors are not taken to be independent. A gap between them shows what the formula misses.
        double error = Math.Max((first.Error + second.Error) / 2, Math.Abs(first.Value - second.Value) / 2);
        return new((first.Value + second.Value) / 2, error);
    }

    private static StudentMixture? FitTo(double[][] points)
    {
        int spacing = Math.Max(1, points.Length / (FittedPerCoordinate * points[0].Length));
        double[][] spaced = [.. points.Where((_, index) => index % spacing == 0)];
        return Clusters.Fit(spaced, [.. spaced.Select(_ => 1.0)]);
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
