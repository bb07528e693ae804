using System.Text.RegularExpressions;
using FSharp.Compiler.Diagnostics;
using Microsoft.FSharp.Core;
using RegimeToolkit.Dsl;
using static FSharp.Compiler.Interactive.Shell;

namespace RegimeToolkit.Cli;

/// <summary>Runs a user's F# script, once, and takes the last model or distribution that it declares. The compiler is loaded only when a script is named.</summary>
internal sealed partial class Scripts
{
    private readonly Dictionary<string, object?[]> declared = [];

    public static bool IsScript(string name) => name.EndsWith(".fsx", StringComparison.OrdinalIgnoreCase);

    public ModelDeclaration Model(string path) =>
        Last<ModelDeclaration>(path, "model. End it with a line such as: let mine = gjr studentT |> switching 2");

    public Distribution Distribution(string path) =>
        Last<Distribution>(path, "distribution. Declare one with: let mine = distribution \"mine\" { ... }");

    private T Last<T>(string path, string missing)
        where T : class
    {
        if (!declared.TryGetValue(path, out object?[]? values))
        {
            declared[path] = values = Run(path);
        }

        return values.OfType<T>().LastOrDefault() ?? throw new InputException($"The script {path} declares no {missing}");
    }

    private static object?[] Run(string path)
    {
        string code = File.Exists(path) ? File.ReadAllText(path) : throw new InputException($"There is no script '{path}'.");
        string fullPath = Path.GetFullPath(path);
        var libraries = new[] { typeof(InputException), typeof(ModelDeclaration), typeof(Series) }.Select(type =>
            $"-r:{type.Assembly.Location}"
        );
        string[] arguments =
        [
            "fsi",
            "--noninteractive",
            "--nologo",
            "--gui-",
            "--quiet",
            $"--lib:{Path.GetDirectoryName(fullPath)}",
            .. libraries,
        ];
        using var session = FsiEvaluationSession.Create(
            FsiEvaluationSession.GetDefaultConfiguration(),
            arguments,
            TextReader.Null,
            TextWriter.Null,
            TextWriter.Null,
            null,
            null
        );
        session.EvalInteraction("open RegimeToolkit.Dsl", null);

        // The toolkit is already loaded. Blanking a script's own reference to it lets the same file run under dotnet fsi.
        var (outcome, diagnostics) = session.EvalInteractionNonThrowing(ToolkitReference().Replace(code, ""), fullPath, null);
        string[] errors =
        [
            .. diagnostics
                .Where(diagnostic => diagnostic.Severity.Equals(FSharpDiagnosticSeverity.Error))
                .Take(10)
                .Select(error =>
                    $"{(File.Exists(error.FileName) && error.FileName != fullPath ? error.FileName : path)}({error.StartLine},{error.StartColumn + 1}): error FS{error.ErrorNumber:0000}: {error.Message}"
                ),
        ];
        if (errors.Length > 0)
        {
            throw new InputException($"The script does not compile.\n{string.Join('\n', errors)}");
        }

        if (outcome is FSharpChoice<FSharpOption<FsiValue>, Exception>.Choice2Of2 { Item: var failure })
        {
            throw new InputException($"The script {path} stopped. {failure.GetBaseException().Message}", failure);
        }

        // The session lists its values by name, so their order comes from the text. A closing expression is bound to `it`.
        int Position(string name) =>
            name == "it"
                ? int.MaxValue
                : Regex.Matches(code, $@"^let\s+`*{Regex.Escape(name)}\b", RegexOptions.Multiline).LastOrDefault()?.Index ?? -1;
        return [.. session.GetBoundValues().OrderBy(bound => Position(bound.Name)).Select(bound => bound.Value.ReflectionValue)];
    }

    [GeneratedRegex(@"^[ \t]*#r[ \t]+@?""[^""\n]*RegimeToolkit[^""/\\\n]*""", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex ToolkitReference();
}
