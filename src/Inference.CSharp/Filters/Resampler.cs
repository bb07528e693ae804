using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>Unbiased resampling in linear time: each index is expected N times its share of the weight.</summary>
internal sealed class Resampler(Resampling scheme, int capacity)
{
    private readonly double[] points = new double[scheme == Resampling.Systematic ? 0 : capacity];
    private readonly double[] remainders = new double[scheme == Resampling.Residual ? capacity : 0];

    /// <summary>The weights need not add to one.</summary>
    public void Draw(ReadOnlySpan<double> weights, Rng rng, Span<int> chosen)
    {
        double scale = chosen.Length / Spans.Sum(weights);
        switch (scheme)
        {
            case Resampling.Systematic:
                chosen.Clear();
                Systematic(weights, scale, rng.Uniform(), chosen);
                break;
            case Resampling.Stratified:
                for (int index = 0; index < chosen.Length; index++)
                {
                    points[index] = index + rng.Uniform();
                }

                Invert(weights, scale, chosen);
                break;
            case Resampling.Residual:
                int filled = 0;
                for (int index = 0; index < weights.Length; index++)
                {
                    int copies = Math.Min((int)(weights[index] * scale), chosen.Length - filled);
                    remainders[index] = (weights[index] * scale) - copies;
                    chosen.Slice(filled, copies).Fill(index);
                    filled += copies;
                }

                Multinomial(remainders.AsSpan(0, weights.Length), 1, rng, chosen[filled..]);
                break;
            default:
                Multinomial(weights, scale, rng, chosen);
                break;
        }
    }

    // Each index marks where its copies begin among zeros, and a running maximum fills them in, so no branch depends on the weights.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Systematic(ReadOnlySpan<double> weights, double scale, double position, Span<int> chosen)
    {
        double end = chosen.Length;
        for (int index = 0; index < weights.Length && position < end; index++)
        {
            chosen[double.ConvertToIntegerNative<int>(position)] = index;
            position += weights[index] * scale;
        }

        Vector128<int> latest = default;
        foreach (ref var four in MemoryMarshal.Cast<int, Vector128<int>>(chosen))
        {
            var highest = Vector128.Max(four, Vector128.Shuffle(four, Vector128.Create(0, 0, 1, 2)));
            highest = Vector128.Max(highest, Vector128.Shuffle(highest, Vector128.Create(0, 0, 0, 1)));
            four = Vector128.Max(highest, latest);
            latest = Vector128.Max(latest, Vector128.Shuffle(highest, Vector128.Create(3)));
        }

        for (int index = Math.Max(1, chosen.Length & -4); index < chosen.Length; index++)
        {
            chosen[index] = Math.Max(chosen[index], chosen[index - 1]);
        }
    }

    // Sorted uniforms are the normalised sums of exponentials.
    private void Multinomial(ReadOnlySpan<double> weights, double scale, Rng rng, Span<int> chosen)
    {
        double total = 0;
        for (int index = 0; index < chosen.Length; index++)
        {
            points[index] = total -= Math.Log(rng.Uniform());
        }

        Spans.Scale(points.AsSpan(0, chosen.Length), chosen.Length / (total - Math.Log(rng.Uniform())));
        Invert(weights, scale, chosen);
    }

    private void Invert(ReadOnlySpan<double> weights, double scale, Span<int> chosen)
    {
        double reached = weights[0] * scale;
        for (int index = 0, source = 0; index < chosen.Length; index++)
        {
            while (reached < points[index] && source < weights.Length - 1)
            {
                reached += weights[++source] * scale;
            }

            chosen[index] = source;
        }
    }
}
