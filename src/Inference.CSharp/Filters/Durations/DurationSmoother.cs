using System.Numerics;
using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Durations;

/// <summary>
/// The backward pass of a semi-Markov chain. Call b(t, k, a) the likelihood of the rows after t, over their predictive densities,
/// given regime k and age a at t. It is hazard(a) × leaving(t, k) + persistence(a) × ratio(t + 1, k) × b(t + 1, k, a + 1).
/// </summary>
internal sealed class DurationSmoother
{
    // Only a state that the filter has all but ruled out comes near this, and it must not overflow.
    private const double Largest = 1e290;

    private readonly Design design;
    private readonly TransitionMatrices moves;
    private readonly DurationHistory history;

    // The same likelihood, given that a stay ends at the row, and given that one begins there, with that row's own value.
    private readonly Column[] leaving,
        beginning;
    private readonly double[][] futures;
    private readonly double[] work;

    public DurationSmoother(Design design, TransitionMatrices moves, DurationHistory history)
    {
        (this.design, this.moves, this.history) = (design, moves, history);
        LongestStay = design.Segments.Max(segment => segment.End - segment.Start);
        double[][] ByAge() => [.. moves.Stays.Select(_ => new double[LongestStay])];
        (futures, Ended, Unfinished, work, Counts) = (ByAge(), ByAge(), ByAge(), new double[LongestStay], new(design));
        (leaving, beginning, Probabilities) = (
            DurationHistory.ByRegime(design),
            DurationHistory.ByRegime(design),
            DurationHistory.ByRegime(design)
        );
    }

    public int LongestStay { get; }

    /// <summary>The expected moves from each regime to another.</summary>
    public TransitionCounts Counts { get; }

    public Column[] Probabilities { get; }

    /// <summary>By regime, the expected number of stays that ended at each age.</summary>
    public double[][] Ended { get; }

    /// <summary>The same for the stays that a sequence's end cut off.</summary>
    public double[][] Unfinished { get; }

    public void Backward()
    {
        Counts.Clear();
        for (int regime = 0; regime < futures.Length; regime++)
        {
            Array.Clear(Ended[regime]);
            Array.Clear(Unfinished[regime]);
        }

        for (int segment = 0; segment < design.Segments.Length; segment++)
        {
            var (_, start, end) = design.Segments[segment];
            for (int t = end - 1; t >= start; t--)
            {
                StepBack(t, end);
            }

            for (int regime = 0; regime < futures.Length && start < end; regime++)
            {
                AddUp(regime, start, end);
                Counts.First(segment)[regime] = Probabilities[regime][start];
            }
        }
    }

    /// <summary>After <see cref="Backward"/>: adds the stays that end at a row, from the belief that has just seen it.</summary>
    public void CountStays(DurationBelief belief, int t, bool isLast)
    {
        for (int regime = 0; regime < futures.Length; regime++)
        {
            var ages = belief.Ages[regime];
            var shares = work.AsSpan(0, ages.Count);
            double probability = belief.Probabilities[regime];
            if (isLast)
            {
                Spans.Blend(1, Unfinished[regime].AsSpan(0, ages.Count), probability * ages.Scale, ages.Masses);
            }
            else
            {
                Spans.Multiply(ages.Scale, ages.Masses, moves.Stays[regime].Hazard, shares);
                Spans.Blend(1, Ended[regime].AsSpan(0, ages.Count), probability * leaving[regime][t], shares);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Combine(Span<double> future, StayTable stay, double leaves, double ratio)
    {
        int age = 0;
        for (; age <= future.Length - Vector<double>.Count; age += Vector<double>.Count)
        {
            var stays = new Vector<double>(stay.Persistence, age) * Vector.LoadUnsafe(ref future[age]) * ratio;
            Vector.MinNative(stays + (new Vector<double>(stay.Hazard, age) * leaves), new(Largest)).StoreUnsafe(ref future[age]);
        }

        for (; age < future.Length; age++)
        {
            future[age] = Math.Min((stay.Persistence[age] * future[age] * ratio) + (stay.Hazard[age] * leaves), Largest);
        }
    }

    private void StepBack(int t, int end)
    {
        for (int regime = 0; regime < futures.Length; regime++)
        {
            // A stay keeps its place in the array from one date to the next.
            var future = futures[regime].AsSpan(end - 1 - t, history.Ages[regime][t]);
            if (t == end - 1)
            {
                Array.Clear(futures[regime]);
                future.Fill(1);
            }
            else
            {
                leaving[regime][t] = 0;
                for (int to = 0; to < futures.Length; to++)
                {
                    double onward = moves.DestinationsFrom(regime)[to] * beginning[to][t + 1];
                    leaving[regime][t] += onward;
                    Counts.Add(t + 1, regime, to, history.Ending[regime][t] * onward);
                }

                Combine(future, moves.Stays[regime], leaving[regime][t], history.Ratios[regime][t + 1]);
            }

            beginning[regime][t] = Math.Min(history.Ratios[regime][t] * future[0], Largest);
        }
    }

    /// <summary>A regime's probability is that of the stays that have begun, less that of those that have ended.</summary>
    private void AddUp(int regime, int start, int end)
    {
        double probability = 0;
        for (int t = start; t < end; t++)
        {
            probability += history.Entering[regime][t] * beginning[regime][t];
            Probabilities[regime][t] = probability > 1e-13 && history.Ratios[regime][t] > 0 ? Math.Min(probability, 1) : 0;
            probability -= history.Ending[regime][t] * leaving[regime][t];
        }
    }
}
