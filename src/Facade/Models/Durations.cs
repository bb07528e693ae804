namespace RegimeToolkit;

/// <summary>The law of how long a stay in a regime lasts.</summary>
public enum Durations
{
    /// <summary>That of a Markov chain: a stay is as likely to end on any date, however long it has lasted.</summary>
    Geometric,

    /// <summary>One date and a Poisson number more, with the mean <c>duration</c> in all.</summary>
    Poisson,

    /// <summary>One date and a negative binomial number more, with the mean <c>duration</c> in all. A <c>size</c> of 1 is geometric.</summary>
    NegativeBinomial,
}
