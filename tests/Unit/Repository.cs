using System.Runtime.CompilerServices;

namespace RegimeToolkit.Tests;

/// <summary>Files of the checkout that tests read.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string Sp500 => PathOf("examples/data/sp500.csv");

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>Keeps compiled scripts out of the user's own cache, in this process and in those that it starts.</summary>
    [ModuleInitializer]
    internal static void UseOwnCache() => Environment.SetEnvironmentVariable("REGIME_CACHE", Path.Combine(AppContext.BaseDirectory, "cache"));

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "RegimeToolkit.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside the checkout.");
        }

        return folder.FullName;
    }
}
