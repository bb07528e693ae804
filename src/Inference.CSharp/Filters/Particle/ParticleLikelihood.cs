using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// The particle filter's estimate of the likelihood, which is unbiased before its log is taken. Each evaluation draws afresh.
/// With diffuse states it is divided by an estimate of the settling values' density, which is exact where they are linear and normal.
/// </summary>
internal sealed class ParticleLikelihood : ILikelihood
{
    private const int FamilyRows = 50;

    // A block's variance passes this when one or two families hold all the weight, and it then no longer measures the error.
    private const double Saturated = 0.5;

    private readonly Design design;
    private readonly bool looksAhead;
    private readonly CancellationToken cancellation;
    private readonly Families families;
    private readonly bool watchesMemory;

    public ParticleLikelihood(Design design, ParticleSettings settings, ulong seed, CancellationToken cancellation)
    {
        (this.design, this.cancellation, looksAhead) = (design, cancellation, settings.Filter == ParticleFilter.Auxiliary);
        Context = FilterContext.Over(design);
        Cloud = new ParticleCloud(Context, settings, seed);
        families = new Families(Cloud, design.Model.Variables.Latents);
        watchesMemory = settings.Filter == ParticleFilter.Guided || BackwardMove.HasExactStates(Context);
    }

    public FilterContext Context { get; }

    public ParticleCloud Cloud { get; }

    /// <summary>Called with each row, once the cloud has seen it.</summary>
    public Action<int>? OnFiltered { get; set; }

    /// <summary>The first row of the sequence that is being filtered.</summary>
    public int SequenceStart { get; private set; }

    /// <summary>The Monte Carlo standard error of the last log-likelihood, from that one run.</summary>
    public double Error { get; private set; }

    /// <summary>The rows of the last run at which a handful of particles took all the weight.</summary>
    public List<int> Collapses { get; } = [];

    /// <summary>Whether, in the last run, the values that should have settled the diffuse states did not.</summary>
    public bool IsImproper { get; private set; }

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public void Reseed(ulong seed) => Cloud.Reseed(seed);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        Context.SetParameters(theta, design);
        Cloud.Invalidate();
        Collapses.Clear();
        terms.Clear();
        (Error, IsImproper) = (0, false);
        double logLikelihood = 0;
        foreach (var (_, start, end) in design.Segments)
        {
            logLikelihood += Filter(start, end, terms);
        }

        return logLikelihood;
    }

    private double Filter(int start, int end, Span<double> terms)
    {
        SequenceStart = start;
        double logLikelihood = 0,
            variance = 0,
            settlingVariance = 0;
        for (int t = start, opened = start; t < end; t++)
        {
            cancellation.ThrowIfCancellationRequested();
            Advance(t, t == start);
            double term = design.Observed[t] ? Cloud.Update(t) : 0;
            term = design.Scored[t] || !double.IsFinite(term) ? term : 0;
            logLikelihood += term;
            if (!terms.IsEmpty)
            {
                terms[t] = term;
            }

            if (Cloud.WasRedrawn)
            {
                // The error in the settling values' density cancels, unless a later value has their block drawn again.
                families.Open(isEven: true);
                settlingVariance = design.Unsettled[t] ? families.Variance() : settlingVariance;
                variance = design.Unsettled[t] ? 0 : settlingVariance;
                families.Open(isEven: !design.Unsettled[t]);
            }

            if (design.Scored[t] || (design.Observed[t] && t + 1 < end && !design.Unsettled[t + 1]))
            {
                IsImproper |= Cloud.IsImproper;
                if (Cloud.EffectiveSize < Math.Min(5, 1 + (Cloud.Points / 50.0)))
                {
                    Collapses.Add(t);
                }
            }

            if ((t - start) % FamilyRows == FamilyRows - 1 || t == end - 1)
            {
                double added = families.Variance();
                if (added > Saturated && (Collapses.Count == 0 || Collapses[^1] < opened))
                {
                    Collapses.Add(t);
                }

                if (t == end - 1 || !watchesMemory || !families.AreRemembered())
                {
                    (variance, opened) = (variance + added, t + 1);
                    families.Open(isEven: false);
                }
            }

            OnFiltered?.Invoke(t);
        }

        Error = Math.Sqrt((Error * Error) + variance);
        return logLikelihood;
    }

    private void Advance(int t, bool isStart)
    {
        if (isStart)
        {
            Cloud.Start(t);
            families.Open(isEven: true);
            return;
        }

        Cloud.Predict(t, looksAhead && design.Scored[t]);
        if (Cloud.WasResampled)
        {
            families.FollowResampling();
        }
    }
}
