using System.Collections.Concurrent;
using System.Text;

namespace RegimeToolkit.Storage;

/// <summary>Writes a file whole or not at all.</summary>
internal static class AtomicFile
{
    private static readonly ConcurrentDictionary<string, bool> Unfinished = new();
    private static volatile bool isAbandoned;

    /// <summary>Removes every half-written file and begins no more. It is for a process that is about to exit.</summary>
    public static void AbandonAll()
    {
        isAbandoned = true;
        foreach (string temporary in Unfinished.Keys)
        {
            try
            {
                File.Delete(temporary);
            }
            catch (IOException)
            {
                // Windows keeps an open file until its writer stops, which then removes it.
            }
        }
    }

    /// <summary>Writes text as UTF-8 with no byte-order mark.</summary>
    public static void WriteText(string path, Action<TextWriter> write) => Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
            write(writer);
        });

    /// <summary>Writes beside the target, then renames. Whatever <paramref name="write"/> throws, an earlier file stays as it was.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0', StringComparison.Ordinal))
        {
            throw new InputException("The name of the output file is empty or not valid.");
        }

        try
        {
            if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            {
                throw new InputException($"Cannot write '{path}': it is a folder. Give the name of a file.");
            }

            string full = Path.GetFullPath(path);
            if (!TryWriteInPlace(full, write))
            {
                Replace(FollowLinks(full), write);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write '{path}': {failure.Message}", failure);
        }
    }

    /// <summary>Renaming over a device or a pipe would destroy it, so those are written directly.</summary>
    private static bool TryWriteInPlace(string path, Action<Stream> write)
    {
        if (!File.Exists(path))
        {
            return false;
        }

        using var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (stream.CanSeek && !IsDevice(path) && !IsDevice(FollowLinks(path)))
        {
            return false;
        }

        if (stream.CanSeek)
        {
            // Standard output may be redirected to a file that already holds text.
            stream.Seek(0, SeekOrigin.End);
        }

        write(stream);
        return true;
    }

    private static bool IsDevice(string path) =>
        path.StartsWith("/proc/", StringComparison.Ordinal)
        || (path.StartsWith("/dev/", StringComparison.Ordinal) && !path.StartsWith("/dev/shm/", StringComparison.Ordinal));

    private static string FollowLinks(string path) =>
        new FileInfo(path).LinkTarget is null ? path : File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName;

    private static void Replace(string path, Action<Stream> write)
    {
        string folder = Directory.CreateDirectory(Path.GetDirectoryName(path)!).FullName;
        string temporary = Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp");
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write))
            {
                Unfinished[temporary] = true;
                ThrowIfAbandoned();
                if (!OperatingSystem.IsWindows() && File.Exists(path))
                {
                    File.SetUnixFileMode(temporary, File.GetUnixFileMode(path));
                }

                write(stream);

                // Otherwise a power cut could leave the new name on a file whose contents never reached the disk.
                stream.Flush(flushToDisk: true);
            }

            ThrowIfAbandoned();
            File.Move(temporary, path, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
            Unfinished.TryRemove(temporary, out _);
        }
    }

    private static void ThrowIfAbandoned() => new CancellationToken(isAbandoned).ThrowIfCancellationRequested();
}
