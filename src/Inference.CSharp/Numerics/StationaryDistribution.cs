namespace RegimeToolkit.Inference.Numerics;

/// <summary>The stationary distribution of a transition matrix, and its derivative. Neither subtracts, so both stay accurate as P nears the identity.</summary>
internal sealed class StationaryDistribution(int size)
{
    // Gives a reducible chain the limit of its irreducible neighbours.
    private const double LeastMove = 1e-100;

    private readonly double[] work = new double[size * size];
    private readonly double[] potential = new double[size],
        leaving = new double[size];

    /// <summary>State reduction, after Grassmann, Taksar and Heyman.</summary>
    public void Solve(ReadOnlySpan<double> matrix, Span<double> stationary)
    {
        Reduce(matrix);
        double total = stationary[0] = 1;
        for (int last = 1; last < size; last++)
        {
            stationary[last] = 0;
            for (int from = 0; from < last; from++)
            {
                stationary[last] += stationary[from] * work[(from * size) + last] / leaving[last];
            }

            total += stationary[last];
        }

        for (int state = 0; state < size; state++)
        {
            stationary[state] /= total;
        }
    }

    /// <summary>
    /// After <see cref="Solve"/>: the derivative of the sum of weight(i) ln pi(i) by each p(i, j), with the diagonal held at
    /// what the rest of its row leaves. It is pi(i) (x(j) - x(i)), where x solves the chain's Poisson equation.
    /// </summary>
    public void Differentiate(ReadOnlySpan<double> stationary, ReadOnlySpan<double> weights, Span<double> slopes)
    {
        double total = 0;
        foreach (double weight in weights)
        {
            total += weight;
        }

        for (int state = 0; state < size; state++)
        {
            potential[state] = (weights[state] > 0 ? weights[state] / stationary[state] : 0) - total;
        }

        for (int last = size - 1; last > 0; last--)
        {
            for (int from = 0; from < last; from++)
            {
                potential[from] += work[(from * size) + last] / leaving[last] * potential[last];
            }
        }

        potential[0] = 0;
        for (int last = 1; last < size; last++)
        {
            for (int to = 0; to < last; to++)
            {
                potential[last] += work[(last * size) + to] * potential[to];
            }

            potential[last] /= leaving[last];
        }

        for (int index = 0; index < size * size; index++)
        {
            slopes[index] = stationary[index / size] * (potential[index % size] - potential[index / size]);
        }
    }

    private void Reduce(ReadOnlySpan<double> matrix)
    {
        for (int index = 0; index < work.Length; index++)
        {
            work[index] = Math.Max(matrix[index], LeastMove);
        }

        for (int last = size - 1; last > 0; last--)
        {
            leaving[last] = 0;
            for (int to = 0; to < last; to++)
            {
                leaving[last] += work[(last * size) + to];
            }

            for (int index = 0; index < last * last; index++)
            {
                int from = index / last,
                    to = index % last;
                work[(from * size) + to] += work[(from * size) + last] * work[(last * size) + to] / leaving[last];
            }
        }
    }
}
