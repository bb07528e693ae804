using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

// A prediction always moves blindly, since it must not know the value. A guided update then discards that move and makes it again.
internal sealed partial class ParticleCloud
{
    // Particles are guided at most so many at a time, which keeps their derivatives in the cache.
    private const int Tile = 256;

    private readonly Pilot? pilot;
    private readonly Opening opening;
    private GuidedProposal? proposal;
    private MoveKind pending;

    private enum MoveKind
    {
        None,
        Start,
        Step,
    }

    /// <summary>Whether the last update drew every date of the sequence afresh, so that no particle descends from an earlier one.</summary>
    public bool WasRedrawn { get; private set; }

    /// <summary>Whether the last update left some diffuse state with no proper law.</summary>
    public bool IsImproper { get; private set; }

    /// <summary>Called with the paths of each tile that is drawn afresh, and the number of its first particle.</summary>
    public Action<PathBlock, int>? OnRedrawn { get; set; }

    /// <summary>Conditions on the row's value, and returns its log predictive density.</summary>
    public double Update(int row)
    {
        var (move, isOpening) = (pending, opening.Awaited > 0);
        pending = MoveKind.None;
        if (isOpening)
        {
            opening.AddValue(row);
        }

        WasRedrawn = isOpening && (opening.Dates > 1 || context.Model.DiffuseStates > 0);
        if (WasRedrawn || (move != MoveKind.None && pilot?.IsSharp(row, move == MoveKind.Start, previous, RawWeights) == true))
        {
            Guide(row, move == MoveKind.Start);
        }
        else
        {
            ObserveInLogs(row);
        }

        double term = Reweigh();
        return isOpening ? opening.Revise(term) : term;
    }

    private void Note(MoveKind move, int row)
    {
        (pending, WasRedrawn, IsImproper) = (pilot is null ? MoveKind.None : move, false, false);
        if (move == MoveKind.Start)
        {
            opening.Begin(isNeeded: context.Model.DiffuseStates > 0 || pilot?.IsVague(row) == true);
        }

        if (opening.Awaited > 0)
        {
            opening.AddDate(row);
        }
    }

    /// <summary>Moves the particles again, and leaves the logs of their new weights' factors in the densities.</summary>
    private void Guide(int row, bool isStart)
    {
        // The noise follows from the date's key, and is apart from the prediction's.
        rng.Reseed(Rng.Mix(~key));
        normals.Reseed(rng);
        proposal ??= new GuidedProposal(context, (int)Math.Ceiling(count / Math.Ceiling((double)count / Tile)));
        var block = proposal.Block;
        if (WasRedrawn)
        {
            opening.LayOut(block);
            weights.Take(count).Fill(1);
            (total, EffectiveSize) = (count, count);
        }
        else
        {
            block.Cover(row, isStart);
        }

        for (int first = 0; first < count; first += block.Count)
        {
            int length = Math.Min(block.Count, count - first);
            if (WasRedrawn)
            {
                opening.DrawRegimes(block, rng);
            }
            else
            {
                Load(block, first, length);
            }

            proposal.Draw(rng, normals, isFirstTile: first == 0);
            IsImproper |= proposal.IsImproper;
            proposal.LogWeights.Take(length).CopyTo(densities.From(first).Take(length));
            block.Regimes(block.Dates - 1).AsSpan(0, length).CopyTo(regimes.AsSpan(first));
            for (int component = 0; component < latents.Length; component++)
            {
                block.States(block.Dates - 1)[component].Take(length).CopyTo(latents[component].From(first).Take(length));
            }

            if (WasRedrawn)
            {
                OnRedrawn?.Invoke(block, first);
            }
        }
    }

    // A last tile that is short keeps some particles of the one before, whose draws are then dropped.
    private void Load(PathBlock block, int first, int length)
    {
        regimes.AsSpan(first, length).CopyTo(block.Regimes(0));
        for (int component = 0; component < latents.Length; component++)
        {
            previous[component].From(first).Take(length).CopyTo(block.Origin[component].Take(length));
        }
    }
}
