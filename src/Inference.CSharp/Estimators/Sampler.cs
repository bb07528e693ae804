namespace RegimeToolkit;

/// <summary>The Markov chain that draws from a posterior.</summary>
public enum Sampler
{
    /// <summary>Tries <see cref="Independence"/>, and turns to <see cref="Nuts"/> where its proposal fits badly (to <see cref="AdaptiveMetropolis"/> where there is no gradient).</summary>
    Auto,

    /// <summary>The no-U-turn sampler with a dense metric for each mode, and jumps between modes. It suits many parameters.</summary>
    Nuts,

    /// <summary>Vihola's robust adaptive Metropolis, with jumps between modes. It needs no gradient, and many more draws than the others.</summary>
    AdaptiveMetropolis,

    /// <summary>Metropolis-Hastings with a fitted mixture of Student-t proposals. It needs no gradient, and suits few parameters.</summary>
    Independence,
}
