using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>A Monte Carlo E-step: Q is the mean log joint density of the data and the paths that a smoother draws.</summary>
internal sealed class ParticleExpectation(Design design, ParticleSettings settings, int pathCount, CancellationToken cancellation)
    : ISimulatedExpectation
{
    private readonly ParticleSmoother smoother = new(design, settings, 0, cancellation);
    private readonly PathTable paths = new(design, Lanes.Pad(pathCount));
    private readonly FilterContext trial = FilterContext.Over(design);
    private readonly TransitionCounts counts = new(design);
    private readonly Column weights = Column.Allocate(pathCount);

    public Rng Rng { get; set; } = new(0);

    public double Expect(ReadOnlySpan<double> theta)
    {
        smoother.Draw(theta, Rng, paths);
        return smoother.LogLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        trial.SetParameters(theta);
        return OverRows(0, design.Length, gradient);
    }

    public double[][] BlockGradients(ReadOnlySpan<double> theta, int blockRows)
    {
        trial.SetParameters(theta);
        double[][] gradients = new double[(design.Length + blockRows - 1) / blockRows][];
        for (int block = 0; block < gradients.Length; block++)
        {
            OverRows(block * blockRows, Math.Min((block + 1) * blockRows, design.Length), gradients[block] = new double[theta.Length]);
        }

        return gradients;
    }

    private double OverRows(int from, int to, Span<double> gradient)
    {
        gradient.Clear();
        counts.Clear();
        double total = 0;
        for (int segment = 0; segment < design.Segments.Length; segment++)
        {
            var (_, start, end) = design.Segments[segment];
            for (int t = Math.Max(from, start); t < Math.Min(to, end); t++)
            {
                paths.Bind(trial, t);
                for (int regime = 0; regime < trial.Chain.Regimes; regime++)
                {
                    Weigh(regime, t, t == start ? segment : -1);
                    total += AtRow(regime, t, t == start);
                }
            }
        }

        total += counts.ExpectedLog(trial, gradient);
        trial.Evaluator.AddPendingGradient(gradient);
        return double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    /// <summary>Gives weight to the paths that are in a regime, and counts how they came there.</summary>
    private void Weigh(int regime, int t, int startedSegment)
    {
        double share = 1.0 / paths.Count;
        weights.Take(paths.Count).Fill(share);
        for (int path = 0; path < paths.Count && trial.Chain.Regimes > 1; path++)
        {
            if (paths.Regimes[(t * paths.Count) + path] != regime)
            {
                weights[path] = 0;
            }
            else if (startedSegment >= 0)
            {
                counts.First(startedSegment)[regime] += share;
            }
            else
            {
                counts.Add(t, paths.Regimes[((t - 1) * paths.Count) + path], regime, share);
            }
        }
    }

    private double AtRow(int regime, int t, bool isStart)
    {
        double total = design.Scored[t]
            ? trial.Evaluator.Observation(regime).LogDensity.EvaluateGridWithGradient(trial.Frame, t, 1, paths.Count, weights, 0)
            : 0;
        for (int component = 0; component < trial.Layout.Latents; component++)
        {
            var law = isStart ? trial.Evaluator.LatentInitial(regime, component) : trial.Evaluator.LatentTransition(regime, component);
            total += law.LogDensity.EvaluateGridWithGradient(trial.Frame, t, 1, paths.Count, weights, 0);
        }

        return total;
    }
}
