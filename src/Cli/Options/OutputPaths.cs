namespace RegimeToolkit.Cli.Options;

/// <summary>Keeps a command from writing over what it reads. It runs before any work is done.</summary>
internal static class OutputPaths
{
    public static void Check(IEnumerable<string?> outputs, IEnumerable<string?> inputs)
    {
        var comparer = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;
        var read = inputs.OfType<string>().Where(path => path is not ("-" or "")).Select(Resolved).ToHashSet(comparer);
        var written = new HashSet<string>(comparer);
        foreach (string path in outputs.OfType<string>())
        {
            if (string.IsNullOrWhiteSpace(path) || read.Contains(Resolved(path)) || !written.Add(Resolved(path)))
            {
                throw new InputException(
                    $"Cannot write to '{path}': it is empty, an input of this command, or named for two outputs. Choose another path."
                );
            }
        }
    }

    /// <summary>The full path, with every link in it followed.</summary>
    private static string Resolved(string path)
    {
        var entry = new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        string full = entry.LinkTarget is null ? entry.FullName : entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        return Path.GetDirectoryName(full) is { } folder ? Path.Combine(Resolved(folder), Path.GetFileName(full)) : full;
    }
}
