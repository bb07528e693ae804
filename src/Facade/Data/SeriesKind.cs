namespace RegimeToolkit;

/// <summary>What the values of a <see cref="Series"/> are.</summary>
public enum SeriesKind
{
    /// <summary>Prices, as they were given.</summary>
    Prices,

    /// <summary>Percent log returns of prices, or returns in the unit in which they were given.</summary>
    Returns,

    /// <summary>The column itself, to be modelled as it is.</summary>
    Level,

    /// <summary>The natural logarithm of the column.</summary>
    Log,

    /// <summary>The annualised sample standard deviation of the latest returns.</summary>
    RollingVolatility,

    /// <summary>The logarithm of the squared returns.</summary>
    LogSquared,
}
