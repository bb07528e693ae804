namespace RegimeToolkit;

/// <summary>The outcome of a hypothesis test. Both numbers are NaN where the data are too few for it.</summary>
/// <param name="Statistic">The test statistic.</param>
/// <param name="PValue">The probability of a statistic at least as extreme under the null hypothesis.</param>
public sealed record TestResult(double Statistic, double PValue);
