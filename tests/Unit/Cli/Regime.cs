using System.Text;
using System.Text.Json.Nodes;
using RegimeToolkit.Cli;
using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Tests;

/// <summary>One run of the command, in this process.</summary>
internal sealed record Regime(int Code, string Out, string Error)
{
    /// <summary>The document of a run that succeeded.</summary>
    public JsonNode Json => Code == 0 ? JsonNode.Parse(Out)! : throw new InvalidOperationException($"Exit {Code}: {Error}");

    public string[] WarningCodes => [.. Json["warnings"]!.AsArray().Select(warning => (string)warning!["code"]!)];

    public static Regime Run(params string[] args) => WithInput("", args);

    public static Regime WithInput(string input, string[] args, CancellationToken cancellation = default)
    {
        using var output = new MemoryStream();
        using var error = new StringWriter();
        int code = App.Run(
            args,
            new Terminal(() => new MemoryStream(Encoding.UTF8.GetBytes(input)), output, error, showsProgress: false, cancellation)
        );
        return new Regime(code, Encoding.UTF8.GetString(output.ToArray()), error.ToString());
    }

    /// <summary>The number at a dotted path, such as <c>parameters.mu_1.estimate</c> or <c>steps.0.volatility</c>.</summary>
    public double Number(string path) =>
        (double)
            path.Split('.')
                .Aggregate(Json, (node, key) =>
                    (node is JsonArray items ? items[int.Parse(key, System.Globalization.CultureInfo.InvariantCulture)] : node[key])!
                );
}
