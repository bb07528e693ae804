using System.Globalization;
using System.Text.Json;
using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Batch;

/// <summary>A column of the table that is taken from a job's result.</summary>
/// <param name="Name">Its name in the CSV file, which is promised to users' scripts.</param>
/// <param name="Heading">Its heading on screen, or null to leave it to the file.</param>
/// <param name="Path">Where it stands in the result, with dots between the steps.</param>
internal sealed record ResultColumn(string Name, string? Heading, string Path)
{
    private static readonly ResultColumn[] OfFits =
    [
        new("method", null, "method"),
        new("observations", "observations", "observations"),
        new("logLikelihood", "log-likelihood", "logLikelihood"),
        new("aic", "AIC", "aic"),
        new("bic", "BIC", "bic"),
        new("dic", "DIC", "dic"),
        new("waic", "WAIC", "waic"),
        new("converged", null, "converged"),
    ];

    public static ResultColumn[] Of(Plan plan) =>
        plan.Levels is null
            ? OfFits
            :
            [
                new("forecasts", "forecasts", "forecasts"),
                new("refits", null, "refits"),
                new("failedRefits", null, "failedRefits"),
                new("logScore", "log score", "losses.logScore"),
                new("qlike", "QLIKE", "losses.qlike"),
                new("mse", null, "losses.mse"),
                new("mae", null, "losses.mae"),
                new("mape", null, "losses.mape"),
                .. plan.Levels.SelectMany((level, index) => AtLevel(UserText.Number(level), $"risk.{index}")),
            ];

    /// <summary>Stored JSON as the values that tables and documents are written from.</summary>
    public static object? Plain(JsonElement? element) =>
        element is not { } value
            ? null
            : value.ValueKind switch
            {
                JsonValueKind.Object => JsonObject.Of([.. value.EnumerateObject().Select(member => (member.Name, Plain(member.Value)))]),
                JsonValueKind.Array => value.EnumerateArray().Select(item => Plain(item)),
                JsonValueKind.Number => value.TryGetInt32(out int whole) ? whole : (object)value.GetDouble(),
                JsonValueKind.String => value.GetString(),
                JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
                _ => null,
            };

    public object? In(JobOutcome outcome) => Plain(Path.Split('.').Aggregate(outcome.Result, Step));

    private static JsonElement? Step(JsonElement? element, string step) =>
        element switch
        {
            { ValueKind: JsonValueKind.Array } items => items[int.Parse(step, CultureInfo.InvariantCulture)],
            { ValueKind: JsonValueKind.Object } members when members.TryGetProperty(step, out var member) => member,
            _ => null,
        };

    private static ResultColumn[] AtLevel(string level, string risk) =>
        [
            new($"violations_{level}", $"violations {level}", $"{risk}.violations"),
            new($"kupiecP_{level}", null, $"{risk}.kupiec.pValue"),
            new($"christoffersenP_{level}", $"coverage p {level}", $"{risk}.christoffersen.pValue"),
            new($"dynamicQuantileP_{level}", null, $"{risk}.dynamicQuantile.pValue"),
        ];
}
