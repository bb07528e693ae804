using System.Diagnostics;
using System.Reflection;
using RegimeToolkit.Cli.Output;
using RegimeToolkit.Cli.Scripting;
using RegimeToolkit.Dsl;

namespace RegimeToolkit.Cli;

/// <summary>Runs a user's F# script, once, and takes the last model or distribution that it declares. The compiler is loaded only for a script that the cache lacks.</summary>
internal sealed class Scripts
{
    private readonly Dictionary<string, ScriptValue[]> declared = [];
    private readonly HashSet<string> notes = [];

    public static bool IsScript(string name) => name.EndsWith(".fsx", StringComparison.OrdinalIgnoreCase);

    /// <summary>A file's path, as the user typed it where it is the script itself.</summary>
    public static string Shown(string file, string script) => File.Exists(file) && file != Path.GetFullPath(script) ? file : script;

    public ModelDeclaration Model(string path, Terminal terminal) =>
        Last<ModelDeclaration>(path, terminal, "model", model => model.Name)
        ?? throw new InputException(
            $"The script {path} declares no model. End it with a line such as: let mine = gjr studentT |> switching 2"
        );

    public Distribution Distribution(string path, Terminal terminal) =>
        Last<Distribution>(path, terminal, "distribution", family => family.Name)
        ?? throw new InputException(
            $"The script {path} declares no distribution. Declare one with: let mine = distribution \"mine\" {{ ... }}"
        );

    private T? Last<T>(string path, Terminal terminal, string kind, Func<T, string> nameOf)
        where T : class
    {
        if (!declared.TryGetValue(path, out ScriptValue[]? values))
        {
            declared[path] = values = Run(path);
        }

        // What a loaded file declares is taken only where the script itself declares nothing of the kind.
        string fullPath = Path.GetFullPath(path);
        if (values.OrderBy(one => one.File == fullPath).LastOrDefault(one => one.Value is T) is not { Value: T value } taken)
        {
            return null;
        }

        string note = $"Took the {kind} \"{nameOf(value)}\" from {Shown(taken.File, path)}: {taken.Name}, on line {taken.Line}.";
        if (notes.Add(note))
        {
            terminal.Note(note);
        }

        return value;
    }

    private static ScriptValue[] Run(string path)
    {
        var script = SourceFile.Read(path) ?? throw new InputException($"There is no script '{path}'.");
        var cache = ScriptCache.For(script);
        return ScriptValues.Collect(() =>
        {
            byte[]? program = cache?.Find();
            if (program is null && cache is not null && ScriptCompiler.TryCompile(script) is { } compiled)
            {
                cache.Keep(compiled);
                program = compiled.Assembly;
            }

            if ((program is null ? ScriptCompiler.Interpret(script, path) : Execute(program)) is { } failure)
            {
                throw Stopped(path, failure);
            }
        });
    }

    private static TargetInvocationException? Execute(byte[] program)
    {
        try
        {
            System.Reflection.Assembly.Load(program).EntryPoint!.Invoke(null, null);
            return null;
        }
        catch (TargetInvocationException failure)
        {
            return failure;
        }
    }

    private static InputException Stopped(string path, Exception failure)
    {
        // A script's code is loaded from memory, and so it alone has no location.
        var cause = failure.GetBaseException();
        StackFrame[] frames =
        [
            .. new StackTrace(cause, fNeedFileInfo: true)
                .GetFrames()
                .Where(frame => frame.GetMethod()?.Module.Assembly is { IsDynamic: false, Location: "" }),
        ];
        string place = "";
        if (frames.FirstOrDefault(frame => File.Exists(frame.GetFileName())) is { } known)
        {
            string file = Shown(known.GetFileName()!, path);
            string where = known == frames[0] ? "at" : "in the code that begins at";
            place = $" {where} line {known.GetFileLineNumber()}{(file == path ? "" : $" of {file}")}";
        }

        return new InputException($"The script {path} stopped{place}. {cause.Message}", failure);
    }
}
