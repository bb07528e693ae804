using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>x = offset + loadings × source + noise × z, for standard normal z. The same shape holds a derivative by each coefficient.</summary>
internal sealed class AffineMap(int rows, int sources)
{
    public int Rows => rows;

    public int Sources => sources;

    /// <summary>The offsets, the loadings row by row, and then the noise, which is square.</summary>
    public double[] Values { get; } = new double[rows * (1 + sources + rows)];

    public ref double Offset(int row) => ref Values[row];

    public ref double Loading(int row, int source) => ref Values[rows + (row * sources) + source];

    public ref double Noise(int row, int column) => ref Values[(rows * (1 + sources + row)) + column];

    public Span<double> LoadingRow(int row) => Values.AsSpan(rows + (row * sources), sources);

    public Span<double> NoiseRow(int row) => Values.AsSpan(rows * (1 + sources + row), rows);

    /// <summary>Draws x.</summary>
    public void Draw(ReadOnlySpan<double> source, Rng rng, Span<double> x)
    {
        int used = 0;
        for (int row = 0; row < rows; row++)
        {
            (x[row], used) = (MeanOf(row, source), Math.Max(used, NoiseRow(row).LastIndexOfAnyExcept(0.0) + 1));
        }

        for (int column = 0; column < used; column++)
        {
            double normal = rng.Normal();
            for (int row = 0; row < rows; row++)
            {
                x[row] += Noise(row, column) * normal;
            }
        }
    }

    /// <summary>A row of x where there is no noise.</summary>
    public double MeanOf(int row, ReadOnlySpan<double> source)
    {
        double sum = Offset(row);
        for (int index = 0; index < sources; index++)
        {
            sum += Loading(row, index) * source[index];
        }

        return sum;
    }
}
