namespace RegimeToolkit.Inference.Filters.Particle;

// A state ends with the particles, unless an update may yet move them again or the opening is not over. What those need then follows.
internal sealed partial class ParticleCloud
{
    public double[] Save()
    {
        double[] unfinished = opening.Save();
        double[] before = pending == MoveKind.Step ? [.. previous.SelectMany(column => column.Take(count).ToArray())] : [];
        double[] rest = pending == MoveKind.None && unfinished.Length == 0 ? [] : [(int)pending, .. before, .. unfinished];
        return
        [
            key >> 32,
            key & uint.MaxValue,
            total,
            EffectiveSize,
            .. RawWeights,
            .. regimes.Select(regime => (double)regime),
            .. latents.SelectMany(column => column.Take(count).ToArray()),
            .. rest,
        ];
    }

    public bool Restore(ReadOnlySpan<double> state)
    {
        int length = 4 + (count * (2 + latents.Length));
        if (state.Length < length || !RestoreUnfinished(state[length..]))
        {
            return false;
        }

        (key, total, EffectiveSize) = (((ulong)state[0] << 32) | (ulong)state[1], state[2], state[3]);
        state.Slice(4, count).CopyTo(weights.Take(count));
        for (int particle = 0; particle < count; particle++)
        {
            regimes[particle] = Math.Clamp((int)state[4 + count + particle], 0, context.Chain.Regimes - 1);
        }

        for (int component = 0; component < latents.Length; component++)
        {
            state.Slice(4 + (count * (2 + component)), count).CopyTo(latents[component].Take(count));
        }

        Bind();
        return true;
    }

    private bool RestoreUnfinished(ReadOnlySpan<double> rest)
    {
        var move = rest.IsEmpty ? MoveKind.None : (MoveKind)(int)rest[0];
        int length = (rest.IsEmpty ? 0 : 1) + (move == MoveKind.Step ? count * latents.Length : 0);
        bool isEmptyInVain = rest.Length == 1 && move == MoveKind.None;
        if (!Enum.IsDefined(move) || isEmptyInVain || rest.Length < length || !opening.Restore(rest[length..]))
        {
            return false;
        }

        pending = move;
        for (int component = 0; component < latents.Length && move == MoveKind.Step; component++)
        {
            rest.Slice(1 + (count * component), count).CopyTo(previous[component].Take(count));
        }

        return true;
    }
}
