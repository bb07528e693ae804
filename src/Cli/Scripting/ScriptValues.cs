namespace RegimeToolkit.Cli.Scripting;

/// <summary>A value that a script declared, with its name and its place.</summary>
internal sealed record ScriptValue(string Name, string File, int Line, object? Value);

/// <summary>Where a running script reports what it declares. It is public only so that compiled scripts can call it.</summary>
public static class ScriptValues
{
    private static readonly List<Func<ScriptValue>> Reported = [];

    /// <summary>Notes a value. It is read when the script has ended, since it may be mutable.</summary>
    public static void Add(string name, string file, int line, Func<object?> read) => Reported.Add(() => new(name, file, line, read()));

    /// <summary>The values that a script reports, in order. Scripts run one at a time, since the compiler's file system is shared too.</summary>
    internal static ScriptValue[] Collect(Action run)
    {
        lock (Reported)
        {
            try
            {
                run();
                return [.. Reported.Select(read => read())];
            }
            finally
            {
                Reported.Clear();
            }
        }
    }
}
