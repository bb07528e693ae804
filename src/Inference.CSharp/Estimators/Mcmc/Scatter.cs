using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using Pack = System.Numerics.Vector<double>;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Weighted first and second moments, summed about a nearby origin so that they do not cancel.</summary>
internal sealed class Scatter
{
    private readonly double[] origin,
        sums;
    private readonly Pack[] gap;
    private readonly Pack[][] products;

    public Scatter(double[] origin)
    {
        (this.origin, sums, gap) = (origin, new double[origin.Length], new Pack[origin.Length / Pack.Count + 1]);
        products = [.. origin.Select((_, i) => new Pack[i / Pack.Count + 1])];
    }

    public double Total { get; private set; }

    public void Add(ReadOnlySpan<double> point, double weight)
    {
        Total += weight;
        Span<double> gaps = MemoryMarshal.Cast<Pack, double>(gap.AsSpan());
        for (int i = 0; i < origin.Length; i++)
        {
            gaps[i] = point[i] - origin[i];
        }

        for (int i = 0; i < origin.Length; i++)
        {
            double weighted = weight * gaps[i];
            sums[i] += weighted;
            Pack[] row = products[i];
            for (int j = 0; j < row.Length; j++)
            {
                row[j] += weighted * gap[j];
            }
        }
    }

    /// <summary>Takes in the points of another about the same origin.</summary>
    public Scatter Add(Scatter other)
    {
        Total += other.Total;
        for (int i = 0; i < origin.Length; i++)
        {
            sums[i] += other.sums[i];
            for (int j = 0; j < products[i].Length; j++)
            {
                products[i][j] += other.products[i][j];
            }
        }

        return this;
    }

    public double[] Mean() => [.. origin.Zip(sums, (start, sum) => start + sum / Total)];

    public Matrix<double> AboutMean() =>
        CreateMatrix.Dense(sums.Length, sums.Length, (i, j) => (Product(Math.Max(i, j), Math.Min(i, j)) - sums[i] * sums[j] / Total) / Total);

    private double Product(int row, int column) => products[row][column / Pack.Count][column % Pack.Count];
}
