using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Laws;

/// <summary>A density on one interval as a Chebyshev series, which integrates in closed form.</summary>
internal sealed class ChebyshevPanel
{
    public const int Order = 16;

    private static readonly double[][] Cosines =
    [
        .. Enumerable
            .Range(0, Order)
            .Select(degree => Enumerable.Range(0, Order).Select(node => double.CosPi(degree * (node + 0.5) / Order)).ToArray()),
    ];

    // Fejér's first rule.
    private static readonly double[] UnitWeights =
    [
        .. Enumerable
            .Range(0, Order)
            .Select(node =>
                Enumerable.Range(0, Order / 2).Sum(k => (k == 0 ? 2.0 : 4.0) * Cosines[2 * k][node] / (1 - (4.0 * k * k))) / Order
            ),
    ];

    private readonly double middle,
        halfWidth;
    private readonly double[] density,
        massBelow,
        momentBelow;

    public ChebyshevPanel(SpanFunction logDensity, double from, double to)
    {
        (From, To, middle, halfWidth) = (from, to, (from + to) / 2, (to - from) / 2);
        Span<double> values = stackalloc double[Order];
        for (int node = 0; node < Order; node++)
        {
            Points[node] = middle + (halfWidth * Cosines[1][node]);
        }

        logDensity(Points, values);
        for (int node = 0; node < Order; node++)
        {
            values[node] = values[node] < 700 ? Math.Exp(values[node]) : 0;
            Weights[node] = values[node] * UnitWeights[node] * halfWidth;
            Mass += Weights[node];
            FirstMoment += Weights[node] * Points[node];
            SecondMoment += Weights[node] * Points[node] * Points[node];
        }

        density = Series(values);
        massBelow = Antiderivative(density);
        Spans.Multiply(1, values, Points, values);
        momentBelow = Antiderivative(Series(values));
    }

    public double From { get; }

    public double To { get; }

    public double[] Points { get; } = new double[Order];

    public double[] Weights { get; } = new double[Order];

    public double Mass { get; }

    public double FirstMoment { get; }

    public double SecondMoment { get; }

    public double Error => (Math.Abs(density[^1]) + Math.Abs(density[^2])) * halfWidth;

    public double MassBelow(double z) => Math.Clamp(Clenshaw(massBelow, (z - middle) / halfWidth), 0, Mass);

    public double MomentBelow(double z) => Clenshaw(momentBelow, (z - middle) / halfWidth);

    /// <summary>The point with this much of the panel's mass below it, by Newton's method inside a bracket.</summary>
    public double Invert(double mass)
    {
        double low = -1,
            high = 1,
            x = Math.Clamp((2 * mass / Mass) - 1, -1, 1);
        for (int step = 0; step < 60; step++)
        {
            double excess = Clenshaw(massBelow, x) - mass;
            (low, high) = excess > 0 ? (low, x) : (x, high);
            double next = x - (excess / (Clenshaw(density, x) * halfWidth));
            bool inside = next >= low && next <= high,
                settled = inside && Math.Abs(next - x) < 1e-8;
            x = inside ? next : (low + high) / 2;
            if (settled)
            {
                break;
            }
        }

        return middle + (halfWidth * x);
    }

    private static double[] Series(ReadOnlySpan<double> values)
    {
        double[] coefficients = new double[Order];
        for (int degree = 0; degree < Order; degree++)
        {
            coefficients[degree] = Spans.Dot(values, Cosines[degree]) * (degree == 0 ? 1.0 : 2.0) / Order;
        }

        return coefficients;
    }

    private double[] Antiderivative(double[] series)
    {
        double[] result = new double[Order + 1];
        for (int degree = 1; degree <= Order; degree++)
        {
            double below = series[degree - 1] * (degree == 1 ? 2 : 1),
                above = degree + 1 < Order ? series[degree + 1] : 0;
            result[degree] = (below - above) / (2 * degree) * halfWidth;
            result[0] += degree % 2 == 1 ? result[degree] : -result[degree];
        }

        return result;
    }

    private static double Clenshaw(double[] series, double x)
    {
        double current = 0,
            later = 0;
        for (int degree = series.Length - 1; degree > 0; degree--)
        {
            (current, later) = (series[degree] - later + (2 * x * current), current);
        }

        return series[0] - later + (x * current);
    }
}
