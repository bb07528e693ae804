using System.Text;
using System.Text.RegularExpressions;
using FSharp.Compiler.CodeAnalysis;
using FSharp.Compiler.Diagnostics;
using FSharp.Compiler.Syntax;
using FSharp.Compiler.Text;
using Microsoft.FSharp.Control;
using Range = FSharp.Compiler.Text.Range;

namespace RegimeToolkit.Cli.Scripting;

/// <summary>
/// A source file, ready to compile. After each value that the parser finds, a line is added that reports it to <see cref="ScriptValues"/>.
/// Everything else keeps its line and its column.
/// </summary>
internal sealed partial class ScriptText
{
    private const string Report = "global.RegimeToolkit.Cli.Scripting.ScriptValues.Add",
        Break = "// An interaction of F# Interactive ends here.\n";

    private readonly SourceFile file;
    private readonly int[] lineStarts;
    private readonly List<(int Start, int Length, string Text)> edits = [];
    private bool hasCode;

    private ScriptText(SourceFile file)
    {
        this.file = file;
        lineStarts = [0, .. file.Text.Index().Where(letter => letter.Item == '\n').Select(letter => letter.Index + 1)];
    }

    // C# must spell out each of F#'s optional arguments.
    public static FSharpChecker Checker { get; } =
        FSharpChecker.Create(null, null, null, null, null, null, null, null, null, null, null, null, null, null);

    public string Text { get; private set; } = "";

    /// <summary>The text, cut after each <c>;;</c>, since F# Interactive takes no more at once and drops the rest.</summary>
    public string[] Interactions => Text.Split(Break);

    public FSharpDiagnostic[] SyntaxErrors { get; private set; } = [];

    /// <summary>Whether a program made from it depends on source files alone, and does just what F# Interactive would.</summary>
    public bool SuitsProgram { get; private set; }

    /// <param name="file">The file.</param>
    /// <param name="isLoaded">Whether a script loads it.</param>
    /// <param name="opening">A line to put before its first.</param>
    public static ScriptText Prepare(SourceFile file, bool isLoaded, string? opening = null)
    {
        // In a program a loaded file runs as a type's initialiser, which would wait for ever on any thread that reads its values.
        var prepared = new ScriptText(file)
        {
            SuitsProgram = !OnlyInPrograms().IsMatch(file.Text) && !(isLoaded && MayStartThreads().IsMatch(file.Text)),
        };
        prepared.Walk(Parse(file));
        var text = new StringBuilder(file.Text.StartsWith("#!", StringComparison.Ordinal) ? $"//{file.Text[2..]}" : file.Text);
        foreach (var (start, length, replacement) in prepared.edits.OrderByDescending(edit => edit.Start))
        {
            text.Remove(start, length).Insert(start, replacement);
        }

        prepared.Text = opening is null ? text.ToString() : $"{opening}\n# 1\n{text}";
        return prepared;
    }

    private static FSharpParseFileResults Parse(SourceFile file)
    {
        var (options, _) = Checker.GetParsingOptionsFromCommandLineArgs([file.FullPath], ["--define:INTERACTIVE"], true, false);
        return FSharpAsync.RunSynchronously(Checker.ParseFile(file.FullPath, SourceText.ofString(file.Text), options, false, null), null, null);
    }

    /// <summary>The names that a pattern binds. A function's head binds none.</summary>
    private static IEnumerable<Ident> NamesIn(SynPat pattern, bool isHead) =>
        pattern switch
        {
            SynPat.Named named => [named.ident.ident],
            SynPat.LongIdent { argPats.Patterns.IsEmpty: true, typarDecls: null, longDotId.LongIdent: [var name] } => [name],
            SynPat.LongIdent union when !isHead => union.argPats.Patterns.SelectMany(part => NamesIn(part, false)),
            SynPat.Typed typed => NamesIn(typed.pat, isHead),
            SynPat.Paren inner => NamesIn(inner.pat, false),
            SynPat.Tuple tuple => tuple.elementPats.SelectMany(part => NamesIn(part, false)),
            SynPat.ArrayOrList list => list.elementPats.SelectMany(part => NamesIn(part, false)),
            SynPat.As both => [.. NamesIn(both.lhsPat, false), .. NamesIn(both.rhsPat, false)],
            _ => [],
        };

    private static bool MayGiveValue(SynExpr code) =>
        code is SynExpr.App or SynExpr.Ident or SynExpr.LongIdent or SynExpr.Paren or SynExpr.Typed or SynExpr.DotGet or SynExpr.DotIndexedGet
            or SynExpr.IfThenElse or SynExpr.Match or SynExpr.TryWith or SynExpr.LetOrUse;

    private static string Quoted(string text) => $"@\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    [GeneratedRegex(@"\b(COMPILED|EntryPoint)")]
    private static partial Regex OnlyInPrograms();

    [GeneratedRegex(@"(^\s*nuget:\s*|^|[/\\])RegimeToolkit(\.Models|\.Inference)?(\.dll|\s*,.*)?\s*$", RegexOptions.IgnoreCase)]
    private static partial Regex Toolkit();

    [GeneratedRegex(@"Parallel|[Aa]sync|[Tt]ask|Thread|Timer|Mailbox|\b(Model|Fit|Comparison|Analysis)\s*\.")]
    private static partial Regex MayStartThreads();

    [GeneratedRegex(@"\G[ \t]+in\b")]
    private static partial Regex ClosingIn();

    [GeneratedRegex(@"\G(?>\s|//[^\n]*|\(\*[\s\S]*?\*\))*;;")]
    private static partial Regex EndOfInteraction();

    private void Walk(FSharpParseFileResults parsed)
    {
        if (parsed.ParseTree is not ParsedInput.ImplFile { Item: var tree })
        {
            return;
        }

        tree.HashDirectives.ToList().ForEach(Visit);
        SynModuleDecl[] declarations = [.. tree.Contents.SelectMany(module => module.decls)];
        Array.ForEach(declarations, Visit);
        foreach (var end in declarations.Select(one => EndOfInteraction().Match(file.Text, Offset(one.Range.End))).Where(end => end.Success))
        {
            Insert(end.Index + end.Length, $"\n{Break}");
        }

        if (declarations.OfType<SynModuleDecl.Expr>().LastOrDefault() is { } closing && MayGiveValue(closing.expr))
        {
            AddAfter(closing.range, [$"|> fun value -> ({Call("the expression", closing.range.StartLine, "value")}; value)"]);
        }

        // Lines added to a broken file would only confuse its errors.
        if (parsed.ParseHadErrors)
        {
            edits.RemoveAll(edit => edit.Length == 0);
            (SuitsProgram, SyntaxErrors) = (false, parsed.Diagnostics);
        }
    }

    private void Visit(SynModuleDecl declaration)
    {
        switch (declaration)
        {
            case SynModuleDecl.HashDirective directive:
                Visit(directive.hashDirective);
                break;
            case SynModuleDecl.NestedModule module:
                module.decls.ToList().ForEach(Visit);
                break;
            case SynModuleDecl.Let values:
                AddAfter(
                    values.range,
                    from binding in values.bindings
                    where !binding.isInline && binding.expr is not (SynExpr.Lambda or SynExpr.MatchLambda)
                    from name in NamesIn(binding.headPat, isHead: true)
                    select $"do {Call(name.idText, name.idRange.StartLine, $"``{name.idText}``")}"
                );
                break;
        }

        hasCode |= declaration is not (SynModuleDecl.HashDirective or SynModuleDecl.Open);
    }

    private void Visit(ParsedHashDirective directive)
    {
        if (
            directive is { ident: "r" or "reference", args: [ParsedHashDirectiveArgument.String { value: var library }] }
            && Toolkit().IsMatch(library)
        )
        {
            // The toolkit is already loaded. Blanking a file's own reference to it lets the same file run under dotnet fsi.
            int start = Offset(directive.range.Start),
                length = Offset(directive.range.End) - start;
            edits.Add((start, length, string.Concat(file.Text.Substring(start, length).Select(letter => letter == '\n' ? letter : ' '))));
        }
        else
        {
            // A program runs its loaded files first. Other libraries may change unseen, or read files as they are compiled.
            SuitsProgram &= directive.ident is "I" or "nowarn" or "warnon" || (directive.ident == "load" && !hasCode);
        }
    }

    private string Call(string name, int line, string value) =>
        $"{Report}({Quoted(name)}, {Quoted(file.FullPath)}, {line}, fun () -> ({value} :> System.Object))";

    private void AddAfter(Range range, IEnumerable<string> lines)
    {
        string added = string.Concat(lines.Select(line => $"\n{new string(' ', range.StartColumn)}{line}"));
        if (added.Length > 0)
        {
            Insert(Offset(range.End) + ClosingIn().Match(file.Text, Offset(range.End)).Length, $"{added}\n");
        }
    }

    /// <summary>Adds whole lines, and then sets what follows back at its own line and column.</summary>
    private void Insert(int offset, string lines)
    {
        int line = Array.FindLastIndex(lineStarts, start => start <= offset);
        edits.Add((offset, 0, $"{lines}# {line + 1}\n{new string(' ', offset - lineStarts[line])}"));
    }

    private int Offset(Position position) =>
        position.Line > lineStarts.Length
            ? file.Text.Length
            : Math.Min(lineStarts[Math.Max(position.Line, 1) - 1] + position.Column, file.Text.Length);
}
