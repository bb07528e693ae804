using MathNet.Numerics;
using Microsoft.FSharp.Control;
using Microsoft.FSharp.Core;
using RegimeToolkit.Dsl;
using static FSharp.Compiler.Interactive.Shell;

namespace RegimeToolkit.Cli.Scripting;

/// <summary>The two ways to run a script. A program can be cached; F# Interactive takes every script, and has the last word on errors.</summary>
internal static class ScriptCompiler
{
    private const string Opening = "open RegimeToolkit.Dsl";

    /// <summary>Null where the script does not compile as a program, or might then behave otherwise than in F# Interactive.</summary>
    public static CompiledScript? TryCompile(SourceFile script)
    {
        try
        {
            var folder = Directory.CreateTempSubdirectory("regime-");
            try
            {
                return Compile(script, Path.Combine(folder.FullName, $"script-{script.Digest[..16]}.exe"));
            }
            finally
            {
                folder.Delete(recursive: true);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Runs the script in F# Interactive, and gives the exception that stopped it, if any.</summary>
    /// <exception cref="InputException">It does not compile.</exception>
    public static Exception? Interpret(SourceFile script, string shownPath)
    {
        using var sources = new ScriptSources(script, opening: null);
        ScriptErrors.ThrowIfAny(sources.Main.SyntaxErrors, shownPath);
        using var session = FsiEvaluationSession.Create(
            FsiEvaluationSession.GetDefaultConfiguration(),
            ["fsi", "--noninteractive", "--gui-", "--quiet", .. SharedArguments(script)],
            TextReader.Null,
            TextWriter.Null,
            TextWriter.Null,
            null,
            null
        );
        session.EvalInteraction(Opening, null);
        foreach (string interaction in sources.Main.Interactions)
        {
            var (outcome, diagnostics) = session.EvalInteractionNonThrowing(interaction, script.FullPath, null);
            ScriptErrors.ThrowIfAny(diagnostics, shownPath);
            if (outcome is FSharpChoice<FSharpOption<FsiValue>, Exception>.Choice2Of2 failure)
            {
                return failure.Item;
            }
        }

        return null;
    }

    private static CompiledScript? Compile(SourceFile script, string output)
    {
        using var sources = new ScriptSources(script, Opening);
        if (!sources.SuitProgram)
        {
            return null;
        }

        string[] arguments =
        [
            "fsc",
            $"--out:{output}",
            "--target:exe",
            "--targetprofile:netcore",
            "--define:INTERACTIVE",
            "--debug:embedded",
            "--optimize+",
            "--nowin32manifest",
            "--nocopyfsharpcore",
            "--nointerfacedata",
            "--nooptimizationdata",
            .. SharedArguments(script),
            script.FullPath,
        ];
        var (diagnostics, failure) = FSharpAsync.RunSynchronously(ScriptText.Checker.Compile(arguments, null), null, null);
        return failure is null && sources.SuitProgram && !diagnostics.Any(diagnostic => diagnostic.Severity.IsError)
            ? new(File.ReadAllBytes(output), sources.Digests)
            : null;
    }

    private static IEnumerable<string> SharedArguments(SourceFile script) =>
        new[] { typeof(InputException), typeof(ModelDeclaration), typeof(RegimeToolkit.Series), typeof(ScriptValues), typeof(SpecialFunctions) }
            .Select(type => $"-r:{type.Assembly.Location}")
            .Concat(["--nologo", $"--lib:{Path.GetDirectoryName(script.FullPath)}"]);
}
