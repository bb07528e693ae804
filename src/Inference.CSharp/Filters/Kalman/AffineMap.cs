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
