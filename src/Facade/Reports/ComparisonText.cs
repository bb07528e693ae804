namespace RegimeToolkit.Reports;

/// <summary>A comparison as a table.</summary>
internal static class ComparisonText
{
    public static string Of(Comparison comparison, bool withWarnings = true) =>
        $"Ranked by {comparison.By.ToString().ToUpperInvariant()} on the same {UserText.Count(comparison.Best.Observations, "observation")}, best first\n\n{Table(comparison)}"
        + (withWarnings && FitText.Warnings(comparison.Warnings) is { } warnings ? $"\n{warnings}" : "");

    public static ResultTable Table(Comparison comparison)
    {
        bool isLoss = comparison.By is Criterion.Mse or Criterion.Mae or Criterion.Mape;
        return new ResultTable(
            [
                "rank",
                "model",
                "regimes",
                "dist",
                "parameters",
                "log-likelihood",
                "AIC",
                "BIC",
                "DIC",
                "WAIC",
                comparison.By.ToString().ToUpperInvariant(),
                "behind best",
                "note",
            ],
            [
                .. comparison.Entries.Select(
                    (entry, index) =>
                        (object?[])
                            [
                                entry.Fit is null ? null : index + 1,
                                entry.Model.Name,
                                entry.Model.Regimes,
                                entry.Model.Distribution,
                                entry.Fit?.FreeParameters,
                                entry.Fit?.LogLikelihood,
                                entry.Fit?.Aic,
                                entry.Fit?.Bic,
                                entry.Fit?.Posterior?.Dic,
                                entry.Fit?.Posterior?.Waic,
                                isLoss ? entry.Score : null,
                                entry.Score - comparison.Entries[0].Score,
                                entry.Fit is null
                                    ? "failed"
                                    : string.Join(", ", entry.Fit.Estimate.Warnings.Select(warning => warning.Code)),
                            ]
                ),
            ]
        ).Compact();
    }
}
