using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>Backward sampling from the adaptive filter's laws. A state is drawn from the integrand that predicts its successor.</summary>
internal sealed class AdaptivePaths(AdaptiveSteps filter, PiecewiseLaw[] laws, Rng rng)
{
    private readonly Tabulator tabulator = new(filter.Accuracy);

    public void Draw(Segment segment, HiddenPath[] paths)
    {
        for (int t = segment.End - 1; t >= segment.Start; t--)
        {
            bool isLast = t == segment.End - 1;
            for (int regime = 0; regime < filter.Predictors.Length && !isLast; regime++)
            {
                filter.Predictors[regime].Prepare(t + 1, laws[t], filter.Support);
            }

            foreach (var path in paths)
            {
                (path.Regimes[t], path.Latents[0][t]) =
                    isLast ? DrawLast(laws[t])
                    : laws[t].IsFlat ? DrawFlat(t, path.Regimes[t + 1], path.Latents[0][t + 1])
                    : DrawBefore(laws[t], filter.Predictors[path.Regimes[t + 1]], path.Latents[0][t + 1]);
            }
        }
    }

    // A state that no observation ever settles is put where a simulation would start it.
    private (int Regime, double State) DrawLast(PiecewiseLaw law) =>
        law.IsFlat ? (rng.Categorical(law.Probabilities), filter.Support.State(0)) : DrawFrom(law.Pieces, 0);

    private (int Regime, double State) DrawBefore(PiecewiseLaw law, Predictor predictor, double next)
    {
        double logTotal = predictor.Integrate(next);
        var (source, state) = DrawFrom(predictor.Pieces, logTotal);
        return (law.Pieces[predictor.Origin(source)].Owner, state);
    }

    private (int Regime, double State) DrawFlat(int t, int nextRegime, double next)
    {
        var (step, support) = (filter.Predictors[nextRegime].Step, filter.Support);
        double[] matrix = [.. filter.Context.Transitions.Into(t + 1)],
            before = laws[t].Probabilities;
        int regime = rng.Categorical([.. before.Select((probability, from) => probability * matrix[(from * before.Length) + nextRegime])]);
        (step.Other, double guess) = (next, support.Coordinate(next));
        double logTotal = tabulator.Tabulate([guess - 1, guess + 1], support.Flat, step, support);
        return (regime, DrawFrom(tabulator.Pieces, logTotal).State);
    }

    /// <summary>Picks a piece by its mass, and a place in it by rejection.</summary>
    private (int Owner, double State) DrawFrom(ReadOnlySpan<Piece> pieces, double logTotal)
    {
        Span<double> masses = pieces.Length <= 128 ? stackalloc double[pieces.Length] : new double[pieces.Length];
        for (int index = 0; index < pieces.Length; index++)
        {
            bool counts = pieces[index].MostMass > logTotal - filter.Accuracy.Negligible && double.IsFinite(pieces[index].Bend);
            masses[index] = counts ? pieces[index].Masses(logTotal).Sum : 0;
        }

        var piece = pieces[rng.Categorical(masses)];
        piece.Set(piece.Logs);
        while (true)
        {
            double place = piece.Low + (rng.Uniform() * piece.Width);
            if (Math.Log(rng.Uniform()) < piece.At(place) - piece.Top)
            {
                return (piece.Owner, filter.Support.State(place));
            }
        }
    }
}
