using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// The first dates of a sequence whose first law is vague or diffuse. One value cannot place every state, so as each arrives
/// the whole block is drawn again. This keeps what that needs of the dates so far, which a frame of one row has forgotten.
/// </summary>
internal sealed class Opening(FilterContext context)
{
    private const int MostValues = 16;

    private readonly int slots = context.Layout.Latent(0),
        kinds = context.Chain.Regimes;

    // For each date: whether it has a value, the frame's slots, and the probabilities of the moves into it.
    private readonly List<double> records = [];

    /// <summary>The values that it has yet to take in.</summary>
    public int Awaited { get; private set; }

    /// <summary>The latest estimate of the log density of its values.</summary>
    public double LogEvidence { get; private set; }

    public int Dates => records.Count / Width;

    public int[] Observed => Array.FindAll([.. Enumerable.Range(0, Dates)], date => records[date * Width] != 0);

    private int Width => 1 + slots + (kinds * kinds);

    /// <summary>
    /// As many values as there are continuous states will place them all, if any number will.
    /// Where few of those begin at random, and the rest only carry values on, fewer serve.
    /// </summary>
    public void Begin(bool isNeeded)
    {
        int continuous = 0,
            random = 0;
        for (int component = 0; component < context.Layout.Latents; component++)
        {
            continuous += context.Evaluator.LatentTransition(0, component).IsDiscrete ? 0 : 1;
            random += context.Evaluator.LatentInitial(0, component) is { IsDiscrete: false, IsExact: false } ? 1 : 0;
        }

        int enough = Math.Min(continuous, Math.Min(2 * random, MostValues));
        (Awaited, LogEvidence) = (isNeeded ? Math.Max(context.Model.DiffuseStates, enough) : 0, 0);
        records.Clear();
    }

    public void AddDate(int row)
    {
        bool isFirst = records.Count == 0;
        records.AddRange(new double[1 + slots]);
        records.AddRange(isFirst ? context.Transitions.InitialAt(row) : context.Transitions.Into(row));
        records.AddRange(new double[isFirst ? kinds * (kinds - 1) : 0]);
        Copy(row);
    }

    /// <summary>The latest date has a value, which a live filter has only now put in the frame.</summary>
    public void AddValue(int row)
    {
        Copy(row);
        records[^Width] = 1;
        Awaited--;
    }

    /// <summary>Takes a new estimate, and returns the latest value's part of it. The parts add up to the last estimate alone.</summary>
    public double Revise(double logEvidence)
    {
        double term = logEvidence - LogEvidence;
        LogEvidence = double.IsFinite(logEvidence) ? logEvidence : LogEvidence;
        return term;
    }

    public void LayOut(PathBlock block)
    {
        var frame = Frame.Allocate(context.Layout, Dates);
        for (int slot = 0; slot < slots; slot++)
        {
            for (int date = 0; date < Dates && !context.Layout.IsHistory(slot); date++)
            {
                frame.Columns[slot][date] = records[(date * Width) + 1 + slot];
            }
        }

        block.Cover(frame, 0, Dates, Observed, isStart: true);
    }

    public void DrawRegimes(PathBlock block, Rng rng)
    {
        for (int date = 0; date < Dates && kinds > 1; date++)
        {
            var moves = CollectionsMarshal.AsSpan(records)[((date * Width) + 1 + slots)..];
            for (int particle = 0; particle < block.Count; particle++)
            {
                int from = date == 0 ? 0 : block.Regimes(date - 1)[particle];
                block.Regimes(date)[particle] = rng.Categorical(moves.Slice(from * kinds, kinds));
            }
        }
    }

    /// <summary>Empty once it is over.</summary>
    public double[] Save() => Awaited > 0 ? [Awaited, LogEvidence, .. records] : [];

    public bool Restore(ReadOnlySpan<double> state)
    {
        if (!state.IsEmpty && (state.Length <= 2 || (state.Length - 2) % Width != 0))
        {
            return false;
        }

        (Awaited, LogEvidence) = state.IsEmpty ? (0, 0) : ((int)state[0], state[1]);
        records.Clear();
        records.AddRange(state.IsEmpty ? [] : state[2..]);
        return true;
    }

    private void Copy(int row)
    {
        for (int slot = 0; slot < slots; slot++)
        {
            records[^(Width - 1 - slot)] = context.Layout.IsHistory(slot) ? 0 : context.Frame.Columns[slot][row];
        }
    }
}
