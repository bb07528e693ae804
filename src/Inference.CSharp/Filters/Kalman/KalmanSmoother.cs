using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>
/// Rauch, Tung and Striebel's smoother after a pass. Given the states a date later, the states are a linear map of those with noise of its own.
/// Smoothing predicts backward by that map, and a path is drawn by it.
/// </summary>
internal sealed class KalmanSmoother(LinearSystem system, KalmanPass pass)
{
    private readonly int states = system.States;
    private readonly NormalState joint = new(2 * system.States);
    private readonly AffineMap back = new(system.States, system.States);
    private readonly double[,] pulls = new double[2 * system.States, system.States];
    private readonly double[] gain = new double[2 * system.States],
        surprise = new double[system.States],
        later = new double[system.States];

    /// <summary>Called with each row from the last, and with the map from the next row's states to its own. At a sequence's last row the map has no loadings.</summary>
    public void GoBack(Action<int, AffineMap, bool> visit)
    {
        var stretches = pass.Stretches;
        for (int index = stretches.Length - 1; index >= 0; index--)
        {
            var stretch = stretches[index];
            for (int t = stretch.End - 1; t >= stretch.First; t--)
            {
                bool isLast = t == stretch.End - 1 && (index == stretches.Length - 1 || stretches[index + 1].IsStart);
                joint.CopyFrom(stretch.Filtered);
                pass.MeanAt(t).CopyTo(joint.Mean);
                Array.Clear(pulls);
                if (!isLast)
                {
                    ConditionOnNext(system.Steps[(t == stretch.End - 1 ? stretches[index + 1] : stretch).Regime].At(t + 1));
                }

                visit(t, MapBack(), isLast);
            }
        }
    }

    /// <summary>Each state's smoothed mean and sd by row. They are NaN where the data never settle a diffuse state.</summary>
    public (double Mean, double Sd)[][] Moments()
    {
        var moments = Array.ConvertAll(later, _ => Enumerable.Repeat((double.NaN, double.NaN), pass.Errors.Length).ToArray());
        NormalState next = new(states),
            now = new(states);
        bool[] isUnknown = new bool[states];
        GoBack(
            (t, map, isLast) =>
            {
                now.Predict(next, map);
                (now, next) = (next, now);
                for (int state = 0; state < states; state++)
                {
                    isUnknown[state] = joint.Diffuse.Covariance(state, state) > 0;
                    for (int source = 0; source < states && !isLast; source++)
                    {
                        isUnknown[state] |= map.Loading(state, source) != 0 && double.IsNaN(moments[source][t + 1].Item1);
                    }

                    moments[state][t] = isUnknown[state] ? moments[state][t] : (next.Mean[state], Math.Sqrt(next.Variance(state)));
                }
            }
        );
        return moments;
    }

    /// <summary>Fills the latent states of each path with an independent draw.</summary>
    public void Draw(Rng rng, HiddenPath[] paths) =>
        GoBack(
            (t, map, isLast) =>
            {
                foreach (var path in paths)
                {
                    for (int state = 0; state < states; state++)
                    {
                        (later[state], surprise[state]) = (isLast ? 0 : path.Latents[state][t + 1], rng.Normal());
                    }

                    for (int state = 0; state < states; state++)
                    {
                        path.Latents[state][t] = map.MeanOf(state, later) + Spans.Dot(surprise, map.Values.AsSpan(states * (1 + states + state)));
                    }
                }
            }
        );

    /// <summary>Conditions on each later state in turn, at its mean, and keeps how far every mean would be pulled by each.</summary>
    private void ConditionOnNext(AffineMap step)
    {
        joint.Append(step);
        for (int state = 0; state < states; state++)
        {
            joint.Condition(states + state, joint.Mean[states + state], gain);
            for (int source = 0; source < states; source++)
            {
                double news = (source == state ? 1 : 0) - pulls[states + state, source];
                for (int row = 0; row < 2 * states; row++)
                {
                    pulls[row, source] += gain[row] * news;
                }
            }
        }
    }

    private AffineMap MapBack()
    {
        joint.Rows = states;
        joint.Compress();
        for (int row = 0; row < states; row++)
        {
            back.Offset(row) = joint.Mean[row];
            for (int column = 0; column < states; column++)
            {
                back.Offset(row) -= (back.Loading(row, column) = pulls[row, column]) * joint.Mean[states + column];
                back.Noise(row, column) = column < joint.Noise.Columns ? joint.Noise[row, column] : 0;
            }
        }

        return back;
    }
}
