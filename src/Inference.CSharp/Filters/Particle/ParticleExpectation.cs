using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// A Monte Carlo E-step: Q is the mean log joint density of the data and the paths that a smoother draws. The likelihood is conditional on
/// the values that settle diffuse states, so their own Q, under paths drawn given them alone, is taken off.
/// </summary>
internal sealed class ParticleExpectation(Design design, ParticleSettings settings, int pathCount, CancellationToken cancellation)
    : ISimulatedExpectation
{
    private readonly ParticleSmoother smoother = new(design, settings, 0, cancellation);
    private readonly PathTable paths = new(design, Lanes.Pad(pathCount));
    private readonly PathTable? settling = design.Model.DiffuseStates > 0 ? new(design, Lanes.Pad(pathCount)) : null;
    private readonly FilterContext trial = FilterContext.Over(design);
    private readonly TransitionCounts counts = new(design);
    private readonly Column weights = Column.Allocate(pathCount);

    public Rng Rng { get; set; } = new(0);

    public double Expect(ReadOnlySpan<double> theta)
    {
        smoother.Draw(theta, Rng, paths, settling);
        return smoother.LogLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        trial.SetParameters(theta, design);
        trial.ClearAdjoints();
        double total = OverRows(0, design.Length, gradient);
        trial.RunRecursionsBack(design);
        trial.Evaluator.AddPendingGradient(gradient);
        return total;
    }

    public double[][] BlockGradients(ReadOnlySpan<double> theta, int blockRows)
    {
        trial.SetParameters(theta, design);
        trial.ClearAdjoints();
        double[][] gradients = new double[(design.Length + blockRows - 1) / blockRows][];
        for (int block = 0; block < gradients.Length; block++)
        {
            OverRows(block * blockRows, Math.Min((block + 1) * blockRows, design.Length), gradients[block] = new double[theta.Length]);
        }

        if (design.Model.HasRecursions)
        {
            AddThroughRecursions(theta, blockRows, gradients);
        }

        return gradients;
    }

    /// <summary>
    /// To carry each block's adjoints back to the start would take quadratic time. They are multiplied instead by the states' own
    /// derivatives, which one more run of the recursions gives for each parameter.
    /// </summary>
    private void AddThroughRecursions(ReadOnlySpan<double> theta, int blockRows, double[][] gradients)
    {
        var moved = FilterContext.Over(design);
        for (int parameter = 0; parameter < theta.Length; parameter++)
        {
            double[] nudged = theta.ToArray();
            nudged[parameter] += 1e-7 * (Math.Abs(theta[parameter]) + 1e-3);
            moved.SetParameters(nudged, design);
            for (int slot = trial.Layout.State(0); slot < trial.Layout.State(trial.Layout.States); slot++)
            {
                var (adjoints, from, to) = (trial.Frame.Adjoints[slot], trial.Frame.Columns[slot], moved.Frame.Columns[slot]);
                for (int t = 0; t < design.Length; t++)
                {
                    double slope = adjoints[t] == 0 ? 0 : (to[t] - from[t]) / (nudged[parameter] - theta[parameter]);
                    gradients[t / blockRows][parameter] += adjoints[t] * slope;
                }
            }
        }
    }

    /// <summary>Overwrites the gradient, but for what passes through the recursions, which goes to the frame's adjoints.</summary>
    private double OverRows(int from, int to, Span<double> gradient)
    {
        gradient.Clear();
        double total = Add(paths, 1, from, to, gradient) + (settling is null ? 0 : Add(settling, -1, from, to, gradient));
        return double.IsFinite(total) ? total : double.NegativeInfinity;
    }

    private double Add(PathTable table, double sign, int from, int to, Span<double> gradient)
    {
        counts.Clear();
        double total = 0;
        for (int segment = 0; segment < design.Segments.Length; segment++)
        {
            // A sequence that ends before it is settled has no part in the likelihood.
            var (_, start, end) = design.Segments[segment];
            end = start < end && design.Unsettled[end - 1] ? start : end;
            for (int t = Math.Max(from, start); t < Math.Min(to, end) && (table == paths || design.Unsettled[t]); t++)
            {
                total += AtRow(table, sign, t, t == start ? segment : -1);
            }
        }

        // Counts cannot be negative, so the gradient's sign is turned while they are added.
        trial.Evaluator.AddPendingGradient(gradient);
        Spans.Scale(gradient, sign);
        total += sign * counts.ExpectedLog(trial, gradient);
        trial.Evaluator.AddPendingGradient(gradient);
        Spans.Scale(gradient, sign);
        return total;
    }

    /// <summary>Gives weight to the paths that are in a regime, and counts how they came there.</summary>
    private void Weigh(PathTable table, double sign, int regime, int t, int startedSegment)
    {
        double share = 1.0 / paths.Count;
        weights.Take(paths.Count).Fill(sign * share);
        for (int path = 0; path < paths.Count && trial.Chain.Regimes > 1; path++)
        {
            if (table.Regimes[(t * paths.Count) + path] != regime)
            {
                weights[path] = 0;
            }
            else if (startedSegment >= 0)
            {
                counts.First(startedSegment)[regime] += share;
            }
            else
            {
                counts.Add(t, table.Regimes[((t - 1) * paths.Count) + path], regime, share);
            }
        }
    }

    private double AtRow(PathTable table, double sign, int t, int startedSegment)
    {
        double Sum(ILawKernels law) => law.LogDensity.EvaluateGridWithGradient(trial.Frame, t, 1, table.Count, weights, 0);
        table.Bind(trial, t);
        double total = 0;
        for (int regime = 0; regime < trial.Chain.Regimes; regime++)
        {
            Weigh(table, sign, regime, t, startedSegment);
            total += design.Observed[t] ? Sum(trial.Evaluator.Observation(regime)) : 0;
            for (int component = 0; component < trial.Layout.Latents; component++)
            {
                var law =
                    startedSegment >= 0
                        ? trial.Evaluator.LatentInitial(regime, component)
                        : trial.Evaluator.LatentTransition(regime, component);

                // An exact law has no density to add, and rounding could put a path off it.
                total += law.IsExact ? 0 : Sum(law);
            }
        }

        return total;
    }
}
