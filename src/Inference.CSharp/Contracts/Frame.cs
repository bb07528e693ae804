using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Contracts;

/// <summary>A run of numbers that starts part-way into an array. Kernels touch whole vectors, so the array must be padded.</summary>
internal readonly record struct Column(double[] Array, int Offset = 0)
{
    public ref double this[int index] => ref Array[Offset + index];

    public static Column Allocate(int length) => new(Lanes.Allocate(length));

    public Column From(int index) => new(Array, Offset + index);

    public Span<double> Take(int count) => Array.AsSpan(Offset, count);
}

/// <summary>The columns that kernels read, by the slots of a <see cref="VariableLayout"/>. A row is a date, a path or a grid point.</summary>
internal sealed class Frame(int slots)
{
    public Column[] Columns { get; } = new Column[slots];

    /// <summary>Where a gradient kernel adds the derivative with respect to a recursion's state.</summary>
    public Column[] Adjoints { get; } = new Column[slots];

    /// <summary>A frame whose every column is its own.</summary>
    public static Frame Allocate(int slots, int rows)
    {
        var frame = new Frame(slots);
        for (int slot = 0; slot < slots; slot++)
        {
            frame.Columns[slot] = Column.Allocate(rows);
        }

        return frame;
    }

    /// <summary>A frame over the same columns, whose slots can be rebound without touching this one.</summary>
    public Frame Share()
    {
        var frame = new Frame(Columns.Length);
        Columns.CopyTo(frame.Columns, 0);
        return frame;
    }
}
