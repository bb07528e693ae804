namespace RegimeToolkit;

/// <summary>What a variance recursion takes for the dates before the sample.</summary>
public enum PresampleRule
{
    /// <summary>It starts at its long-run level. The first observation only starts it, and is not scored.</summary>
    LongRun,

    /// <summary>
    /// Every earlier variance and squared residual is the sample's mean squared residual, and every observation is scored.
    /// That mean is saved with the fit, and used unchanged on other data.
    /// </summary>
    Sample,
}
