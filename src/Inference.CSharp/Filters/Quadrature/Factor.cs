using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>One law's log density as a function of the latent state in one slot, with all else that it reads held still.</summary>
/// <param name="context">The model at its parameters.</param>
/// <param name="law">The law.</param>
/// <param name="slot">The slot of the state that varies: the current one or the previous.</param>
/// <param name="described">The slot of the variable that the law describes.</param>
internal sealed class Factor(FilterContext context, ILawKernels law, int slot, int described)
{
    private readonly Frame frame = context.Frame.Share();
    private readonly int otherSlot = slot == context.Layout.Latent(0) ? context.Layout.PreviousLatent(0) : context.Layout.Latent(0);

    // A normal density's peak shows in its logarithm from any distance. Another law's may not, so its landmarks are watched.
    private readonly bool watchesLocation = !law.IsNormal && (slot == described || law.Location.Slots.Contains(slot));
    private Column states = Column.Allocate(0),
        others = Column.Allocate(0),
        logs,
        locations,
        scales;
    private int room;

    public ILawKernels Law => law;

    public int Row { get; private set; }

    public Support Support { get; private set; }

    /// <summary>The values of the law's standard variable at which it declares a kink or a peak.</summary>
    public double[] Breaks { get; private set; } = [];

    /// <summary>The state in the other of the two slots.</summary>
    public double Other { get; set; }

    public Factor At(int row, Support support)
    {
        (Row, Support) = (row, support);
        Breaks = watchesLocation && law.HasFixedShape ? law.Standard(frame, row).Breaks : [];
        return this;
    }

    /// <summary>Evaluates it at the nodes of each piece, for <see cref="MultiplyInto"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(ReadOnlySpan<Piece> pieces)
    {
        Bind(pieces);
        law.LogDensity.EvaluateGrid(frame, Row, 1, pieces.Length * Octet.Count, logs, 0);
        if (watchesLocation)
        {
            Locate(pieces.Length);
        }
    }

    /// <summary>Evaluates only the <see cref="Locations"/> and <see cref="Scales"/>.</summary>
    public void Locate(ReadOnlySpan<Piece> pieces)
    {
        Bind(pieces);
        Locate(pieces.Length);
    }

    public Octet Logs(int piece) => Read(logs, piece);

    public Octet Locations(int piece) => Read(locations, piece);

    public Octet Scales(int piece) => Read(scales, piece);

    /// <summary>
    /// Multiplies the piece that was evaluated at this index, and marks any place in it where the law may have a narrow peak.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void MultiplyInto(ref Piece piece, int index)
    {
        piece.Set(piece.Logs + Logs(index));
        (piece.Landmark, piece.HidesPeak) = (0, false);
        if (watchesLocation)
        {
            Mark(ref piece, index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Octet Read(Column column, int piece) => Octet.Load(column.From(piece * Octet.Count).Take(Octet.Count));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mark(ref Piece piece, int index)
    {
        var values = slot == described ? Read(states, index) : Octet.Of(described == otherSlot ? Other : frame.Columns[described][Row]);
        var scores = values - Locations(index);
        for (int landmark = -1; landmark < Breaks.Length && piece.Landmark == 0; landmark++)
        {
            var gaps = landmark < 0 ? scores : scores - (Scales(index) * Breaks[landmark]);
            var (least, most) = (gaps.Min, gaps.Max);
            if (least <= 0 && most >= 0)
            {
                piece.HidesPeak |= most - least > 4 * Scales(index).Max;
                for (int node = 1; node < Octet.Count; node++)
                {
                    double between = gaps[node - 1] / (gaps[node - 1] - gaps[node]),
                        share = double.Lerp(Lobatto.Shares[node - 1], Lobatto.Shares[node], between);
                    piece.Landmark = between is >= 0 and <= 1 && share is > 1e-4 and < 1 - 1e-4 ? share : piece.Landmark;
                }
            }
        }
    }

    private void Locate(int pieces)
    {
        law.Location.EvaluateGrid(frame, Row, 1, pieces * Octet.Count, locations, 0);
        law.Scale.EvaluateGrid(frame, Row, 1, pieces * Octet.Count, scales, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Bind(ReadOnlySpan<Piece> pieces)
    {
        int count = pieces.Length * Octet.Count;
        if (count >= room)
        {
            room = Math.Max(2 * count, 256);
            (states, others, logs) = (Column.Allocate(room), Column.Allocate(room), Column.Allocate(room));
            (locations, scales) = (Column.Allocate(room), Column.Allocate(room));
            (frame.Columns[slot], frame.Columns[otherSlot]) = (states, others);
        }

        var support = Support;
        for (int piece = 0; piece < pieces.Length; piece++)
        {
            support.States(pieces[piece].Nodes).Store(states.From(piece * Octet.Count).Take(Octet.Count));
        }

        others.Take(count).Fill(Other);
    }
}
