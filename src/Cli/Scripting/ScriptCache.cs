using System.Security.Cryptography;
using System.Text;
using Microsoft.FSharp.Core;
using RegimeToolkit.Dsl;
using RegimeToolkit.Storage;

namespace RegimeToolkit.Cli.Scripting;

/// <summary>A script as a program.</summary>
/// <param name="Assembly">Its image.</param>
/// <param name="Sources">The digest of each source file that the compiler looked for, which is empty where there was none.</param>
internal sealed record CompiledScript(byte[] Assembly, IReadOnlyDictionary<string, string> Sources);

/// <summary>
/// One script's entry in the user's cache. Its name is a digest of the script and the tool. It holds a checksum, the digests of the
/// files that the script loads, and the program. It is replaced by a rename, so a run never reads half of another's entry.
/// </summary>
internal sealed class ScriptCache(string folder, string key)
{
    private const string Extension = ".script";
    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(30);

    public string Entry => Path.Combine(folder, key + Extension);

    /// <summary>Null where the user has no cache folder that is safe to run code from.</summary>
    public static ScriptCache? For(SourceFile script)
    {
        // A module's id differs between two builds of one version. The path is compiled in, as __SOURCE_DIRECTORY__.
        Type[] members = [typeof(ScriptCache), typeof(Series), typeof(ModelDeclaration), typeof(InputException), typeof(Unit)];
        string builds = string.Join(' ', Array.ConvertAll(members, type => type.Module.ModuleVersionId.ToString()));
        byte[] key = SHA256.HashData(Encoding.UTF8.GetBytes($"{builds} {Environment.Version} {script.Digest} {script.FullPath}"));
        return UserCache.Folder("scripts") is { } folder ? new(folder, Convert.ToHexStringLower(key)) : null;
    }

    /// <summary>The program, unless the entry is absent, damaged or stale.</summary>
    public byte[]? Find()
    {
        try
        {
            byte[] entry = File.Exists(Entry) ? File.ReadAllBytes(Entry) : [];
            const int Start = SHA256.HashSizeInBytes;
            if (entry.Length < Start || !SHA256.HashData(entry.AsSpan(Start)).AsSpan().SequenceEqual(entry.AsSpan(0, Start)))
            {
                return null;
            }

            using var reader = new BinaryReader(new MemoryStream(entry, Start, entry.Length - Start));
            bool isCurrent = reader.ReadString() == key;
            for (int left = reader.ReadInt32(); isCurrent && left > 0; left--)
            {
                isCurrent = (SourceFile.Read(reader.ReadString())?.Digest ?? "") == reader.ReadString();
            }

            return isCurrent ? reader.ReadBytes(entry.Length) : null;
        }
        catch (Exception failure) when (UserCache.IsOfFiles(failure))
        {
            return null;
        }
    }

    /// <summary>Writes the entry where it can, and removes old ones.</summary>
    public void Keep(CompiledScript compiled)
    {
        using var body = new MemoryStream();
        using var writer = new BinaryWriter(body);
        writer.Write(key);
        writer.Write(compiled.Sources.Count);
        foreach (var (path, digest) in compiled.Sources)
        {
            writer.Write(path);
            writer.Write(digest);
        }

        writer.Write(compiled.Assembly);
        try
        {
            AtomicFile.Write(Entry, stream => stream.Write([.. SHA256.HashData(body.ToArray()), .. body.ToArray()]));
            var entries = new DirectoryInfo(folder).GetFiles($"*{Extension}");
            foreach (var old in entries.Where(file => DateTime.UtcNow - file.LastWriteTimeUtc > Lifetime))
            {
                old.Delete();
            }
        }
        catch (Exception failure) when (UserCache.IsOfFiles(failure))
        {
            // The script runs all the same, and is compiled again next time.
        }
    }
}
