using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>The Gauss-Lobatto rule of eight nodes on [-1, 1]. It has a node at each end, so no jump can hide beside an end.</summary>
internal static class Lobatto
{
    public static readonly Octet Nodes = Octet.Load(
        [-1, -0.8717401485096066, -0.5917001814331423, -0.2092992179024789, 0.2092992179024789, 0.5917001814331423, 0.8717401485096066, 1]
    );

    /// <summary>The nodes on [0, 1].</summary>
    public static readonly Octet Shares = (Nodes + 1) * 0.5;

    /// <summary>The weights on [0, 1].</summary>
    public static readonly Octet Weights = Octet.From(node => 1 / (56 * Math.Pow(Legendre(7, Nodes[node]), 2)));

    // For each node, the Legendre coefficients of the polynomial that is one there and zero at the others.
    private static readonly Octet[] Cardinals =
    [
        .. Enumerable
            .Range(0, Octet.Count)
            .Select(node => Octet.From(degree => (degree < 7 ? (2 * degree) + 1 : 7) * Weights[node] * Legendre(degree, Nodes[node]))),
    ];

    /// <summary>The Legendre coefficients of the polynomial through these values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet Coefficients(in Octet values)
    {
        var rows = Cardinals;
        return (rows[7] * values[7])
            + (rows[6] * values[6])
            + (rows[5] * values[5])
            + (rows[4] * values[4])
            + ((rows[3] * values[3]) + (rows[2] * values[2]) + (rows[1] * values[1]) + (rows[0] * values[0]));
    }

    /// <summary>The polynomial with these Legendre coefficients, at eight places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Octet Interpolate(in Octet terms, in Octet at)
    {
        var square = at * at;
        var even = (square * (14.4375 * terms[6])) + ((4.375 * terms[4]) - (19.6875 * terms[6]));
        even = (even * square) + ((1.5 * terms[2]) - (3.75 * terms[4]) + (6.5625 * terms[6]));
        even = (even * square) + (terms[0] - (0.5 * terms[2]) + (0.375 * terms[4]) - (0.3125 * terms[6]));
        var odd = (square * (26.8125 * terms[7])) + ((7.875 * terms[5]) - (43.3125 * terms[7]));
        odd = (odd * square) + ((2.5 * terms[3]) - (8.75 * terms[5]) + (19.6875 * terms[7]));
        odd = (odd * square) + (terms[1] - (1.5 * terms[3]) + (1.875 * terms[5]) - (2.1875 * terms[7]));
        return even + (odd * at);
    }

    /// <summary>Weights at the nodes that give every polynomial of degree seven the same sum as these weights at these places do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Octet MoveToNodes(ReadOnlySpan<Octet> places, ReadOnlySpan<Octet> weights)
    {
        Span<Octet> moments = stackalloc Octet[Octet.Count];
        for (int index = 0; index < places.Length; index++)
        {
            Octet at = places[index],
                before = default,
                now = weights[index];
            for (int degree = 0; degree < Octet.Count; degree++)
            {
                moments[degree] += now;
                double share = degree / (degree + 1.0);
                (before, now) = (now, (at * now * (1 + share)) - (before * share));
            }
        }

        Span<double> sums = stackalloc double[Octet.Count];
        for (int degree = 0; degree < Octet.Count; degree++)
        {
            sums[degree] = moments[degree].Sum;
        }

        var totals = Octet.Load(sums);
        for (int node = 0; node < Octet.Count; node++)
        {
            sums[node] = (Cardinals[node] * totals).Sum;
        }

        return Octet.Load(sums);
    }

    private static double Legendre(int degree, double x)
    {
        var (before, now) = (0.0, 1.0);
        for (int n = 0; n < degree; n++)
        {
            (before, now) = (now, ((((2 * n) + 1) * x * now) - (n * before)) / (n + 1));
        }

        return now;
    }
}
