using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Laws;

/// <summary>A law with its shape settled. It uses the closed forms that were declared, and tabulates the rest on first need. It serves one thread.</summary>
internal sealed class StandardLaw(LawFunctions functions)
{
    private const int KnotsPerSd = 200,
        TabulatedSds = 4,
        Nodes = 96;
    private const double NodeStep = 0.125;

    // The nodes of a single inversion are the sinh of even steps, so they are close at the centre and reach 190 spreads out.
    private static readonly double[] NodeOffsets = AtNodes(Math.Sinh),
        NodeLogSlopes = AtNodes(step => Math.Log(Math.Cosh(step)));

    private ILawTable? table;
    private double[]? byNormalScore;
    private double? variance = functions.Variance;

    public LawFunctions Functions => functions;

    public ILawTable Table => table ??= functions.IsDiscrete ? new DiscreteTable(functions) : ContinuousTable.Of(functions);

    public double Mean => functions.Mean ?? Table.Mean;

    public double Variance => variance ??= Table.Variance;

    public double LogDensity(double z) => Apply(functions.LogDensity, z);

    public double Cdf(double z) =>
        z < functions.Lower ? 0
        : z >= functions.Upper ? 1
        : functions.Cdf is { } cdf ? Apply(cdf, z)
        : Table.Cdf(z);

    public double Quantile(double probability) =>
        functions.Quantile is { } quantile ? Apply(quantile, probability) : Table.Quantile(probability);

    /// <summary>Turns standard normal draws into draws from the law, in place.</summary>
    public void FromNormal(Span<double> draws) => FromNormal(draws, areMany: draws.Length > 2 * TabulatedSds * KnotsPerSd);

    /// <summary>The same, for a caller that knows whether its calls will add up to many draws.</summary>
    public void FromNormal(Span<double> draws, bool areMany)
    {
        if (functions.FromNormal is { } given)
        {
            given(draws, draws);
            return;
        }

        // Many draws repay a table of the quantile against the normal score, which is so nearly straight that it interpolates to 1e-5.
        if (areMany && !functions.IsDiscrete)
        {
            byNormalScore ??=
            [
                .. Enumerable
                    .Range(-TabulatedSds * KnotsPerSd, (2 * TabulatedSds * KnotsPerSd) + 1)
                    .Select(knot => AtScore((double)knot / KnotsPerSd)),
            ];
        }

        foreach (ref double draw in draws)
        {
            double position = (draw + TabulatedSds) * KnotsPerSd;
            int knot = (int)position;
            draw =
                byNormalScore is not null && Math.Abs(draw) < TabulatedSds
                    ? double.Lerp(byNormalScore[knot], byNormalScore[knot + 1], position - knot)
                    : AtScore(draw);
        }
    }

    /// <summary>One draw from a law that will serve no other, and so would not repay a table.</summary>
    public double FromNormalOnce(double score)
    {
        if (functions.FromNormal is { } given)
        {
            return Apply(given, score);
        }

        double quick = functions is { IsDiscrete: false, Quantile: null } ? InvertOnNodes(ProbabilityAt(score)) : double.NaN;
        return double.IsFinite(quick) ? quick : AtScore(score);
    }

    public static double ProbabilityAt(double score) => Math.Min(Normal.CDF(0, 1, score), 1 - 1e-15);

    private static double StepAt(double node) => (node - ((Nodes - 1) / 2.0)) * NodeStep;

    private static double[] AtNodes(Func<double, double> f) => [.. Enumerable.Range(0, Nodes).Select(node => f(StepAt(node)))];

    /// <summary>The place among the nodes where a density's integral reaches a probability. NaN unless it is smooth and whole.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Invert(ReadOnlySpan<double> density, double width, double probability)
    {
        double even = 0,
            odd = 0;
        for (int node = 0; node < Nodes; node += 2)
        {
            (even, odd) = (even + density[node], odd + density[node + 1]);
        }

        // The rule on every second node differs from the whole one wherever a kink or a narrow peak would spoil it.
        if (!(Math.Abs(((even + odd) * width) - 1) < 1e-6 && Math.Abs(even - odd) * width < 1e-4))
        {
            return double.NaN;
        }

        double remaining = probability * (even + odd);
        for (int node = 2; node < Nodes - 3; node++)
        {
            var (left, right) = (density[node], density[node + 1]);

            // A cell's mass is that under the quintic through the six nearest nodes.
            double near = density[node - 1] + density[node + 2],
                far = density[node - 2] + density[node + 3],
                mass = Math.Max(0, ((802 * (left + right)) - (93 * near) + (11 * far)) * (1.0 / 1440));
            if (remaining < mass)
            {
                // Within the cell the integral is Hermite's cubic, which Newton's method inverts.
                double square = (3 * mass) - (2 * left) - right,
                    cube = left + right - (2 * mass),
                    x = remaining / mass;
                for (int round = 0; round < 3; round++)
                {
                    double excess = (x * (left + (x * (square + (x * cube))))) - remaining;
                    x = Math.Clamp(x - (excess / (left + (x * ((2 * square) + (3 * x * cube))))), 0, 1);
                }

                return node + x;
            }

            remaining -= mass;
        }

        return double.NaN;
    }

    /// <summary>A quantile from the density at a few nodes, on a scale that stretches the support over the whole line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double InvertOnNodes(double probability)
    {
        var (lower, upper) = (functions.Lower, functions.Upper);
        var (hasLower, hasUpper) = (double.IsFinite(lower), double.IsFinite(upper));
        bool isBounded = hasLower || hasUpper;
        double centre = 0,
            spread = 1;
        if (functions is { Mean: { } mean, Variance: { } given } && double.IsFinite(given))
        {
            centre = isBounded ? Math.Log((hasLower ? mean - lower : 1) / (hasUpper ? upper - mean : 1)) : mean;
            spread = isBounded ? Math.Min(1, Math.Sqrt(given) * ((1 / (mean - lower)) + (1 / (upper - mean)))) : Math.Sqrt(given);
        }

        // Where the support has an end, the argument is the exponential of the stretched value.
        (double Point, double Slope) Unstretch(double x) =>
            hasLower && hasUpper ? (lower + ((upper - lower) * x / (1 + x)), (upper - lower) * x / (1 + x) / (1 + x))
            : hasLower ? (lower + x, x)
            : hasUpper ? (upper - (1 / x), 1 / x)
            : (x, 1);

        Span<double> values = stackalloc double[Nodes],
            slopes = stackalloc double[Nodes];
        NodeOffsets.CopyTo(slopes);
        values.Fill(centre);
        Spans.Blend(1, values, spread, slopes);
        Spans.Exp(isBounded ? values : []);
        for (int node = 0; node < Nodes; node++)
        {
            (values[node], slopes[node]) = Unstretch(values[node]);
        }

        functions.LogDensity(values, values);
        Spans.Blend(1, values, 1, NodeLogSlopes);
        Spans.Exp(values);
        for (int node = 0; node < Nodes; node++)
        {
            values[node] = values[node] * slopes[node] is var density && double.IsFinite(density) ? density : 0;
        }

        double stretched = centre + (spread * Math.Sinh(StepAt(Invert(values, spread * NodeStep, probability))));
        return Unstretch(isBounded ? Math.Exp(stretched) : stretched).Point;
    }

    private double AtScore(double score) => Quantile(ProbabilityAt(score));

    private static double Apply(SpanFunction function, double input)
    {
        double output = 0;
        function(new ReadOnlySpan<double>(in input), new Span<double>(ref output));
        return output;
    }
}
