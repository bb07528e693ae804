namespace RegimeToolkit;

/// <summary>The measure of a date's own volatility that enters its mean.</summary>
public enum InMean
{
    /// <summary>The standard deviation.</summary>
    Sd,

    /// <summary>The variance.</summary>
    Variance,
}
