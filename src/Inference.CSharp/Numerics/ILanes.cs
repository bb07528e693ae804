using System.Numerics;

namespace RegimeToolkit.Inference.Numerics;

/// <summary>A vector of doubles. A loop written once against this is compiled for each width.</summary>
internal interface ILanes<TSelf>
    : IAdditionOperators<TSelf, TSelf, TSelf>,
        ISubtractionOperators<TSelf, TSelf, TSelf>,
        IMultiplyOperators<TSelf, TSelf, TSelf>,
        IDivisionOperators<TSelf, TSelf, TSelf>
    where TSelf : struct, ILanes<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf Of(double value);

    /// <summary>Reads a vector without a bounds check.</summary>
    static abstract TSelf Load(ref double origin, int offset);

    /// <summary>a × b + c, fused where the hardware can.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    /// <summary>The larger value. Either may come back where one is NaN.</summary>
    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>Zero where <paramref name="test"/> is below <paramref name="limit"/>, else the value.</summary>
    static abstract TSelf ZeroBelow(TSelf value, TSelf test, TSelf limit);

    /// <summary>The power of two whose biased exponent is in the low bits of each lane.</summary>
    static abstract TSelf LowBitsAsExponent(TSelf x);

    /// <summary>Writes the vector without a bounds check.</summary>
    void Store(ref double origin, int offset);

    double Sum();
}
