using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>Several columns of a <see cref="Block"/>: a vector for each step and column. There is a spare step at either end.</summary>
internal sealed class LaneTable<T>
    where T : struct, ILanes<T>
{
    private readonly Column cells;

    /// <param name="columns">How many values each row has.</param>
    /// <param name="rows">The most rows in a block, or zero where all steps share one set of vectors.</param>
    public LaneTable(int columns, int rows)
    {
        (Columns, Stride) = (columns, rows > 0 ? columns : 0);

        // Only a long column is aligned.
        cells = Column.Allocate(Math.Max(columns * (rows + (2 * T.Count)), 128)).From(columns * T.Count);
    }

    public int Columns { get; }

    /// <summary>The vectors from one step to the next.</summary>
    public int Stride { get; }

    public ref double this[int step, int column, int lane] => ref cells[(((step * Stride) + column) * T.Count) + lane];

    /// <summary>A step's first vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref T At(int step) => ref Unsafe.As<double, T>(ref cells.At(step * Stride * T.Count));

    /// <summary>The values of some steps.</summary>
    public Span<double> Take(int step, int steps) => cells.From(step * Stride * T.Count).Take(steps * Columns * T.Count);

    /// <summary>Fills a column from values in the order of their rows. Rows past the block's last become zero.</summary>
    public void Read(int column, Block block, Column values, Column spare)
    {
        if (block.Count < block.Steps * T.Count)
        {
            values.Take(block.Count).CopyTo(spare.Take(block.Count));
            spare.Take(block.Steps * T.Count)[block.Count..].Clear();
            values = spare;
        }

        Tiles.Transpose<T>(ref values[0], new(block.Steps, T.Count), ref this[0, column, 0], TileStrides, block.Steps / T.Count);
    }

    /// <summary>The inverse of <see cref="Read"/>. It writes the block's rows and no others.</summary>
    public void Write(int column, Block block, Column values, Column spare)
    {
        bool isWhole = block.Count == block.Steps * T.Count;
        var target = isWhole ? values : spare;
        Tiles.Transpose<T>(ref this[0, column, 0], TileStrides, ref target[0], new(block.Steps, T.Count), block.Steps / T.Count);
        if (!isWhole)
        {
            spare.Take(block.Count).CopyTo(values.Take(block.Count));
        }
    }

    /// <summary>Copies a step to the spare one at the other end, so that each lane sees the row next to its stretch. One lane has no such row.</summary>
    public void Wrap(int from, int to)
    {
        Span<double> source = Take(from, 1),
            target = Take(to, 1);
        if (to < from)
        {
            source[..^1].CopyTo(target[1..]);
        }
        else
        {
            source[1..].CopyTo(target);
        }
    }

    private Tiles.Strides TileStrides => new(Stride * T.Count, Stride * T.Count * T.Count);
}
