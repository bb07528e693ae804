using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Laplace;

/// <summary>
/// Laplace's approximation to the log-likelihood, and given a seed its correction by importance sampling on the same draws at every theta.
/// </summary>
/// <remarks>
/// Resampling would make it jump in theta, and the weights of whole paths would be too uneven on a long series. So each block is averaged
/// under the weights of the few blocks before it alone. That neglects only how the approximation's errors at distant dates go together.
/// </remarks>
internal sealed class SmoothLikelihood : IThetaDensity
{
    private const int Paths = 256,
        RememberedBlocks = 2;

    // The determinant is not level at the mode, so the mode must be found to the last digits.
    private const double Tolerance = 1e-16;

    private readonly Design design;
    private readonly ulong? seed;
    private readonly GaussianPath gaussian;
    private readonly Anchor? anchor;
    private readonly PathSampler sampler;
    private readonly double[][] blocks = [.. Enumerable.Range(0, RememberedBlocks + 1).Select(_ => new double[Paths])];
    private readonly double[] logWeights = new double[Paths],
        weights = new double[Paths];

    public SmoothLikelihood(Design design, double[] near, ulong? seed)
    {
        var joint = new JointDensity(design);
        (this.design, this.seed, gaussian) = (design, seed, new(joint));
        sampler = new(joint, gaussian, Paths);
        anchor = seed is null ? Anchor.AtMode(gaussian, near) : Anchor.AtMean(gaussian, near);
    }

    public double Evaluate(ReadOnlySpan<double> theta)
    {
        double value =
            !gaussian.Find(theta, anchor, Tolerance) || !gaussian.IsAtMode ? double.NaN
            : seed is { } bits ? Corrected(new Rng(bits))
            : gaussian.LogLikelihood;
        return double.IsFinite(value) ? value : double.NegativeInfinity;
    }

    private double Corrected(Rng seeds)
    {
        sampler.Reseed(seeds);
        double total = gaussian.LogVolume;
        foreach (var (_, start, end) in design.Segments)
        {
            sampler.Start();
            for (int from = start, block = 0; from < end; from += PathSampler.BlockRows, block++)
            {
                Array.Clear(logWeights);
                for (int earlier = Math.Max(0, block - RememberedBlocks); earlier < block; earlier++)
                {
                    Spans.Blend(1, logWeights, 1, blocks[earlier % blocks.Length]);
                }

                total -= PathSampler.LogMean(logWeights, weights);
                sampler.Advance(from, Math.Min(from + PathSampler.BlockRows, end), end, blocks[block % blocks.Length]);
                Spans.Blend(1, logWeights, 1, blocks[block % blocks.Length]);
                total += PathSampler.LogMean(logWeights, weights);
            }
        }

        return total;
    }
}
