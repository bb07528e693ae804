using System.Numerics;
using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// A mixture of multivariate Student-t densities that share one <see cref="StudentProfile"/>. <see cref="MixtureFit"/> fits it to weighted points.
/// It is immutable, so threads may share it, and drawing and evaluating allocate nothing.
/// </summary>
internal sealed class StudentMixture
{
    private readonly Ellipsoid[] components;
    private readonly double[] weights;
    private readonly (EllipsoidLanes Shapes, Vector<double> LogHeights)[] lanes;
    private readonly StudentProfile profile;

    /// <param name="components">The centres and scales.</param>
    /// <param name="weights">Positive, with any sum.</param>
    /// <param name="degrees">The degrees of freedom, from 3 to 100.</param>
    public StudentMixture(IEnumerable<Ellipsoid> components, IReadOnlyList<double> weights, double degrees)
    {
        double total = weights.Sum();
        this.components = [.. components];
        this.weights = [.. weights.Select(weight => weight / total)];
        var logHeights = this.weights.Zip(this.components, (weight, component) => Math.Log(weight) - component.LogVolume)
            .Concat(Enumerable.Repeat(double.NegativeInfinity, Vector<double>.Count));
        lanes =
        [
            .. this.components.Chunk(Vector<double>.Count)
                .Zip(logHeights.Chunk(Vector<double>.Count), (shapes, heights) => (new EllipsoidLanes(shapes), new Vector<double>(heights))),
        ];
        profile = new StudentProfile(Dimension, Degrees = degrees);
    }

    public int Dimension => components[0].Dimension;

    public int Count => components.Length;

    public double Degrees { get; }

    public IReadOnlyList<Ellipsoid> Components => components;

    public ReadOnlySpan<double> Weights => weights;

    public void Draw(Rng rng, Span<double> point)
    {
        Span<double> z = stackalloc double[Dimension];
        foreach (ref double value in z)
        {
            value = rng.Normal();
        }

        components[rng.Categorical(weights)].Place(z, profile.DrawScale(rng), point);
    }

    /// <summary>
    /// A draw is centre + scale L u, with u standard normal. This draws the u behind one point, correlates the next u with it,
    /// and takes a fresh component and scale. Each part is reversible, so the whole is reversible for the mixture.
    /// </summary>
    public void DrawCorrelated(ReadOnlySpan<double> from, double correlation, Rng rng, Span<double> point)
    {
        Span<double> z = stackalloc double[Dimension];
        double kept = correlation / profile.DrawScale(rng, components[DrawComponent(from, rng)].Whiten(from, z)),
            fresh = Math.Sqrt(1 - correlation * correlation);
        foreach (ref double value in z)
        {
            value = kept * value + fresh * rng.Normal();
        }

        components[rng.Categorical(weights)].Place(z, profile.DrawScale(rng), point);
    }

    /// <summary>
    /// Draws the component and the scale behind a point and keeps both. Each entry of its u is then, with probability
    /// <paramref name="share"/>, blended with <paramref name="fresh"/> times new noise. This too is reversible for the mixture.
    /// </summary>
    public void DrawNear(ReadOnlySpan<double> from, double share, double fresh, Rng rng, Span<double> point)
    {
        Span<double> z = stackalloc double[Dimension];
        Ellipsoid component = components[DrawComponent(from, rng)];
        double scale = profile.DrawScale(rng, component.Whiten(from, z)),
            kept = Math.Sqrt(1 - fresh * fresh);
        for (int i = 0, certain = rng.Next(Dimension); i < z.Length; i++)
        {
            z[i] = i == certain || rng.Uniform() < share ? kept * z[i] + fresh * scale * rng.Normal() : z[i];
        }

        component.Place(z, 1, point);
    }

    public double LogDensity(ReadOnlySpan<double> point) => LogDensity(point, stackalloc double[Count], stackalloc double[Count]);

    /// <summary>
    /// Also gives each component's share of the density at the point, and its pull (see <see cref="StudentProfile"/>).
    /// Each component's term is raised to the power <paramref name="sharpness"/>, so the result is the density only where that is 1.
    /// </summary>
    public double LogDensity(ReadOnlySpan<double> point, Span<double> shares, Span<double> pulls, double sharpness = 1)
    {
        Span<Vector<double>> z = stackalloc Vector<double>[Dimension],
            terms = stackalloc Vector<double>[lanes.Length],
            lanePulls = stackalloc Vector<double>[lanes.Length];
        for (int k = 0; k < lanes.Length; k++)
        {
            terms[k] = sharpness * (lanes[k].LogHeights + profile.LogDensity(lanes[k].Shapes.Whiten(point, z), out lanePulls[k]));
        }

        Span<double> each = MemoryMarshal.Cast<Vector<double>, double>(terms)[..Count];
        double highest = double.NegativeInfinity,
            total = 0;
        foreach (double term in each)
        {
            highest = term > highest ? term : highest;
        }

        foreach (ref Vector<double> term in terms)
        {
            // The exponential is slow where it underflows.
            term = Vector.Exp(Vector.Max(term - new Vector<double>(highest), new Vector<double>(-700)));
        }

        foreach (double term in each)
        {
            total += term;
        }

        for (int k = 0; k < each.Length; k++)
        {
            shares[k] = each[k] / total;
        }

        MemoryMarshal.Cast<Vector<double>, double>(lanePulls)[..Count].CopyTo(pulls);
        return highest + Math.Log(total);
    }

    /// <summary>Draws a component with probability equal to its share at the point.</summary>
    public int DrawComponent(ReadOnlySpan<double> point, Rng rng, double sharpness = 1)
    {
        if (Count == 1)
        {
            return 0;
        }

        Span<double> shares = stackalloc double[Count];
        LogDensity(point, shares, stackalloc double[Count], sharpness);
        return rng.Categorical(shares);
    }

    /// <summary>The log of a component's share at the point. Its gradient is added to <paramref name="gradient"/>, unless that is empty.</summary>
    public double LogShare(int component, ReadOnlySpan<double> point, Span<double> gradient = default, double sharpness = 1)
    {
        if (Count == 1)
        {
            return 0;
        }

        Span<double> shares = stackalloc double[Count],
            pulls = stackalloc double[Count],
            z = stackalloc double[Dimension];
        LogDensity(point, shares, pulls, sharpness);
        for (int k = 0; k < Count && !gradient.IsEmpty; k++)
        {
            components[k].Whiten(point, z);
            components[k].UnwhitenGradient(z);
            double factor = sharpness * (shares[k] - (k == component ? 1 : 0)) * pulls[k];
            for (int i = 0; i < z.Length; i++)
            {
                gradient[i] += factor * z[i];
            }
        }

        return Math.Log(shares[component]);
    }
}
