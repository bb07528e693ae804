using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>One double, for the rows that do not fill a vector.</summary>
internal readonly struct Lanes1(double values) : ILanes<Lanes1>
{
    private readonly double values = values;

    public static int Count => 1;

    public static Lanes1 Of(double value) => new(value);

    public static Lanes1 Load(ref double origin, int offset) => new(Unsafe.Add(ref origin, offset));

    public static Lanes1 operator +(Lanes1 a, Lanes1 b) => new(a.values + b.values);

    public static Lanes1 operator -(Lanes1 a, Lanes1 b) => new(a.values - b.values);

    public static Lanes1 operator *(Lanes1 a, Lanes1 b) => new(a.values * b.values);

    public static Lanes1 operator /(Lanes1 a, Lanes1 b) => new(a.values / b.values);

    public static Lanes1 MultiplyAdd(Lanes1 a, Lanes1 b, Lanes1 c) => new(double.MultiplyAddEstimate(a.values, b.values, c.values));

    public static Lanes1 Max(Lanes1 a, Lanes1 b) => new(double.MaxNative(a.values, b.values));

    public static Lanes1 ZeroBelow(Lanes1 value, Lanes1 test, Lanes1 limit) => new(test.values < limit.values ? 0 : value.values);

    public static Lanes1 LowBitsAsExponent(Lanes1 x) => new(BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(x.values) << 52));

    public void Store(ref double origin, int offset) => Unsafe.Add(ref origin, offset) = values;

    public double Sum() => values;
}

/// <summary>Two doubles.</summary>
internal readonly struct Lanes2(Vector128<double> values) : ILanes<Lanes2>
{
    private readonly Vector128<double> values = values;

    public static int Count => 2;

    public double First => values.ToScalar();

    public double Second => values.GetElement(1);

    public static Lanes2 Of(double value) => new(Vector128.Create(value));

    public static Lanes2 Of(double first, double second) => new(Vector128.Create(first, second));

    public bool AnyBelow(double limit) => Vector128.LessThanAny(values, Vector128.Create(limit));

    public static Lanes2 Load(ref double origin, int offset) => new(Vector128.LoadUnsafe(ref origin, (nuint)offset));

    public static Lanes2 operator +(Lanes2 a, Lanes2 b) => new(a.values + b.values);

    public static Lanes2 operator -(Lanes2 a, Lanes2 b) => new(a.values - b.values);

    public static Lanes2 operator *(Lanes2 a, Lanes2 b) => new(a.values * b.values);

    public static Lanes2 operator /(Lanes2 a, Lanes2 b) => new(a.values / b.values);

    public static Lanes2 MultiplyAdd(Lanes2 a, Lanes2 b, Lanes2 c) => new(Vector128.MultiplyAddEstimate(a.values, b.values, c.values));

    public static Lanes2 Max(Lanes2 a, Lanes2 b) => new(Vector128.MaxNative(a.values, b.values));

    public static Lanes2 ZeroBelow(Lanes2 value, Lanes2 test, Lanes2 limit) =>
        new(Vector128.AndNot(value.values, Vector128.LessThan(test.values, limit.values)));

    public static Lanes2 LowBitsAsExponent(Lanes2 x) => new((x.values.AsInt64() << 52).AsDouble());

    public void Store(ref double origin, int offset) => values.StoreUnsafe(ref origin, (nuint)offset);

    public double Sum() => Vector128.Sum(values);
}

/// <summary>Four doubles.</summary>
internal readonly struct Lanes4(Vector256<double> values) : ILanes<Lanes4>
{
    private readonly Vector256<double> values = values;

    public static int Count => 4;

    public static Lanes4 Of(double value) => new(Vector256.Create(value));

    public static Lanes4 Load(ref double origin, int offset) => new(Vector256.LoadUnsafe(ref origin, (nuint)offset));

    public static Lanes4 operator +(Lanes4 a, Lanes4 b) => new(a.values + b.values);

    public static Lanes4 operator -(Lanes4 a, Lanes4 b) => new(a.values - b.values);

    public static Lanes4 operator *(Lanes4 a, Lanes4 b) => new(a.values * b.values);

    public static Lanes4 operator /(Lanes4 a, Lanes4 b) => new(a.values / b.values);

    public static Lanes4 MultiplyAdd(Lanes4 a, Lanes4 b, Lanes4 c) => new(Vector256.MultiplyAddEstimate(a.values, b.values, c.values));

    public static Lanes4 Max(Lanes4 a, Lanes4 b) => new(Vector256.MaxNative(a.values, b.values));

    public static Lanes4 ZeroBelow(Lanes4 value, Lanes4 test, Lanes4 limit) =>
        new(Vector256.AndNot(value.values, Vector256.LessThan(test.values, limit.values)));

    public static Lanes4 LowBitsAsExponent(Lanes4 x) => new((x.values.AsInt64() << 52).AsDouble());

    public void Store(ref double origin, int offset) => values.StoreUnsafe(ref origin, (nuint)offset);

    public double Sum() => Vector256.Sum(values);
}

/// <summary>Eight doubles.</summary>
internal readonly struct Lanes8(Vector512<double> values) : ILanes<Lanes8>
{
    private readonly Vector512<double> values = values;

    public static int Count => 8;

    public static Lanes8 Of(double value) => new(Vector512.Create(value));

    public static Lanes8 Load(ref double origin, int offset) => new(Vector512.LoadUnsafe(ref origin, (nuint)offset));

    public static Lanes8 operator +(Lanes8 a, Lanes8 b) => new(a.values + b.values);

    public static Lanes8 operator -(Lanes8 a, Lanes8 b) => new(a.values - b.values);

    public static Lanes8 operator *(Lanes8 a, Lanes8 b) => new(a.values * b.values);

    public static Lanes8 operator /(Lanes8 a, Lanes8 b) => new(a.values / b.values);

    public static Lanes8 MultiplyAdd(Lanes8 a, Lanes8 b, Lanes8 c) => new(Vector512.MultiplyAddEstimate(a.values, b.values, c.values));

    public static Lanes8 Max(Lanes8 a, Lanes8 b) => new(Vector512.MaxNative(a.values, b.values));

    public static Lanes8 ZeroBelow(Lanes8 value, Lanes8 test, Lanes8 limit) =>
        new(Vector512.AndNot(value.values, Vector512.LessThan(test.values, limit.values)));

    public static Lanes8 LowBitsAsExponent(Lanes8 x) => new((x.values.AsInt64() << 52).AsDouble());

    public void Store(ref double origin, int offset) => values.StoreUnsafe(ref origin, (nuint)offset);

    public double Sum() => Vector512.Sum(values);
}
