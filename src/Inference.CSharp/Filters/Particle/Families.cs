using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// Each particle's ancestor at the start of a block of rows. The block adds to the log-likelihood's variance the sum of the squared changes
/// in the share of weight that each family holds (Chan and Lai).
/// </summary>
internal sealed class Families(ParticleCloud cloud, int components)
{
    private readonly double[] openingShares = new double[cloud.Points],
        shares = new double[cloud.Points],
        sums = new double[cloud.Points];
    private int[] families = new int[cloud.Points],
        spare = new int[cloud.Points];

    /// <summary>Makes each particle a family, with its present weight or, if it was only just drawn, with an even one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Open(bool isEven)
    {
        Spans.Blend(0, openingShares, 1 / Spans.Sum(cloud.RawWeights), cloud.RawWeights);
        openingShares.AsSpan(0, isEven ? families.Length : 0).Fill(1.0 / families.Length);
        for (int particle = 0; particle < families.Length; particle++)
        {
            families[particle] = particle;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FollowResampling()
    {
        int[] ancestors = cloud.Ancestors,
            from = families,
            to = spare;
        for (int particle = 0; particle < ancestors.Length; particle++)
        {
            to[particle] = from[ancestors[particle]];
        }

        (families, spare) = (to, from);
    }

    /// <summary>The block's variance so far. It cannot pass about one, however wrong the likelihood is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Variance()
    {
        var weights = cloud.RawWeights;
        double scale = 1 / Spans.Sum(weights);
        shares.AsSpan().Clear();
        for (int particle = 0; particle < weights.Length; particle++)
        {
            shares[families[particle]] += weights[particle] * scale;
        }

        shares.CopyTo(sums, 0);
        Spans.Blend(1, sums, -1, openingShares);
        return Spans.Dot(sums, sums);
    }

    /// <summary>
    /// After <see cref="Variance"/>: whether the family still accounts for most of some state's spread, as it does for a state with
    /// little or no noise. The block's errors then go on acting, and to end it would hide them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool AreRemembered()
    {
        var weights = cloud.RawWeights;
        double scale = 1 / Spans.Sum(weights);
        for (int component = 0; component < components; component++)
        {
            var values = cloud.Latent(component).Take(weights.Length);
            double mean = Spans.Dot(weights, values) * scale,
                whole = 0,
                between = 0;
            sums.AsSpan().Clear();
            for (int particle = 0; particle < weights.Length; particle++)
            {
                double part = weights[particle] * scale * (values[particle] - mean);
                sums[families[particle]] += part;
                whole += part * (values[particle] - mean);
            }

            for (int family = 0; family < sums.Length; family++)
            {
                between += sums[family] * sums[family] / (shares[family] + 1e-300);
            }

            if (between > 0.8 * whole && whole > 1e-24 * mean * mean)
            {
                return true;
            }
        }

        return false;
    }
}
