using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>Eight numbers in two vectors: a function's values at the nodes of one interval, or its eight coefficients.</summary>
internal readonly struct Octet(Vector256<double> lower, Vector256<double> upper)
{
    public const int Count = 8;

    private readonly Vector256<double> lower = lower,
        upper = upper;

    public double Sum => Vector256.Sum(lower + upper);

    public double Max
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var four = Vector256.MaxNative(lower, upper);
            var two = Vector128.MaxNative(four.GetLower(), four.GetUpper());
            return double.MaxNative(two[0], two[1]);
        }
    }

    public double Min => -(this * -1).Max;

    public double this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => index < 4 ? lower[index] : upper[index - 4];
    }

    public static Octet operator +(Octet a, Octet b) => new(a.lower + b.lower, a.upper + b.upper);

    public static Octet operator -(Octet a, Octet b) => new(a.lower - b.lower, a.upper - b.upper);

    public static Octet operator *(Octet a, Octet b) => new(a.lower * b.lower, a.upper * b.upper);

    public static Octet operator +(Octet a, double b) => new(a.lower + Vector256.Create(b), a.upper + Vector256.Create(b));

    public static Octet operator *(Octet a, double b) => new(a.lower * b, a.upper * b);

    public static Octet Of(double value) => new(Vector256.Create(value), Vector256.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet Load(ReadOnlySpan<double> values) => new(Vector256.Create(values), Vector256.Create(values[4..]));

    public static Octet From(Func<int, double> entry) =>
        new(Vector256.Create(entry(0), entry(1), entry(2), entry(3)), Vector256.Create(entry(4), entry(5), entry(6), entry(7)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(Span<double> values)
    {
        lower.CopyTo(values);
        upper.CopyTo(values[4..]);
    }

    public Octet AtMost(double most) =>
        new(Vector256.MinNative(lower, Vector256.Create(most)), Vector256.MinNative(upper, Vector256.Create(most)));

    /// <summary>The exponential, which is zero where it would be subnormal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Octet Exp() => new(Exp(lower), Exp(upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Exp(Vector256<double> values) =>
        Unsafe.BitCast<Lanes4, Vector256<double>>(
            Lanes.ExpOrZero(new Lanes4(Vector256.MinNative(values, Vector256.Create(700.0))), Lanes4.Of(-700))
        );
}
