namespace RegimeToolkit.Inference.Filters.Hamilton;

/// <summary>The number of regimes of a small chain without memory, known to the JIT, which then keeps its vectors in registers. Zero stands for any chain.</summary>
internal interface IRegimeCount
{
    static abstract int Value { get; }
}

internal readonly struct AnyChain : IRegimeCount
{
    public static int Value => 0;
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
