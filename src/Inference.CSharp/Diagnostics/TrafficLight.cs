namespace RegimeToolkit;

/// <summary>The Basel zone of a value-at-risk backtest, set by the probability that a correct model has at most as many violations.</summary>
public enum TrafficLight
{
    /// <summary>That probability is under 95%, or there is no violation: 0 to 4 violations in 250 days at the 1% level.</summary>
    Green,

    /// <summary>It is at least 95% and under 99.99%: 5 to 9 violations in 250 days at the 1% level.</summary>
    Yellow,

    /// <summary>It is at least 99.99%: 10 or more violations in 250 days at the 1% level.</summary>
    Red,
}
