using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Laplace;

/// <summary>
/// An unbiased estimate of the likelihood, by a particle filter that draws from the normal approximation and so has seen the later values
/// too. It is the psi-auxiliary filter of Vihola, Helske and Franks (2020), resampled only between blocks. Each evaluation draws afresh.
/// </summary>
internal sealed class TwistedLikelihood : ILikelihood
{
    // Any normal law gives an unbiased estimate, so the search for the mode stops where more steps would not lessen the noise.
    private const double GainPerRow = 0.005;

    private readonly Design design;
    private readonly GaussianPath gaussian;
    private readonly Anchor? anchor;
    private readonly PathSampler sampler;
    private readonly Resampler resampler;
    private readonly Lazy<ILikelihood> reference;
    private readonly CancellationToken cancellation;
    private readonly Rng rng = new(0);
    private readonly double[] logWeights,
        weights;
    private readonly int[] ancestors;

    public TwistedLikelihood(Design design, LaplaceFilter filter, ulong seed, CancellationToken cancellation)
    {
        var (joint, count) = (new JointDensity(design), filter.Particles);
        (this.design, this.cancellation, gaussian) = (design, cancellation, new(joint));
        (sampler, resampler) = (new(joint, gaussian, count), new(Resampling.Systematic, count));
        (logWeights, weights, ancestors) = (new double[count], new double[count], new int[count]);
        reference = new(() => filter.Reference.CreateLikelihood(design, 0, cancellation));
        anchor = filter.Anchor;
        Reseed(seed);
    }

    public void Reseed(ulong seed)
    {
        rng.Reseed(seed);
        sampler.Reseed(rng);
    }

    public double Evaluate(ReadOnlySpan<double> theta) =>
        gaussian.Find(theta, anchor ?? Anchor.AtMean(gaussian, theta), GainPerRow * design.Length) ? Estimate() : Pointwise(theta, []);

    /// <summary>Particles that have seen the later values give no predictive densities, so these come from the reference filter.</summary>
    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        reference.Value.Reseed(rng.NextBits());
        return reference.Value.Pointwise(theta, terms);
    }

    private double Estimate()
    {
        double total = gaussian.LogVolume;
        foreach (var (_, start, end) in design.Segments)
        {
            sampler.Start();
            for (int from = start; from < end && double.IsFinite(total); from += PathSampler.BlockRows)
            {
                cancellation.ThrowIfCancellationRequested();
                int to = Math.Min(from + PathSampler.BlockRows, end);
                sampler.Advance(from, to, end, logWeights);
                total += PathSampler.LogMean(logWeights, weights);
                if (double.IsFinite(total))
                {
                    resampler.Draw(weights, rng, ancestors);
                    sampler.Follow(ancestors);
                }
            }
        }

        return double.IsFinite(total) ? total : double.NegativeInfinity;
    }
}
