using static System.FormattableString;

namespace RegimeToolkit.Reports;

/// <summary>A fit as tables and sentences.</summary>
internal static class FitText
{
    public static string Of(Fit fit, bool withWarnings = true)
    {
        string?[] blocks =
        [
            Heading(fit),
            Parameters(fit).ToString(),
            Mixing(fit)?.ToString(),
            Regimes(fit).ToString(),
            withWarnings ? Warnings(fit.Warnings) : null,
        ];
        return string.Join("\n", blocks.OfType<string>());
    }

    public static string? Warnings(IReadOnlyList<Warning> warnings) =>
        warnings.Count == 0 ? null : string.Concat(warnings.Select(warning => $"Warning: {UserText.Printable(warning.Message)}\n"));

    public static string Heading(Fit fit)
    {
        string error = fit.LogLikelihoodError >= 0.005 ? Invariant($" (+/- {fit.LogLikelihoodError:F2})") : "";
        string how =
            fit.FreeParameters == 0
                ? "evaluated at fixed parameters"
                : $"fitted by {UserText.Printable(fit.EstimatorName ?? MethodRules.NameOf(fit.Method))}";
        string[] lines =
        [
            $"{UserText.Printable(fit.Model.ToString())}: {how} on {UserText.Count(fit.Observations, "observation")}",
            Invariant($"log-likelihood {fit.LogLikelihood:F3}{error}   AIC {fit.Aic:F2}   BIC {fit.Bic:F2}") + Criteria(fit.Posterior),
            fit.FreeParameters == 0 ? "" : Progress(fit),
        ];
        return string.Concat(lines.Where(line => line.Length > 0).Select(line => line + "\n"));
    }

    public static ResultTable Parameters(Fit fit) =>
        new ResultTable(
            [
                "parameter",
                fit.Posterior is null ? "estimate" : "mean",
                fit.Posterior is null ? "std. error" : "sd",
                "robust s.e.",
                "5%",
                "50%",
                "95%",
                "prior",
                "note",
            ],
            [
                .. fit.Parameters.Select(one =>
                    (object?[])
                        [
                            one.Name,
                            one.IsOnBound && Math.Abs(one.Estimate) < 1e-9 ? 0.0 : one.Estimate,
                            one.StandardError,
                            one.RobustStandardError,
                            one.Posterior?.Quantile(0.05),
                            one.Posterior?.Quantile(0.5),
                            one.Posterior?.Quantile(0.95),
                            one.Prior,
                            one.IsFixed ? "fixed"
                            : one.IsOnBound ? "on a bound"
                            : one.Reason?.Split(':')[0],
                        ]
                ),
            ]
        ).Compact();

    public static ResultTable? Mixing(Fit fit) =>
        fit.Estimate.Posterior is not { AreChains: true }
            ? null
            : new ResultTable(
                ["parameter", "naive s.e.", "time-series s.e.", "RNE", "bulk ESS", "tail ESS", "R-hat", "Geweke z"],
                [
                    .. fit
                        .Parameters.Where(one => one.Posterior is not null)
                        .Select(one =>
                            (object?[])
                                [
                                    one.Name,
                                    one.Posterior!.NaiveStandardError,
                                    one.Posterior.TimeSeriesStandardError,
                                    one.Posterior.Rne,
                                    Whole(one.Posterior.EssBulk),
                                    Whole(one.Posterior.EssTail),
                                    one.Posterior.Rhat,
                                    one.Posterior.GewekeZ,
                                ]
                        ),
                ]
            );

    public static ResultTable Regimes(Fit fit)
    {
        bool several = fit.Model.Regimes > 1;
        string[] quantities = [.. fit.Quantities.Keys.Select(name => several ? name[..name.LastIndexOf('_')] : name).Distinct()];
        return new ResultTable(
            [
                "regime",
                "mean",
                "volatility",
                "long-run share",
                "duration",
                .. quantities.Select(name =>
                    string.Concat(name.Select(letter => char.IsUpper(letter) ? $" {char.ToLowerInvariant(letter)}" : $"{letter}"))
                ),
            ],
            [
                .. fit.Regimes.Select(regime =>
                    (object?[])
                        [
                            regime.Number,
                            regime.Mean,
                            regime.Volatility,
                            several ? regime.StationaryProbability : null,
                            regime.ExpectedDuration,
                            .. quantities.Select(name =>
                                fit.Quantities.GetValueOrDefault(several ? $"{name}_{regime.Number}" : name, double.NaN)
                            ),
                        ]
                ),
            ]
        ).Compact();
    }

    /// <summary>One model's fits to the parts of a series, a row each.</summary>
    public static ResultTable SideBySide(Model model, Fit?[] fits) =>
        new(
            ["regime", "observations", "log-likelihood", .. model.ParameterNames.SelectMany(name => new[] { name, "+/-" })],
            [
                .. fits.Select(
                    (fit, regime) =>
                        (object?[])
                            [
                                regime + 1,
                                fit?.Observations,
                                fit?.LogLikelihood,
                                .. model.ParameterNames.SelectMany(name => new[] { fit?[name].Estimate, fit?[name].StandardError }),
                            ]
                ),
            ]
        );

    private static int? Whole(double value) => double.IsFinite(value) ? (int)value : null;

    private static string Criteria(Posterior? posterior) =>
        posterior is null
            ? ""
            : string.Concat(
                new[] { ("DIC", posterior.Dic), ("WAIC", posterior.Waic), ("log marginal likelihood", posterior.LogMarginalLikelihood) }
                    .Where(pair => double.IsFinite(pair.Item2))
                    .Select(pair => Invariant($"   {pair.Item1} {pair.Item2:F2}"))
            )
                + (
                    double.IsFinite(posterior.LogMarginalLikelihoodError)
                        ? Invariant($" (+/- {posterior.LogMarginalLikelihoodError:F2})")
                        : ""
                );

    private static string Progress(Fit fit) =>
        (fit.Converged ? "converged" : "NOT converged")
        + fit.Posterior switch
        {
            { Sampler: { } sampler } draws => Invariant(
                $": {draws.Chains} chains of {draws.DrawsPerChain} draws by {sampler}, acceptance {draws.Acceptance:F2}, {draws.Divergences} divergences"
            ),
            { } draws when fit.Estimate.Posterior!.AreChains => $": {UserText.Count(draws.Chains, "chain")} of {draws.DrawsPerChain} draws",
            { } particles => $": {UserText.Count(particles.DrawsPerChain, "particle")}",
            _ => $" in {UserText.Count(fit.Iterations, "iteration")}"
                + (fit.Starts > 1 ? $"; {fit.StartsAtBest} of {fit.Starts} starts reached this optimum" : ""),
        };
}
