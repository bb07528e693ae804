using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Contracts;

/// <summary>A run of numbers that starts part-way into an array. Kernels touch whole vectors, so the array must be padded.</summary>
internal readonly record struct Column(double[] Array, int Offset = 0)
{
    private const int ShortestAligned = 128;

    public ref double this[int index] => ref Array[Offset + index];

    /// <summary>Zeros, with room to read a whole vector from any place. A long column is pinned on a cache line, so that no vector straddles two.</summary>
    public static Column Allocate(int length)
    {
        if (length < ShortestAligned)
        {
            return new(new double[Padded(length)]);
        }

        double[] array = GC.AllocateArray<double>(Padded(length) + Lanes.MaxWidth, pinned: true);
        return new(array, (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) / sizeof(double) & (Lanes.MaxWidth - 1)));
    }

    /// <summary>As the indexer, with no bounds check.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref double At(int index) => ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(Array), Offset + index);

    public bool Holds(int length) => Array.Length - Offset >= Padded(length);

    /// <summary>This column, or a new one where it is too short.</summary>
    public Column GrownTo(int length) => Holds(length) ? this : Allocate(length);

    public Column From(int index) => new(Array, Offset + index);

    public Span<double> Take(int count) => Array.AsSpan(Offset, count);

    private static int Padded(int length) => Lanes.Pad(length) + Lanes.MaxWidth;
}

/// <summary>The columns that kernels read, by the slots of a <see cref="VariableLayout"/>. A row is a date, a path or a grid point.</summary>
internal sealed class Frame(int slots)
{
    public Column[] Columns { get; } = new Column[slots];

    /// <summary>Where a gradient kernel adds the derivative with respect to a recursion's state.</summary>
    public Column[] Adjoints { get; } = new Column[slots];

    /// <summary>A frame whose every column is its own. The history of a long sum begins with one row, and grows as it is needed.</summary>
    public static Frame Allocate(VariableLayout layout, int rows)
    {
        var frame = new Frame(layout.Count);
        for (int slot = 0; slot < frame.Columns.Length; slot++)
        {
            frame.Columns[slot] = Column.Allocate(layout.IsHistory(slot) ? 1 : rows);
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
