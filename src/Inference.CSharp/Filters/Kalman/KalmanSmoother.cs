using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// Kalman's smoother, in the coordinates u of each date's filtered factors: x = mean + [S A] u. A step of the filter only reflects those,
/// so going back from one date's to the last's is stable. The usual smoother inverts the transition, and fails where a state has no noise.
/// </summary>
internal sealed class KalmanSmoother
{
    private readonly Design design;
    private readonly SystemMatrices system;
    private readonly int states;

    // By row: its states from its coordinates; its coordinates from the next row's; and any diffuse part of them that no later value reaches.
    private readonly AffineMap[] outputs,
        backs;
    private readonly SquareRoot?[] lost;
    private readonly NormalState joint,
        filtered;
    private readonly double[] gain;

    public KalmanSmoother(Design design, SystemMatrices system)
    {
        (this.design, this.system, states) = (design, system, system.States);
        EngineLimits.RequireMemory(design.Length * (20 + (14.0 * states * states)), "Kalman's smoother", "Use a shorter series.");
        AffineMap[] ByRow(int rows) => [.. Enumerable.Range(0, design.Length).Select(_ => new AffineMap(rows, 2 * states))];
        (outputs, backs, lost) = (ByRow(states), ByRow(2 * states), new SquareRoot?[design.Length]);
        (joint, filtered, gain) = (new((3 * states) + 1), new(states), new double[(3 * states) + 1]);
    }

    /// <summary>Runs the filter, given each row's regime unless there is only one. The other methods go back from it.</summary>
    public KalmanSmoother Filter(ReadOnlySpan<int> regimes)
    {
        foreach (var (_, start, end) in design.Segments.Where(segment => segment.Start < segment.End))
        {
            for (int t = start; t < end; t++)
            {
                int regime = regimes.IsEmpty ? 0 : regimes[t];
                BeginStep(t == start ? system.Unknown : filtered, system.Into(regime, t == start).At(t));
                if (design.Observed[t])
                {
                    joint.Update(system.Observations[regime].At(t), design.Observations[t], gain);
                }

                EndStep(t == start ? -1 : t - 1);
                Write(outputs[t], filtered, 0);
            }

            // After the last row comes nothing.
            BeginStep(filtered, new(states, states));
            EndStep(end - 1);
        }

        return this;
    }

    /// <summary>Calls back with each row from the last, whether it is a sequence's last, and the smoothed states of that row and then of the next.</summary>
    public void Smooth(Action<int, bool, NormalState> visit)
    {
        NormalState coordinates = new(4 * states),
            later = new(4 * states),
            pair = new(4 * states);
        AffineMap both = new(2 * states, 4 * states);
        foreach (var (_, start, end) in design.Segments)
        {
            (later.Rows, later.Noise.Columns, later.Diffuse.Columns) = (2 * states, 0, 0);
            for (int t = end - 1; t >= start; t--)
            {
                coordinates.CopyFrom(later);
                coordinates.Append(backs[t]);
                AddLost(coordinates.Diffuse, lost[t]);
                Array.Clear(both.Values);
                Place(outputs[t], both, 0, 2 * states);
                Place(outputs[Math.Min(t + 1, end - 1)], both, states, 0);
                pair.Predict(coordinates, both);
                visit(t, t == end - 1, pair);
                Array.Clear(both.Values);
                for (int row = 0; row < 2 * states; row++)
                {
                    both.Loading(row, (2 * states) + row) = 1;
                }

                later.Predict(coordinates, both);
            }
        }
    }

    /// <summary>Each state's smoothed mean and sd by row. The sd is infinite where the data never settle a diffuse state.</summary>
    public (double Mean, double Sd)[][] Moments()
    {
        (double, double)[][] moments =
        [
            .. Enumerable.Range(0, states).Select(_ => Enumerable.Repeat((double.NaN, double.NaN), design.Length).ToArray()),
        ];
        Smooth(
            (t, _, pair) =>
            {
                for (int state = 0; state < states; state++)
                {
                    moments[state][t] = (pair.Mean[state], Math.Sqrt(pair.Variance(state)));
                }
            }
        );
        return moments;
    }

    /// <summary>Fills a path's latent states with a draw.</summary>
    public void Draw(Rng rng, HiddenPath path)
    {
        double[] now = new double[2 * states],
            later = new double[2 * states];
        foreach (var (_, start, end) in design.Segments)
        {
            for (int t = end - 1; t >= start; t--, (now, later) = (later, now))
            {
                backs[t].Draw(later, rng, now);
                for (int state = 0; state < states; state++)
                {
                    path.Latents[state][t] = outputs[t].MeanOf(state, now);
                }
            }
        }
    }

    private static void Place(AffineMap part, AffineMap whole, int firstRow, int firstSource)
    {
        for (int row = 0; row < part.Rows; row++)
        {
            whole.Offset(firstRow + row) = part.Offset(row);
            for (int source = 0; source < part.Sources; source++)
            {
                whole.Loading(firstRow + row, firstSource + source) = part.Loading(row, source);
            }
        }
    }

    /// <summary>Makes the joint state the next date's states, followed by this date's coordinates.</summary>
    private void BeginStep(NormalState source, AffineMap step)
    {
        joint.Map(source, step);
        joint.Rows = 3 * states;
        for (int index = 0; index < 2 * states; index++)
        {
            joint.Mean[states + index] = 0;
            joint.Noise.Row(states + index).Clear();
            joint.Diffuse.Row(states + index).Clear();
            var (factor, column) = index < states ? (joint.Noise, index) : (joint.Diffuse, index - states);
            factor[states + index, column] = column < (index < states ? source.Noise : source.Diffuse).Columns ? 1 : 0;
        }
    }

    /// <summary>Compression gives the new states the first columns, which are their coordinates. The other columns are what they leave unknown.</summary>
    private void EndStep(int earlierRow)
    {
        joint.Compress();
        filtered.Rows = states;
        joint.Mean.AsSpan(0, states).CopyTo(filtered.Mean);
        filtered.Noise.CopyLeadingRows(joint.Noise);
        filtered.Diffuse.CopyLeadingRows(joint.Diffuse);
        if (earlierRow < 0)
        {
            return;
        }

        var back = backs[earlierRow];
        Write(back, joint, states);
        var unknown = lost[earlierRow] =
            joint.Diffuse.Columns > filtered.Diffuse.Columns
                ? new(2 * states, states) { Rows = 2 * states, Columns = joint.Diffuse.Columns - filtered.Diffuse.Columns }
                : null;
        for (int row = 0; row < back.Rows; row++)
        {
            joint.Noise.Row(states + row)[filtered.Noise.Columns..].CopyTo(back.NoiseRow(row));
            if (unknown is not null)
            {
                joint.Diffuse.Row(states + row)[filtered.Diffuse.Columns..].CopyTo(unknown.Row(row));
            }
        }
    }

    /// <summary>Writes some rows of a state as a map of the filtered coordinates.</summary>
    private void Write(AffineMap map, NormalState source, int firstRow)
    {
        Array.Clear(map.Values);
        for (int row = 0; row < map.Rows; row++)
        {
            map.Offset(row) = source.Mean[firstRow + row];
            source.Noise.Row(firstRow + row)[..filtered.Noise.Columns].CopyTo(map.LoadingRow(row));
            source.Diffuse.Row(firstRow + row)[..filtered.Diffuse.Columns].CopyTo(map.LoadingRow(row)[states..]);
        }
    }

    private void AddLost(SquareRoot diffuse, SquareRoot? unknown)
    {
        int known = diffuse.Columns;
        diffuse.Columns += unknown?.Columns ?? 0;
        for (int row = 0; row < 2 * states && unknown is not null; row++)
        {
            diffuse.Row(row)[known..].Clear();
            unknown.Row(row).CopyTo(diffuse.Row((2 * states) + row)[known..]);
        }
    }
}
