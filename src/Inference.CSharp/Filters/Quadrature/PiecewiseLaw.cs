namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>The joint law of the regime and the latent state at one date. Each regime has pieces of its own, in order.</summary>
/// <param name="Pieces">The log density in the state's coordinate. There are none while a diffuse state is still flat.</param>
/// <param name="Probabilities">The regimes' probabilities.</param>
internal sealed record PiecewiseLaw(Piece[] Pieces, double[] Probabilities)
{
    private const int SavedPerPiece = 3 + Octet.Count;

    public bool IsFlat => Pieces.Length == 0;

    /// <summary>The law whose masses on a grid these are, regime after regime. Their logarithms are interpolated.</summary>
    public static PiecewiseLaw Of(Grid grid, ReadOnlySpan<double> masses)
    {
        const int stepsPerPiece = 3;
        double[] probabilities = new double[masses.Length / grid.Points];
        List<Piece> law = [];
        for (int regime = 0; regime < probabilities.Length; regime++)
        {
            double[] own = masses.Slice(regime * grid.Points, grid.Points).ToArray();
            probabilities[regime] = own.Sum();
            List<Piece> table = [];
            for (int first = 0; first + Octet.Count <= own.Length; first += stepsPerPiece)
            {
                int[] nodes = [.. Enumerable.Range(first, Octet.Count)];
                var through = MathNet.Numerics.Interpolate.Polynomial(
                    nodes.Select(grid.Coordinate),
                    nodes.Select(node => Math.Log(own[node] / (grid.Graded?.Width(node) ?? grid.Step)))
                );
                var piece = new Piece(grid.Coordinate(first + 2), grid.Coordinate(first + 2 + stepsPerPiece), regime);
                var places = piece.Nodes;
                piece.Set(Octet.From(node => through.Interpolate(places[node])));
                if (double.IsFinite(piece.Roughness))
                {
                    table.Add(piece);
                }
            }

            if (table.Count > 0)
            {
                Append(law, [.. table], Math.Log(probabilities[regime]), regime, new(0), grid.Support);
            }
        }

        return new([.. law], probabilities);
    }

    /// <summary>Adds one regime's table to a law's pieces, without the ends that are too deep to keep.</summary>
    public static void Append(List<Piece> law, ReadOnlySpan<Piece> table, double logTotal, int regime, Accuracy accuracy, Support support)
    {
        int first = 0,
            last = table.Length - 1;
        bool IsDeep(in Piece piece) =>
            piece.MostMass < logTotal - (accuracy.Interpolates(piece, logTotal - piece.MostMass) ? accuracy.Kept : accuracy.Reach);
        while (first < last && IsDeep(table[first]))
        {
            first++;
        }

        while (last > first && IsDeep(table[last]))
        {
            last--;
        }

        double reach = 8 * (table[last].High - table[first].Low);
        if (first == 0 || double.IsFinite(table[first - 1].Roughness))
        {
            AddTail(law, table[first], regime, Math.Max(-reach, support.Limits.Least - table[first].Low));
        }

        foreach (var piece in table[first..(last + 1)])
        {
            if (double.IsFinite(piece.Roughness))
            {
                law.Add(piece with { Owner = regime, HidesPeak = false, Landmark = 0 });
            }
        }

        if (last == table.Length - 1 || double.IsFinite(table[last + 1].Roughness))
        {
            AddTail(law, table[last], regime, Math.Min(reach, support.Limits.Most - table[last].High));
        }
    }

    /// <summary>Reads what <see cref="Save"/> wrote, and moves past it. Null where the numbers cannot be a law.</summary>
    public static PiecewiseLaw? Restore(ref ReadOnlySpan<double> state, int regimes)
    {
        if (state.Length <= regimes || !double.IsInteger(state[0]) || state[0] < 0 || state[0] * SavedPerPiece >= state.Length - regimes)
        {
            return null;
        }

        var law = new PiecewiseLaw(new Piece[(int)state[0]], state.Slice(1, regimes).ToArray());
        state = state[(1 + regimes)..];
        foreach (ref var piece in law.Pieces.AsSpan())
        {
            piece = new(state[0], state[1], (int)state[2]);
            piece.Set(Octet.Load(state[3..]));
            state = state[SavedPerPiece..];
            if (!(piece.Width > 0 && double.IsFinite(piece.Width + piece.Roughness) && piece.Owner >= 0 && piece.Owner < regimes))
            {
                return null;
            }
        }

        return law;
    }

    /// <summary>The pieces that have been made fine enough to integrate. The others hold no mass that counts.</summary>
    public IEnumerable<Piece> Bulk(Accuracy accuracy) => Pieces.Where(piece => piece.MostMass > -accuracy.Negligible - 1);

    public double[] Save() =>
        [
            Pieces.Length,
            .. Probabilities,
            .. Pieces.SelectMany(piece =>
                (double[])[piece.Low, piece.High, piece.Owner, .. Enumerable.Range(0, Octet.Count).Select(node => piece.Logs[node])]
            ),
        ];

    /// <summary>
    /// Continues the last piece outward as a concave parabola, which is exact for a normal or an exponential tail.
    /// A law that just stopped would leave a cliff for the next date's pieces to chase.
    /// </summary>
    private static void AddTail(List<Piece> law, in Piece last, int regime, double reach)
    {
        double edge = last.Logs[reach < 0 ? 0 : 7],
            far = last.Logs[reach < 0 ? 7 : 0],
            curve = Math.Min(edge + far - (2 * last.At(last.Low + (last.Width / 2))), 0),
            slope = ((edge - far) / 2) + curve;
        var tail = reach < 0 ? new Piece(last.Low + reach, last.Low, regime) : new Piece(last.High, last.High + reach, regime);
        if (tail.CanSplit && slope < 0 && double.IsFinite(last.Roughness))
        {
            var distances = (reach < 0 ? Lobatto.Shares + -1 : Lobatto.Shares) * (2 * reach / last.Width);
            tail.Set((distances * ((distances * (curve / 2)) + slope)) + edge);
            if (double.IsFinite(tail.Roughness))
            {
                law.Add(tail);
            }
        }
    }
}
