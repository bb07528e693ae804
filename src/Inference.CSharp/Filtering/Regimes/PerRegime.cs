using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filtering.Regimes;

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
    public static PerRegime<TCount, T> All(T value) => new(value, value, value, value);

    /// <summary>Every <paramref name="step"/>th number from <paramref name="first"/>: a row or a column of a matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PerRegime<TCount, T> Of(ReadOnlySpan<double> values, int first, int step) =>
        new(
            T.Of(values[first]),
            T.Of(values[first + step]),
            TCount.Value > 2 ? T.Of(values[first + (2 * step)]) : default,
            TCount.Value > 3 ? T.Of(values[first + (3 * step)]) : default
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
