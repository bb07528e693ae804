using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>One particle's normal approximation to the posterior of its guided scores, as Newton's method improves it.</summary>
internal sealed class LaplaceApproximation
{
    private const double Converged = 1e-2,
        Backtrack = 0.25;

    // The Cholesky factor of the information, row by row, with the reciprocals of its diagonal apart.
    private double[] factor = [],
        reciprocals = [],
        point = [],
        step = [];
    private int size;

    /// <summary>The log posterior at the best point so far.</summary>
    public double Value { get; private set; }

    /// <summary>Newton's decrement: the rise that the slope promises over the next step.</summary>
    public double Decrement { get; private set; }

    public bool IsFinished => !(Decrement > Converged);

    /// <summary>The coordinates that it spans. A diffuse one of which nothing is known yet stays where it is.</summary>
    public int Rank { get; private set; }

    public bool IsProper => Rank == size;

    /// <summary>The best point so far, moved by the next step.</summary>
    public double Mode(int coordinate) => point[coordinate] + step[coordinate];

    public void CopyMode(Span<double> target)
    {
        for (int row = 0; row < size; row++)
        {
            target[row] = Mode(row);
        }
    }

    /// <summary>Begins again at a point.</summary>
    public void Reset(ReadOnlySpan<double> start)
    {
        Reset(start.Length);
        start.CopyTo(point);
    }

    /// <summary>Begins again at the prior, which it keeps if no point has a finite density.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Reset(int coordinates)
    {
        if (point.Length < coordinates)
        {
            (factor, reciprocals) = (new double[coordinates * (coordinates + 1) / 2], new double[coordinates]);
            (point, step) = (new double[coordinates], new double[coordinates]);
        }

        (size, Rank, Value, Decrement) = (coordinates, coordinates, double.NegativeInfinity, 0);
        for (int row = 0, cell = 0; row < size; row++)
        {
            (point[row], step[row], reciprocals[row]) = (0, 0, 1);
            for (int column = 0; column <= row; column++)
            {
                factor[cell++] = column == row ? 1 : 0;
            }
        }
    }

    /// <summary>Takes the derivatives at <see cref="Mode"/>. If that is no better than the last point, it shortens the step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Improve(double value, Column[] gradient, Column[] information, ReadOnlySpan<Coordinate> coordinates, int particle)
    {
        double check = value;
        for (int row = 0, diagonal = 0; row < size; diagonal += ++row + 1)
        {
            check += gradient[row][particle] + information[diagonal][particle];
        }

        if (!(value > Value && double.IsFinite(check)))
        {
            Decrement *= Backtrack;
            for (int row = 0; row < size; row++)
            {
                step[row] *= Backtrack;
            }

            return;
        }

        (Value, Decrement, Rank) = (value, 0, 0);
        for (int row = 0, first = 0; row < size; first += ++row)
        {
            double diagonal = information[first + row][particle],
                pivot = diagonal,
                slope = gradient[row][particle];
            for (int column = 0, other = 0; column < row; other += ++column)
            {
                double entry = information[first + column][particle];
                for (int inner = 0; inner < column; inner++)
                {
                    entry -= factor[first + inner] * factor[other + inner];
                }

                factor[first + column] = entry *= reciprocals[column];
                (pivot, slope) = (pivot - (entry * entry), slope - (entry * step[column]));
            }

            // Where the density is not concave, the posterior is taken to be no wider than the prior.
            pivot = coordinates[row].IsDiffuse ? (Math.Abs(pivot) > 1e-10 * Math.Abs(diagonal) ? Math.Abs(pivot) : 0) : Math.Max(pivot, 1);
            factor[first + row] = Math.Sqrt(pivot);
            reciprocals[row] = pivot > 0 ? 1 / factor[first + row] : 0;
            point[row] += step[row];
            step[row] = slope * reciprocals[row];
            (Decrement, Rank) = (Decrement + (step[row] * step[row]), Rank + (pivot > 0 ? 1 : 0));
        }

        SolveBack(step);
    }

    /// <summary>Turns standardised deviations into a point, in place. Returns their squared length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Place(Span<double> deviations)
    {
        double squares = 0;
        for (int row = 0; row < size; row++)
        {
            squares += reciprocals[row] > 0 ? deviations[row] * deviations[row] : 0;
        }

        SolveBack(deviations);
        for (int row = 0; row < size; row++)
        {
            deviations[row] += Mode(row);
        }

        return squares;
    }

    /// <summary>A point's squared distance from the mode, in standard deviations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Distance(ReadOnlySpan<double> scores)
    {
        double squares = 0;
        for (int column = 0; column < size; column++)
        {
            double deviation = 0;
            for (int row = column; row < size; row++)
            {
                deviation += factor[(row * (row + 1) / 2) + column] * (scores[row] - Mode(row));
            }

            squares += deviation * deviation;
        }

        return squares;
    }

    /// <summary>The log of the product of the conditional standard deviations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogVolume()
    {
        double total = 0;
        for (int row = 0; row < size; row++)
        {
            total += reciprocals[row] > 0 ? Math.Log(reciprocals[row]) : 0;
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SolveBack(Span<double> values)
    {
        for (int row = size - 1; row >= 0; row--)
        {
            values[row] *= reciprocals[row];
            for (int column = 0, first = row * (row + 1) / 2; column < row; column++)
            {
                values[column] -= factor[first + column] * values[row];
            }
        }
    }
}
