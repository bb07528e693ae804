using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Laplace;

/// <summary>Laplace's approximation over the whole path of normal latent states in one regime, corrected by particles.</summary>
/// <param name="Reference">
/// A filter that needs no approximation. It checks this one, stands in where there is no mode, and does all filtering and smoothing.
/// </param>
internal sealed record LaplaceFilter(IFilter Reference) : IApproximateFilter
{
    private const int TrialRuns = 64,
        MostForChains = 256;

    /// <summary>
    /// The largest standard error of a log-likelihood of up to 5,000 values. A larger one shows weights so uneven that their spread
    /// understates the error, and that the smooth correction is biased. Stochastic volatility stays under half of it.
    /// </summary>
    private const double MostError = 0.15;

    /// <summary>The largest sd of the log-likelihood that chains bear.</summary>
    private const double MostNoise = 1.2;

    /// <summary>A multiple of <see cref="PathSampler.Group"/>.</summary>
    public int Particles { get; init; } = 1024;

    /// <summary>Set where it is tuned to one design and the neighbours of one theta. Otherwise each evaluation finds its own.</summary>
    public Anchor? Anchor { get; init; }

    public Capabilities Capabilities => Capabilities.None;

    public string Description => "Laplace's approximation corrected by particles, whose likelihood has a small Monte Carlo error";

    public FilterSettings Settings => new();

    public ILikelihood CreateLikelihood(Design design, ulong seed, CancellationToken cancellation) =>
        new TwistedLikelihood(design, this, seed, cancellation);

    public IThetaDensity CreateSmooth(Design design, double[] near, ulong? seed) => new SmoothLikelihood(design, near, seed);

    public ISmoother CreateSmoother(Design design, ulong seed, CancellationToken cancellation) =>
        Reference.CreateSmoother(design, seed, cancellation);

    public IBelief CreateBelief(FilterContext context, ulong seed) => Reference.CreateBelief(context, seed);

    public Assessment Assess(Design design, double[] theta, double tolerance, RunContext run)
    {
        var (reference, own) = Beside(design, theta, tolerance, run, () =>
        {
            var near = Near(design, theta);
            double value = near.CreateLikelihood(design, run.Stream("likelihood").NextBits(), run.Cancellation).Evaluate(theta);
            return new(this, value, near.Trial(Particles / 16, 16, design, theta, run).Error / 4);
        });
        return own.Error < MostError * Math.Sqrt(Math.Max(1, design.Length / 5000.0)) && !IsLow(own, reference) ? own : reference;
    }

    public IFilter? ForChains(Design design, double[] theta, RunContext run)
    {
        // An sd of 0.3 gives the most effective draws a second. A long series takes more, since its chains need only be long enough.
        double wanted = Math.Clamp(Math.Sqrt(design.Length / 22_000.0), 0.3, 0.5);
        var (reference, own) = Beside(design, theta, double.PositiveInfinity, run, () =>
        {
            var near = Near(design, theta);
            double needed = PathSampler.Group * Math.Pow(near.Trial(PathSampler.Group, TrialRuns, design, theta, run).Error / wanted, 2);
            return near.Trial(needed < MostForChains ? Lanes.Pad((int)needed + 1) : MostForChains, TrialRuns, design, theta, run);
        });
        return own.Error < MostNoise && !IsLow(own with { Error = own.Error / Math.Sqrt(TrialRuns) }, reference) ? own.Filter : null;
    }

    /// <summary>Runs that all miss a second mode of the path agree, and are too low. Only another filter shows that.</summary>
    private static bool IsLow(Assessment own, Assessment reference) =>
        reference.LogLikelihood - own.LogLikelihood > 0.1 + (5 * double.Hypot(own.Error, reference.Error));

    private (Assessment, Assessment) Beside(Design design, double[] theta, double tolerance, RunContext run, Func<Assessment> own)
    {
        var both = run.Map(2, job => job == 0 ? Reference.Assess(design, theta, tolerance, run) : own());
        return (both[0], both[1]);
    }

    private LaplaceFilter Near(Design design, double[] theta) => this with { Anchor = Anchor.AtMean(new(new(design)), theta) };

    /// <summary>The log of the mean likelihood over several runs, and the sd of one run's log.</summary>
    private Assessment Trial(int particles, int runs, Design design, double[] theta, RunContext run)
    {
        var filter = this with { Particles = particles };
        if (Anchor is null)
        {
            return new(filter, double.NaN, double.PositiveInfinity);
        }

        var likelihood = filter.CreateLikelihood(design, run.Stream("trial", particles).NextBits(), run.Cancellation);
        double[] values = [.. Enumerable.Range(0, runs).Select(_ => likelihood.Evaluate(theta))];
        return new(filter, PathSampler.LogMean(values, new double[runs]), ArrayStatistics.StandardDeviation(values));
    }
}
