using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>The Rao-Blackwellised estimate of the likelihood, which is unbiased before its log is taken. Each evaluation draws afresh.</summary>
internal sealed class MixtureLikelihood : ILikelihood
{
    private readonly Design design;
    private readonly CancellationToken cancellation;

    public MixtureLikelihood(Design design, int particles, ulong seed, CancellationToken cancellation)
    {
        (this.design, this.cancellation, Context) = (design, cancellation, FilterContext.Over(design));
        Mixture = new(Context, particles, seed, new(Context, design.Length));
    }

    public FilterContext Context { get; }

    public NormalMixture Mixture { get; }

    /// <summary>Called with each row, once the mixture has seen it and has been pruned.</summary>
    public Action<int>? OnFiltered { get; init; }

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public void Reseed(ulong seed) => Mixture.Reseed(seed);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        Context.SetParameters(theta, design);
        Mixture.System.Refresh();
        terms.Clear();
        double logLikelihood = 0;
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = start; t < end; t++)
            {
                cancellation.ThrowIfCancellationRequested();
                if (t == start)
                {
                    Mixture.Start(t);
                }
                else
                {
                    Mixture.Predict(t);
                }

                double term = design.Observed[t] ? Mixture.Update(t) : 0;
                logLikelihood += design.Scored[t] ? term : 0;
                if (design.Scored[t] && !terms.IsEmpty)
                {
                    terms[t] = term;
                }

                Mixture.Prune();
                OnFiltered?.Invoke(t);
            }
        }

        return double.IsFinite(logLikelihood) ? logLikelihood : double.NegativeInfinity;
    }
}
