using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>A matrix S that stands for the covariance S S'. Reflecting its columns leaves that alone, and never loses its positiveness.</summary>
internal sealed class SquareRoot(int mostRows, int mostColumns)
{
    // A sum this much smaller than its terms is rounding. Making it zero lets a rank be read from the zeros.
    private const double Rounding = 1e-12;

    // A state with no noise can decay for ever, and its reflection must not overflow.
    private const double LeastVariance = 1e-280;

    private readonly double[] entries = new double[mostRows * mostColumns];

    public int Rows { get; set; }

    public int Columns { get; set; }

    public ref double this[int row, int column] => ref entries[(row * mostColumns) + column];

    /// <summary>A sum, or zero where it has cancelled to rounding beside the size of its terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Cleaned(double sum, double size) => Math.Abs(sum) < Rounding * size ? 0 : sum;

    public Span<double> Row(int row) => entries.AsSpan(row * mostColumns, Columns);

    public void CopyFrom(SquareRoot other)
    {
        (Rows, Columns) = (other.Rows, other.Columns);
        for (int row = 0; row < Rows; row++)
        {
            for (int column = 0; column < Columns; column++)
            {
                this[row, column] = other[row, column];
            }
        }
    }

    /// <summary>Takes this factor's number of rows from the top of a compressed one, with the columns that they use.</summary>
    public void CopyLeadingRows(SquareRoot other)
    {
        Columns = 0;
        for (int row = 0; row < Rows; row++)
        {
            Columns = Math.Max(Columns, other.Row(row).LastIndexOfAnyExcept(0.0) + 1);
        }

        for (int row = 0; row < Rows; row++)
        {
            other.Row(row)[..Columns].CopyTo(Row(row));
        }
    }

    /// <summary>An entry of S S'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Covariance(int row, int other)
    {
        double sum = 0;
        for (int column = 0; column < Columns; column++)
        {
            sum += this[row, column] * this[other, column];
        }

        return sum;
    }

    /// <summary>Takes so many times one row from another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Subtract(int target, double times, int source)
    {
        for (int column = 0; column < Columns; column++)
        {
            this[target, column] = Cleaned(this[target, column] - (times * this[source, column]), Math.Abs(this[target, column]));
        }
    }

    /// <summary>Reflects the columns so that a row is zero in all but the last. Returns its entry there, which is zero only where the whole row is.</summary>
    public double Concentrate(int row) => Concentrate(row, 0, Columns - 1);

    /// <summary>Leaves no more columns than the rank.</summary>
    public void Compress()
    {
        int kept = 0;
        for (int row = 0; row < Rows; row++)
        {
            kept += Concentrate(row, kept, kept) != 0 ? 1 : 0;
        }

        Columns = kept;
    }

    /// <summary>Householder's reflection of the columns from the first on. The row's largest entry is the pivot, which keeps a small variance beside a vast one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Concentrate(int row, int first, int target)
    {
        var own = Row(row);
        var (largest, squares, entriesHeld) = (first, 0.0, 0);
        for (int column = first; column < own.Length; column++)
        {
            largest = Math.Abs(own[column]) > Math.Abs(own[largest]) ? column : largest;
            (squares, entriesHeld) = (squares + (own[column] * own[column]), entriesHeld + (own[column] != 0 ? 1 : 0));
        }

        if (squares < LeastVariance)
        {
            own[Math.Min(first, own.Length)..].Clear();
            return 0;
        }

        for (int other = 0; other < Rows && largest != target; other++)
        {
            (this[other, largest], this[other, target]) = (this[other, target], this[other, largest]);
        }

        if (entriesHeld == 1)
        {
            return own[target];
        }

        double norm = Math.CopySign(Math.Sqrt(squares), own[target]),
            inverse = 1 / (norm * (own[target] += norm));
        for (int other = 0; other < Rows; other++)
        {
            var line = Row(other);
            double share = 0;
            for (int column = first; column < line.Length && other != row; column++)
            {
                share += line[column] * own[column];
            }

            for (int column = first; column < line.Length && share != 0; column++)
            {
                line[column] = Cleaned(line[column] - (share * inverse * own[column]), Math.Abs(line[column]));
            }
        }

        for (int column = first; column < own.Length; column++)
        {
            own[column] = 0;
        }

        return own[target] = -norm;
    }
}
