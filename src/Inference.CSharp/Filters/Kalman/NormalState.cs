using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>What conditioning on one variable found.</summary>
/// <param name="Variance">The variable's variance. Where it was diffuse, this is the diffuse part's.</param>
/// <param name="Error">Its value less its mean.</param>
/// <param name="IsDiffuse">Whether the value only settled a diffuse state.</param>
internal readonly record struct PredictionError(double Variance, double Error, bool IsDiffuse)
{
    public double LogDensity => IsDiffuse ? 0 : -0.5 * (Math.Log(2 * Math.PI * Variance) + (Error * Error / Variance));
}

/// <summary>
/// A normal distribution in square-root form, with the covariance S S' + k A A' as k grows without limit. Prediction, the update,
/// the exact diffuse start and smoothing are all made of two operations: adding a linear function of it, and conditioning on one variable.
/// </summary>
internal sealed class NormalState(int mostRows)
{
    public double[] Mean { get; } = new double[mostRows];

    /// <summary>S.</summary>
    public SquareRoot Noise { get; } = new(mostRows, 3 * mostRows);

    /// <summary>A. It has no columns once every diffuse state is settled.</summary>
    public SquareRoot Diffuse { get; } = new(mostRows, mostRows);

    public int Rows
    {
        get => Noise.Rows;
        set => Noise.Rows = Diffuse.Rows = value;
    }

    /// <summary>So many states of which nothing is known, with room for one more variable.</summary>
    public static NormalState Unknown(int states)
    {
        var state = new NormalState(states + 1) { Rows = states, Diffuse = { Columns = states } };
        for (int row = 0; row < states; row++)
        {
            state.Diffuse[row, row] = 1;
        }

        return state;
    }

    public double Variance(int row) => Diffuse.Covariance(row, row) > 0 ? double.PositiveInfinity : Noise.Covariance(row, row);

    public void CopyFrom(NormalState other)
    {
        for (int row = 0; row < other.Rows; row++)
        {
            Mean[row] = other.Mean[row];
        }

        Noise.CopyFrom(other.Noise);
        Diffuse.CopyFrom(other.Diffuse);
    }

    /// <summary>Becomes the distribution of a map of another state.</summary>
    public void Predict(NormalState source, AffineMap map)
    {
        Map(source, map);
        Compress();
    }

    /// <summary>The same, with the source's columns left in their places and the map's noise after them.</summary>
    public void Map(NormalState source, AffineMap map)
    {
        Rows = 0;
        Append(source, map);
    }

    /// <summary>Adds the variables that a map makes of this state's first ones.</summary>
    public void Append(AffineMap map) => Append(this, map);

    /// <summary>Conditions on an observation. The gain, which moves each mean by so much of the error, is left in <paramref name="gain"/>.</summary>
    public PredictionError Update(AffineMap observation, double value, Span<double> gain)
    {
        Append(observation);
        var error = Condition(Rows - 1, value, gain);
        Rows--;
        return error;
    }

    /// <summary>Conditions on one variable. Where that has no variance, nothing changes and the gain is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PredictionError Condition(int row, double value, Span<double> gain)
    {
        double pivot = Diffuse.Columns > 0 ? Diffuse.Concentrate(row) : 0,
            error = value - Mean[row];
        bool isDiffuse = pivot != 0;
        var factor = isDiffuse ? Diffuse : Noise;
        pivot = isDiffuse ? pivot : Noise.Concentrate(row);
        for (int other = 0; other < Rows; other++)
        {
            gain[other] = pivot == 0 ? 0 : factor[other, factor.Columns - 1] / pivot;
            Mean[other] += gain[other] * error;
            if (isDiffuse && other != row)
            {
                Noise.Subtract(other, gain[other], row);
            }
        }

        factor.Columns -= pivot == 0 ? 0 : 1;
        if (isDiffuse)
        {
            Noise.Row(row).Clear();
        }

        return new(pivot * pivot, error, isDiffuse);
    }

    public void Compress()
    {
        Noise.Compress();
        if (Diffuse.Columns > 0)
        {
            Diffuse.Compress();
        }
    }

    /// <summary>A state that is still diffuse is drawn as if it were not.</summary>
    public void Draw(Rng rng, Span<double> values)
    {
        Mean.AsSpan(0, Rows).CopyTo(values);
        for (int column = 0; column < Noise.Columns; column++)
        {
            double normal = rng.Normal();
            for (int row = 0; row < Rows; row++)
            {
                values[row] += Noise[row, column] * normal;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MultiplyRow(AffineMap map, int row, SquareRoot source, int columns, Span<double> product)
    {
        for (int column = 0; column < columns; column++)
        {
            double sum = 0,
                size = 0;
            for (int index = 0; index < map.Sources; index++)
            {
                double term = map.Loading(row, index) * source[index, column];
                (sum, size) = (sum + term, size + Math.Abs(term));
            }

            product[column] = SquareRoot.Cleaned(sum, size);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Append(NormalState source, AffineMap map)
    {
        var (first, known) = (Rows, source.Noise.Columns);
        (Rows, Noise.Columns, Diffuse.Columns) = (first + map.Rows, known + map.Rows, source.Diffuse.Columns);
        for (int row = 0; row < Rows; row++)
        {
            for (int column = 0; column < map.Rows; column++)
            {
                Noise[row, known + column] = row < first ? 0 : map.Noise(row - first, column);
            }

            if (row >= first)
            {
                Mean[row] = map.MeanOf(row - first, source.Mean);
                MultiplyRow(map, row - first, source.Noise, known, Noise.Row(row));
                MultiplyRow(map, row - first, source.Diffuse, Diffuse.Columns, Diffuse.Row(row));
            }
        }
    }
}
