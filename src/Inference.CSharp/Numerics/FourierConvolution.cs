using System.Numerics;
using System.Runtime.InteropServices;
using FftFlat;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>
/// The sums of weights[j] × x[t - j] for a whole series that is known beforehand, where x[0] also stands for all before it.
/// It works on x - x[0], which is zero there.
/// </summary>
internal sealed class FourierConvolution(double[] weights)
{
    private readonly Dictionary<int, (RealFourierTransform Transform, double[] First, double[] Second)> bySize = [];

    /// <summary>Fills the sums from the second row on.</summary>
    public void Run(ReadOnlySpan<double> x, Span<double> sums)
    {
        var (transform, first, second) = RoomFor(x.Length);
        var products = Product(transform, Spectrum(transform, weights, 0, first), Spectrum(transform, x, x[0], second), conjugate: false);
        double level = x[0] * Spans.Sum(weights);
        for (int row = 1; row < x.Length; row++)
        {
            sums[row] = level + products[row];
        }
    }

    /// <summary>Given the adjoints of the sums from the second row on: adds to those of x from that row on, and writes those of the weights.</summary>
    public void PullBack(ReadOnlySpan<double> x, ReadOnlySpan<double> ofSums, Span<double> ofX, Span<double> ofWeights)
    {
        var (transform, first, second) = RoomFor(x.Length);
        var adjoints = Spectrum(transform, ofSums, 0, second);
        Spans.Blend(1, ofX, 1, Product(transform, Spectrum(transform, weights, 0, first), adjoints, conjugate: true)[..ofX.Length]);
        ofWeights.Fill(x[0] * Spans.Sum(ofSums));
        Spans.Blend(
            1,
            ofWeights,
            1,
            Product(transform, Spectrum(transform, x[1..], x[0], first), adjoints, conjugate: true)[..weights.Length]
        );
    }

    private static Span<Complex> Spectrum(RealFourierTransform transform, ReadOnlySpan<double> values, double origin, double[] room)
    {
        for (int index = 0; index < values.Length; index++)
        {
            room[index] = values[index] - origin;
        }

        room.AsSpan(values.Length).Clear();
        return transform.Forward(room);
    }

    /// <summary>The convolution of two spectra's series, or with the first conjugated their correlation. It takes the first's room.</summary>
    private static Span<double> Product(RealFourierTransform transform, Span<Complex> first, ReadOnlySpan<Complex> second, bool conjugate)
    {
        for (int index = 0; index < first.Length; index++)
        {
            first[index] = (conjugate ? Complex.Conjugate(first[index]) : first[index]) * second[index];
        }

        transform.Inverse(first);
        return MemoryMarshal.Cast<Complex, double>(first);
    }

    // Long enough that no sum wraps round.
    private (RealFourierTransform, double[], double[]) RoomFor(int rows)
    {
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(rows + weights.Length));
        return bySize.TryGetValue(size, out var room) ? room : bySize[size] = (new(size), new double[size + 2], new double[size + 2]);
    }
}
