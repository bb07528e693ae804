using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>The particle filter's estimate of the likelihood, which is unbiased before its log is taken. Each evaluation draws afresh.</summary>
internal sealed class ParticleLikelihood : ILikelihood
{
    private const int FamilyRows = 50;

    private readonly Design design;
    private readonly bool looksAhead;
    private readonly CancellationToken cancellation;
    private readonly double[] familyShares;
    private int[] families,
        spareFamilies;

    public ParticleLikelihood(Design design, ParticleSettings settings, ulong seed, CancellationToken cancellation)
    {
        (this.design, this.cancellation, looksAhead) = (design, cancellation, settings.Filter == ParticleFilter.Auxiliary);
        Context = FilterContext.Over(design);
        Cloud = new ParticleCloud(Context, settings, seed);
        (families, spareFamilies, familyShares) = (new int[settings.Count], new int[settings.Count], new double[settings.Count]);
    }

    public FilterContext Context { get; }

    public ParticleCloud Cloud { get; }

    /// <summary>Called with each row, once the cloud has seen it.</summary>
    public Action<int>? OnFiltered { get; set; }

    /// <summary>
    /// The Monte Carlo standard error of the last log-likelihood, from that one run: within each block of rows, the variance is
    /// the sum of the squared changes in the share of weight that each particle's descendants hold (Chan and Lai).
    /// </summary>
    public double Error { get; private set; }

    /// <summary>The rows of the last run at which a handful of particles took all the weight.</summary>
    public List<int> Collapses { get; } = [];

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public void Reseed(ulong seed) => Cloud.Reseed(seed);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        Context.SetParameters(theta);
        Cloud.Invalidate();
        Collapses.Clear();
        terms.Clear();
        double logLikelihood = 0,
            variance = 0;
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                cancellation.ThrowIfCancellationRequested();
                Advance(t, t == start);
                double term = design.Scored[t] ? Cloud.Update(t) : 0;
                logLikelihood += term;
                if (!terms.IsEmpty)
                {
                    terms[t] = term;
                }

                if (design.Scored[t] && Cloud.EffectiveSize < Math.Min(5, 1 + (Cloud.Points / 50.0)))
                {
                    Collapses.Add(t);
                }

                if ((t - start) % FamilyRows == FamilyRows - 1 || t == end - 1)
                {
                    variance += CloseFamilies();
                    OpenFamilies();
                }

                OnFiltered?.Invoke(t);
            }
        }

        Error = Math.Sqrt(variance);
        return logLikelihood;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(int t, bool isStart)
    {
        if (isStart)
        {
            Cloud.Start(t);
            OpenFamilies();
            return;
        }

        Cloud.Predict(t, looksAhead && design.Scored[t]);
        if (Cloud.WasResampled)
        {
            int[] ancestors = Cloud.Ancestors,
                from = families,
                to = spareFamilies;
            for (int particle = 0; particle < ancestors.Length; particle++)
            {
                to[particle] = from[ancestors[particle]];
            }

            (families, spareFamilies) = (to, from);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void OpenFamilies()
    {
        Spans.Blend(0, familyShares, -1 / Spans.Sum(Cloud.RawWeights), Cloud.RawWeights);
        for (int particle = 0; particle < families.Length; particle++)
        {
            families[particle] = particle;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double CloseFamilies()
    {
        var weights = Cloud.RawWeights;
        double scale = 1 / Spans.Sum(weights);
        for (int particle = 0; particle < weights.Length; particle++)
        {
            familyShares[families[particle]] += weights[particle] * scale;
        }

        return Spans.Multiply(1, familyShares, familyShares, familyShares).Sum;
    }
}
