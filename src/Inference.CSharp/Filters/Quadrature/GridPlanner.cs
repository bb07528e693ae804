using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Laws;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// Chooses the grid from the parameters alone. Steps come from a fixed ladder, so the grid stands still under small changes
/// of theta: the gradient is then exact for the likelihood as computed.
/// </summary>
internal sealed class GridPlanner
{
    private const double ReachInSds = 7,
        StepsPerOctave = 8,
        FinestShare = 1.0 / 12;
    private const int MostFirstPoints = 1024,
        Probes = 3;

    /// <summary>The entries of a transition matrix beyond which the adaptive filter is quicker.</summary>
    private const int MostEntries = 300_000;

    private static readonly double[] ProbeLevels = [0.002, 0.3, 0.998];

    private readonly FilterContext context;
    private readonly Frame frame;
    private readonly Column output = Column.Allocate(Probes);
    private readonly StandardLawCache[] initials,
        transitions,
        observations;
    private readonly bool isNormal,
        isDiffuse;
    private GradedPlanner? graded;
    private (double Centre, double Spread, double StepSd) last;
    private double band;

    public GridPlanner(FilterContext context, bool isAlone = false)
    {
        (this.context, IsAlone) = (context, isAlone);
        frame = Frame.Allocate(context.Layout, Probes);
        StandardLawCache[] PerRegime(Func<int, ILawKernels> law) =>
            [.. Enumerable.Range(0, context.Chain.Regimes).Select(regime => new StandardLawCache(law(regime), context.Layout))];
        initials = PerRegime(regime => context.Evaluator.LatentInitial(regime, 0));
        transitions = PerRegime(regime => context.Evaluator.LatentTransition(regime, 0));
        observations = PerRegime(context.Evaluator.Observation);
        IsFollowed = observations.Any(law => law.Kernels.Location.Slots.Contains(context.Layout.Latent(0)));
        isDiffuse = initials.Any(law => law.Kernels.IsDiffuse);
        isNormal = initials.Concat(transitions).All(law => law.Kernels.IsNormal);
    }

    /// <summary>Whether there is no other method to turn to, so that it plans an even grid whatever the state's law.</summary>
    public bool IsAlone { get; }

    /// <summary>
    /// Where the grid begins and ends, as shares of the way across <see cref="UsualRange"/>. A grid that must be cut short ignores it.
    /// </summary>
    public (double Low, double High) Extent { get; set; } = (0, 1);

    /// <summary>The last plan's range of seven sds on each side of the state's initial law.</summary>
    public (double Low, double High) UsualRange { get; private set; }

    /// <summary>Whether the observation's location reads the state.</summary>
    private bool IsFollowed { get; }

    /// <summary>Null where no grid can follow the parameters. Each level of refinement shortens the step by a third.</summary>
    public Grid? Plan(int row, double refinement)
    {
        for (int slot = 0; slot < context.Layout.Latent(0); slot++)
        {
            if (!context.Layout.IsHistory(slot))
            {
                frame.Columns[slot].Take(Probes).Fill(slot == context.Layout.Gap ? 0 : context.Frame.Columns[slot][row]);
            }
        }

        var support = IsAlone || isNormal ? Support.Line : Support.Of(context, row);
        return isDiffuse || support.HasInnerEdge ? null
            : support.IsLine ? PlanEven(refinement)
            : PlanGraded(row, refinement, support);
    }

    /// <summary>The wider grid, unless the adaptive filter would be quicker than it.</summary>
    public Grid Afforded(Grid wider, Grid present) =>
        IsAlone || wider.Points * Math.Min(band, wider.Points) < MostEntries ? wider : present;

    /// <summary>
    /// Whether the last plan rested on nothing that could mislead it. The state's steps are normal with one scale, and an observation
    /// either only scales with the state, or has one scale and follows a state that stays within its first law.
    /// </summary>
    public bool IsPlain() =>
        isNormal
        && transitions.All(law => law.Kernels.Scale.Slots.Length == 0)
        && (!IsFollowed || (observations.All(law => law.Kernels.Scale.Slots.Length == 0) && transitions.All(Stays)));

    /// <summary>Whether, on the last even grid, an observation with heavy tails could raise a second peak beyond the grid's ends.</summary>
    public bool MayLeap() => IsFollowed && !(isNormal && (observations.All(law => law.Kernels.IsNormal) || transitions.All(Stays)));

    private bool Stays(StandardLawCache transition)
    {
        var (slope, _) = Course(transition.Kernels.Location, context.Layout.PreviousLatent(0));
        return last.StepSd < 1.1 * last.Spread * Math.Sqrt(1 - (slope * slope));
    }

    /// <summary>A location's slope in the state across the first law, and whether it bends there.</summary>
    private (double Slope, bool Bends) Course(IKernel location, int slot)
    {
        var states = frame.Columns[slot];
        (states[0], states[1], states[2]) = (last.Centre - last.Spread, last.Centre, last.Centre + (2 * last.Spread));
        location.Evaluate(frame, 0, Probes, output);
        double below = output[1] - output[0],
            above = (output[2] - output[1]) / 2;
        return (above / last.Spread, Math.Abs(above - below) > 1e-6 * (Math.Abs(above) + Math.Abs(below)));
    }

    private Grid? PlanGraded(int row, double refinement, Support support)
    {
        graded ??= new(context, frame);
        var (low, high) = UsualRange = graded.Range(row, support, 17);
        if (!(low < high))
        {
            return null;
        }

        var (bulkLow, bulkHigh) = graded.Range(row, support, 4);
        double sharpest = 0;
        foreach (var observation in observations)
        {
            foreach (double place in (ReadOnlySpan<double>)[bulkLow, (bulkLow + bulkHigh) / 2, bulkHigh])
            {
                frame.Columns[context.Layout.Latent(0)][0] = support.State(place);
                sharpest = Math.Max(sharpest, Curvature(observation, place, (bulkHigh - bulkLow) / 1000, support));
            }
        }

        // The adaptive filter is slow on laws that are not normal, so a graded grid is limited only by its own length.
        band = 0;
        return graded.Plan(double.Lerp(low, high, Extent.Low), double.Lerp(low, high, Extent.High), support, sharpest, refinement);
    }

    private Grid? PlanEven(double refinement)
    {
        double low = double.PositiveInfinity,
            high = double.NegativeInfinity,
            precision = 0,
            narrowest = double.PositiveInfinity,
            widest = 0;
        for (int regime = 0; regime < initials.Length; regime++)
        {
            var (centre, spread) = Describe(initials[regime]);
            (low, high) = (Math.Min(low, centre - (ReachInSds * spread)), Math.Max(high, centre + (ReachInSds * spread)));
            frame.Columns[context.Layout.PreviousLatent(0)][0] = frame.Columns[context.Layout.Latent(0)][0] = centre;
            double stepSd = Describe(transitions[regime]).Spread;
            narrowest = Math.Min(narrowest, Math.Min(stepSd, spread));
            widest = transitions[regime].Kernels.IsNormal ? Math.Max(widest, stepSd) : double.PositiveInfinity;
            last = (centre, spread, stepSd);

            // The integrand over one date's state is the step into it, the observation and the step out of it.
            double curvature = Curvature(observations[regime], centre, stepSd / 4, Support.Line);
            precision = Math.Max(precision, (1 / (stepSd * stepSd)) + (1 / Math.Pow(Math.Min(stepSd, spread), 2)) + curvature);

            // An observation whose location bends may be sharp far from where it was probed.
            if (IsFollowed && !IsAlone && Course(observations[regime].Kernels.Location, context.Layout.Latent(0)).Bends)
            {
                return null;
            }
        }

        double wanted = 1.25 / Math.Sqrt(precision);
        double step = Math.Pow(2, Math.Floor(Math.Log2(wanted / Math.Pow(1.5, refinement)) * StepsPerOctave) / StepsPerOctave);
        if (!(wanted > FinestShare * narrowest && step > 1e-11 * (Math.Abs(low) + Math.Abs(high)) && double.IsFinite(step)))
        {
            return null;
        }

        (UsualRange, band) = ((low, high), 17 * widest / step);
        if ((Extent.High - Extent.Low) * (high - low) < MostFirstPoints * step)
        {
            (low, high) = (double.Lerp(low, high, Extent.Low), double.Lerp(low, high, Extent.High));
        }

        int points = Lanes.Pad((int)Math.Min((high - low) / step, MostFirstPoints));

        // A grid that holds so little of the first law would seldom find the state.
        bool isVain = high - low > 8 * Grid.MostPoints * step || points * Math.Min(band, points) >= MostEntries;
        return isVain && !IsAlone ? null : new Grid(step, Math.Round((low + high) / 2 / step) - (points / 2), points);
    }

    private double First(IKernel kernel)
    {
        kernel.Evaluate(frame, 0, 1, output);
        return output[0];
    }

    /// <summary>A law's median, and the sd of the normal law with its quartiles.</summary>
    private (double Centre, double Spread) Describe(StandardLawCache law)
    {
        double location = First(law.Kernels.Location),
            scale = First(law.Kernels.Scale);
        if (law.Kernels.IsNormal)
        {
            return (location, scale);
        }

        law.Invalidate();
        var shape = law.At(frame, 0, 0);
        return (location + (scale * shape.Quantile(0.5)), scale * (shape.Quantile(0.75) - shape.Quantile(0.25)) / 1.349);
    }

    /// <summary>How sharply an observation pins the state down, at worst over a low, a middling and a high observation.</summary>
    private double Curvature(StandardLawCache law, double centre, double offset, Support support)
    {
        double location = First(law.Kernels.Location),
            scale = First(law.Kernels.Scale),
            sharpest = 0;
        var (latent, observation) = (frame.Columns[context.Layout.Latent(0)], frame.Columns[VariableLayout.Observation(0)]);
        for (int probe = 0; probe < ProbeLevels.Length; probe++)
        {
            // Normal scores serve a standardised law. Any other needs its quantiles, which cost a table.
            law.Invalidate();
            latent[0] = support.State(centre);
            observation
                .Take(Probes)
                .Fill(
                    location
                        + (scale * (law.Kernels.HasUnitVariance ? ProbeScore(probe) : law.At(frame, 0, 0).Quantile(ProbeLevels[probe])))
                );
            (latent[0], latent[1], latent[2]) = (support.State(centre - offset), support.State(centre), support.State(centre + offset));
            law.Kernels.LogDensity.Evaluate(frame, 0, Probes, output);
            double curvature = ((2 * output[1]) - output[0] - output[2]) / (offset * offset);
            sharpest = curvature > sharpest && double.IsFinite(curvature) ? curvature : sharpest;
        }

        return sharpest;
    }

    private static double ProbeScore(int probe) => MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, ProbeLevels[probe]);
}
