namespace RegimeToolkit.Cli.Scripting;

/// <summary>The user's own folder for compiled code. Every command works without it.</summary>
internal static class UserCache
{
    /// <summary>A folder inside it, or null where there is none that is safe to run code from.</summary>
    public static string? Folder(string name)
    {
        try
        {
            return Root() is { } root && IsPrivate(Path.Combine(root, name)) ? Path.Combine(root, name) : null;
        }
        catch (Exception failure) when (IsOfFiles(failure))
        {
            return null;
        }
    }

    public static bool IsOfFiles(Exception failure) => failure is IOException or UnauthorizedAccessException or InputException;

    private static string? Root()
    {
        if (Environment.GetEnvironmentVariable("REGIME_CACHE") is { Length: > 0 } chosen)
        {
            return Path.GetFullPath(chosen);
        }

        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile),
            caches = Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } shared ? shared
            : OperatingSystem.IsWindows() ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : Path.Combine(home, OperatingSystem.IsMacOS() ? "Library/Caches" : ".cache");
        return Path.IsPathRooted(caches) ? Path.Combine(caches, "regime") : null;
    }

    /// <summary>Makes the folder, and says whether others are barred from putting code into it.</summary>
    private static bool IsPrivate(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            return Directory.CreateDirectory(folder).Exists;
        }

        var made = Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        return (made.UnixFileMode & (UnixFileMode.GroupWrite | UnixFileMode.OtherWrite)) == 0;
    }
}
