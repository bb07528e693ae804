using System.Runtime;

namespace RegimeToolkit.Cli.Scripting;

/// <summary>
/// The list of the methods that a command needed last time, which the runtime prepares on another core ahead of their use.
/// The runtime neither checks its file nor writes it atomically, so it gets a copy, and the shared entry has a checksum and is replaced by a rename.
/// </summary>
internal sealed class JitProfile(string entry, string copy)
{
    /// <summary>Plays the command's list, where there is one, and records the next. Null where nothing can be kept.</summary>
    public static JitProfile? Start(string command)
    {
        if (command.Length is 0 or > 16 || !command.All(char.IsAsciiLetterLower) || UserCache.Folder("profiles") is not { } folder)
        {
            return null;
        }

        string entry = Path.Combine(folder, command),
            copy = Path.Combine(folder, Path.GetRandomFileName());
        try
        {
            if (File.Exists(entry) && Unseal(File.ReadAllBytes(entry)) is { IsEmpty: false } methods)
            {
                File.WriteAllBytes(copy, methods);
            }

            ProfileOptimization.SetProfileRoot(folder);
            ProfileOptimization.StartProfile(Path.GetFileName(copy));
            File.Delete(copy);
        }
        catch (Exception failure) when (UserCache.IsOfFiles(failure))
        {
            // The command only starts more slowly.
        }

        return new(entry, copy);
    }

    /// <summary>The list, followed by its checksum.</summary>
    public static byte[] Seal(byte[] methods) => [.. methods, .. BitConverter.GetBytes(Checksum(methods))];

    /// <summary>The list, or nothing where the entry is damaged.</summary>
    public static ReadOnlySpan<byte> Unseal(ReadOnlySpan<byte> entry) =>
        entry.Length > sizeof(uint) && Checksum(entry[..^sizeof(uint)]) == BitConverter.ToUInt32(entry[^sizeof(uint)..])
            ? entry[..^sizeof(uint)]
            : [];

    /// <summary>Ends the recording. A run that failed, or that compiled a script, is no guide to the next.</summary>
    public void Stop(bool hasSucceeded)
    {
        ProfileOptimization.StartProfile(null);
        try
        {
            if (hasSucceeded && File.Exists(copy) && !Array.Exists(AppDomain.CurrentDomain.GetAssemblies(), IsCompiler))
            {
                File.WriteAllBytes(copy, Seal(File.ReadAllBytes(copy)));
                File.Move(copy, entry, overwrite: true);
            }

            File.Delete(copy);
        }
        catch (Exception failure) when (UserCache.IsOfFiles(failure))
        {
            // The earlier entry stays.
        }
    }

    private static bool IsCompiler(System.Reflection.Assembly assembly) =>
        assembly.ManifestModule.ScopeName == "FSharp.Compiler.Service.dll";

    // FNV-1a. A cryptographic digest would load a native library, which takes much of the time that is saved.
    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        uint sum = 2166136261;
        foreach (byte next in bytes)
        {
            sum = (sum ^ next) * 16777619;
        }

        return sum;
    }
}
