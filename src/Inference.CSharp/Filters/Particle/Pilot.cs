using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// Decides where guidance is worth its cost, by moving one particle with a few fixed scores. It never sees the step's own draws:
/// to guide only when those had turned out badly would bias the likelihood.
/// </summary>
internal sealed class Pilot
{
    private const int Points = 16;
    private const double VagueRatio = 5;

    // The effective sizes under which it guides. A location is matched almost exactly, and so repays guidance sooner than a scale does.
    private const double LeastByLocation = 10,
        LeastOtherwise = 3;

    private readonly PathBlock block;
    private readonly WorkingLikelihood likelihood;
    private readonly Column densities = Column.Allocate(Points);

    public Pilot(FilterContext context)
    {
        block = new PathBlock(context, Points);
        likelihood = new WorkingLikelihood(block);
        block.Cover(0, isStart: true);

        // The scores are a Latin hypercube: each component takes the same quantiles, in an order of its own.
        var rng = new Rng(0);
        foreach (var scores in block.Scores(0))
        {
            for (int point = 0; point < Points; point++)
            {
                int other = rng.Next(point + 1);
                scores[point] = scores[other];
                scores[other] = Normal.InvCDF(0, 1, (point + 0.5) / Points);
            }
        }
    }

    public void Invalidate()
    {
        block.Invalidate();
        likelihood.Invalidate();
    }

    /// <summary>Whether some state's first law is many times as wide as its steps, which then could not refill a thinned cloud.</summary>
    public bool IsVague(int row)
    {
        var states = block.States(0);
        block.Regimes(0).AsSpan().Clear();
        block.Cover(row, isStart: true);
        block.Simulate();
        double[] ranges = Array.ConvertAll(states, Range);
        for (int component = 0; component < states.Length; component++)
        {
            block.Origin[component].Take(Points).Fill(states[component][0]);
        }

        block.Cover(row, isStart: false);
        block.Simulate();
        for (int component = 0; component < states.Length; component++)
        {
            if (!block.Law(0, 0, component).IsDiscrete && ranges[component] > VagueRatio * Range(states[component]))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether, in some regime, many blind steps from a typical particle would be wasted on the row's value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsSharp(int row, bool isStart, Column[] previous, ReadOnlySpan<double> weights)
    {
        int typical = 0;
        for (int particle = 0, stride = 1 + (weights.Length / 8); particle < weights.Length; particle += stride)
        {
            typical = weights[particle] > weights[typical] ? particle : typical;
        }

        for (int component = 0; component < previous.Length; component++)
        {
            block.Origin[component].Take(Points).Fill(previous[component][typical]);
        }

        block.Cover(row, isStart);
        for (int regime = 0; regime < block.Context.Chain.Regimes; regime++)
        {
            block.Regimes(0).AsSpan().Fill(regime);
            block.Simulate();
            likelihood.Evaluate(0, densities);
            if (!(EffectiveSize(densities.Take(Points)) >= (likelihood.IsByLocation ? LeastByLocation : LeastOtherwise)))
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double EffectiveSize(Span<double> logWeights)
    {
        double peak = double.NegativeInfinity;
        foreach (double logWeight in logWeights)
        {
            peak = logWeight > peak ? logWeight : peak;
        }

        foreach (ref double logWeight in logWeights)
        {
            logWeight -= peak;
        }

        Spans.Exp(logWeights);
        double sum = Spans.Sum(logWeights);
        return sum * sum / Spans.Dot(logWeights, logWeights);
    }

    private static double Range(Column values)
    {
        var (least, most) = (values[0], values[0]);
        foreach (double value in values.Take(Points))
        {
            (least, most) = (Math.Min(least, value), Math.Max(most, value));
        }

        return most - least;
    }
}
