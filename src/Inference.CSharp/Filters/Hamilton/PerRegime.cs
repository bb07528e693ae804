using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>A number of regimes known to the JIT, which then drops the code for the others.</summary>
internal interface IRegimeCount
{
    static abstract int Value { get; }
}

internal readonly struct TwoRegimes : IRegimeCount
{
    public static int Value => 2;
}

internal readonly struct ThreeRegimes : IRegimeCount
{
    public static int Value => 3;
}

internal readonly struct FourRegimes : IRegimeCount
{
    public static int Value => 4;
}

/// <summary>The starts of up to four columns, read without bounds checks.</summary>
internal readonly ref struct RegimeColumns(Column[] columns)
{
    public readonly ref double A = ref columns[0][0];
    public readonly ref double B = ref columns[1][0];
    public readonly ref double C = ref columns[Math.Min(2, columns.Length - 1)][0];
    public readonly ref double D = ref columns[^1][0];

    /// <summary>Writes the first lanes to one row, and the second lanes to a row of other columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store<TCount>(
        PerRegime<TCount, Lanes2> pair,
        in RegimeColumns first,
        int firstRow,
        in RegimeColumns second,
        int secondRow
    )
        where TCount : IRegimeCount
    {
        (Unsafe.Add(ref first.A, firstRow), Unsafe.Add(ref second.A, secondRow)) = (pair.A.First, pair.A.Second);
        (Unsafe.Add(ref first.B, firstRow), Unsafe.Add(ref second.B, secondRow)) = (pair.B.First, pair.B.Second);
        if (TCount.Value > 2)
        {
            (Unsafe.Add(ref first.C, firstRow), Unsafe.Add(ref second.C, secondRow)) = (pair.C.First, pair.C.Second);
        }

        if (TCount.Value > 3)
        {
            (Unsafe.Add(ref first.D, firstRow), Unsafe.Add(ref second.D, secondRow)) = (pair.D.First, pair.D.Second);
        }
    }

    /// <summary>Two rows, a lane each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PerRegime<TCount, Lanes2> Pair<TCount>(int first, int second)
        where TCount : IRegimeCount =>
        new(
            Lanes2.Of(Unsafe.Add(ref A, first), Unsafe.Add(ref A, second)),
            Lanes2.Of(Unsafe.Add(ref B, first), Unsafe.Add(ref B, second)),
            TCount.Value > 2 ? Lanes2.Of(Unsafe.Add(ref C, first), Unsafe.Add(ref C, second)) : default,
            TCount.Value > 3 ? Lanes2.Of(Unsafe.Add(ref D, first), Unsafe.Add(ref D, second)) : default
        );
}

/// <summary>One value for each of two to four regimes, kept in registers.</summary>
internal readonly record struct PerRegime<TCount, T>(T A, T B, T C, T D)
    where TCount : IRegimeCount
    where T : struct, ILanes<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PerRegime<TCount, T> operator *(PerRegime<TCount, T> x, PerRegime<TCount, T> y) =>
        new(x.A * y.A, x.B * y.B, TCount.Value > 2 ? x.C * y.C : default, TCount.Value > 3 ? x.D * y.D : default);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PerRegime<TCount, T> Times(T factor) => this * new PerRegime<TCount, T>(factor, factor, factor, factor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Total() => TCount.Value == 2 ? A + B : A + B + (TCount.Value == 3 ? C : C + D);

    /// <summary>The row of a matrix that begins at <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PerRegime<TCount, T> Of(ReadOnlySpan<double> values, int first) =>
        new(
            T.Of(values[first]),
            T.Of(values[first + 1]),
            TCount.Value > 2 ? T.Of(values[first + 2]) : default,
            TCount.Value > 3 ? T.Of(values[first + 3]) : default
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PerRegime<TCount, T> Load(in RegimeColumns columns, int row) =>
        new(
            T.Load(ref columns.A, row),
            T.Load(ref columns.B, row),
            TCount.Value > 2 ? T.Load(ref columns.C, row) : default,
            TCount.Value > 3 ? T.Load(ref columns.D, row) : default
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(in RegimeColumns columns, int row)
    {
        A.Store(ref columns.A, row);
        B.Store(ref columns.B, row);
        if (TCount.Value > 2)
        {
            C.Store(ref columns.C, row);
        }

        if (TCount.Value > 3)
        {
            D.Store(ref columns.D, row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Dot(in PerRegime<TCount, T> other)
    {
        T low = T.MultiplyAdd(A, other.A, B * other.B);
        return TCount.Value == 2 ? low
            : TCount.Value == 3 ? T.MultiplyAdd(C, other.C, low)
            : low + T.MultiplyAdd(C, other.C, D * other.D);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PerRegime<TCount, T> Plus(T factor, in PerRegime<TCount, T> other) =>
        new(
            T.MultiplyAdd(factor, other.A, A),
            T.MultiplyAdd(factor, other.B, B),
            TCount.Value > 2 ? T.MultiplyAdd(factor, other.C, C) : default,
            TCount.Value > 3 ? T.MultiplyAdd(factor, other.D, D) : default
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SumOf(int regime) =>
        (
            regime == 0 ? A
            : regime == 1 ? B
            : regime == 2 ? C
            : D
        ).Sum();
}
