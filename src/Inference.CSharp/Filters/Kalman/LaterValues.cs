using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// What the values after a date say of that date's states, given the later regimes: a few equations u x = b, each with standard normal noise.
/// This is the backward information filter in square-root form.
/// </summary>
internal sealed class LaterValues(int states)
{
    // A column for each equation: its u, and then its b.
    private readonly SquareRoot equations = new(states + 1, states + 2) { Rows = states + 1 },
        noise = new(states + 2, (2 * states) + 2);
    private readonly AffineMap equation = new(1, states);
    private readonly NormalState work = new(states + 1);
    private readonly double[] gain = new double[states + 1];

    /// <summary>False once a later value has no noise given the states, which no such equation can say.</summary>
    public bool IsUsable { get; private set; } = true;

    public void Clear() => (equations.Columns, IsUsable) = (0, true);

    /// <summary>Goes back a date, through the step into it and any value seen at it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void StepBack(AffineMap step, AffineMap? observation, double value)
    {
        int known = equations.Columns,
            count = equations.Columns = known + (observation is null ? 0 : 1);
        for (int row = 0; row <= states && observation is not null; row++)
        {
            equations[row, known] = row < states ? observation.Loading(0, row) : value - observation.Offset(0);
        }

        (noise.Rows, noise.Columns) = (count, states + count);
        for (int index = 0; index < count; index++)
        {
            Substitute(index, step);
            noise[index, states + index] = index < known ? 1 : observation!.Noise(0, 0);
        }

        for (int index = 0; index < count; index++)
        {
            Whiten(index);
        }

        // An equation beyond the number of states is one with no u, which says the same of every particle.
        equations.Compress();
        equations.Columns = Math.Min(equations.Columns, states);
    }

    /// <summary>The log density of the later values given a distribution of the states, up to a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogDensity(NormalState state)
    {
        work.CopyFrom(state);
        equation.Noise(0, 0) = 1;
        double sum = 0;
        for (int index = 0; index < equations.Columns; index++)
        {
            for (int row = 0; row < states; row++)
            {
                equation.Loading(0, row) = equations[row, index];
            }

            sum += work.Update(equation, equations[states, index], gain).LogDensity;
        }

        return sum;
    }

    /// <summary>Puts x = c + T x(t - 1) + R z into an equation, whose noise then has u R in it.</summary>
    private void Substitute(int index, AffineMap step)
    {
        noise.Row(index).Clear();
        Array.Clear(gain);
        for (int row = 0; row < states; row++)
        {
            equations[states, index] -= equations[row, index] * step.Offset(row);
            for (int column = 0; column < states; column++)
            {
                gain[column] += equations[row, index] * step.Loading(row, column);
                noise[index, column] += equations[row, index] * step.Noise(row, column);
            }
        }

        for (int row = 0; row < states; row++)
        {
            equations[row, index] = gain[row];
        }
    }

    /// <summary>Gives an equation unit noise, and takes that noise out of the later ones.</summary>
    private void Whiten(int index)
    {
        double pivot = noise.Concentrate(index);
        IsUsable &= pivot != 0;
        for (int row = 0; row <= states && IsUsable; row++)
        {
            equations[row, index] /= pivot;
            for (int other = index + 1; other < noise.Rows; other++)
            {
                equations[row, other] -= noise[other, noise.Columns - 1] * equations[row, index];
            }
        }

        noise.Columns--;
    }
}
