namespace RegimeToolkit;

/// <summary>How far a long run has come. Reports may arrive from any thread.</summary>
/// <param name="Stage">What is running, for people.</param>
/// <param name="Fraction">The share of that stage that is done, from 0 to 1.</param>
public readonly record struct ProgressReport(string Stage, double Fraction);
