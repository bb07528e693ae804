using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.Statistics;

namespace RegimeToolkit.Inference.Diagnostics;

/// <summary>The effective sample size and R-hat of equally long chains laid end to end, after Vehtari et al. (2021), section 3.</summary>
internal sealed class EffectiveSize
{
    /// <summary>A chain that mixes needs few lags, and dot products give those fastest. Beyond this lag one FFT gives all the rest.</summary>
    private const int DirectLags = 512;

    private readonly double[] centred;
    private readonly int chains,
        length;
    private readonly double within,
        pooled;
    private double[]? laggedProducts;

    public EffectiveSize(ReadOnlySpan<double> draws, int chains)
    {
        this.chains = chains;
        length = draws.Length / chains;
        centred = draws.ToArray();
        var means = new double[chains];
        for (int c = 0; c < chains; c++)
        {
            means[c] = TensorPrimitives.Average<double>(Chain(c));
            TensorPrimitives.Subtract(Chain(c), means[c], Chain(c));
        }

        bool isConstant = !draws.ContainsAnyExcept(draws[0]);
        within = isConstant ? double.NaN : TensorPrimitives.SumOfSquares<double>(centred) / (chains * (length - 1.0));
        pooled = within * (length - 1) / length + (chains > 1 ? means.Variance() : 0);
    }

    public double RHat => Math.Sqrt(pooled / within);

    /// <summary>Sums the autocorrelations in pairs for as long as those are positive, and never lets a pair rise (Geyer).</summary>
    public double Estimate()
    {
        if (double.IsNaN(within))
        {
            return double.NaN;
        }

        double sum = 0,
            ceiling = double.PositiveInfinity,
            even = 1,
            odd = Autocorrelation(1);
        for (int lag = 2; lag < length - 3 && even + odd > 0; lag += 2)
        {
            ceiling = Math.Min(ceiling, even + odd);
            sum += ceiling;
            (even, odd) = (Autocorrelation(lag), Autocorrelation(lag + 1));
        }

        // The last even lag halves the truncation error of antithetic chains, and the floor keeps their estimate stable.
        double time = 2 * sum - 1 + (even > 0 || even + odd >= 0 ? even : 0);
        return centred.Length / Math.Max(time, 1 / Math.Log10(centred.Length));
    }

    private Span<double> Chain(int index) => centred.AsSpan(index * length, length);

    private double Autocorrelation(int lag)
    {
        double products = 0;
        if (lag > DirectLags)
        {
            products = (laggedProducts ??= AllLaggedProducts())[lag];
        }
        else
        {
            for (int c = 0; c < chains; c++)
            {
                products += TensorPrimitives.Dot<double>(Chain(c)[lag..], Chain(c)[..^lag]);
            }
        }

        return 1 - (within - products / centred.Length) / pooled;
    }

    /// <summary>Two chains share a transform: the real part of the autocovariance of x + iy is the sum of theirs.</summary>
    private double[] AllLaggedProducts()
    {
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * length));
        Complex[] power = new Complex[size],
            signal = new Complex[size];
        for (int c = 0; c < chains; c += 2)
        {
            Array.Clear(signal);
            for (int t = 0; t < length; t++)
            {
                signal[t] = new Complex(Chain(c)[t], c + 1 < chains ? Chain(c + 1)[t] : 0);
            }

            Fourier.Forward(signal, FourierOptions.Matlab);
            for (int k = 0; k < size; k++)
            {
                power[k] += signal[k] * Complex.Conjugate(signal[k]);
            }
        }

        Fourier.Inverse(power, FourierOptions.Matlab);
        return Array.ConvertAll(power, value => value.Real);
    }
}
