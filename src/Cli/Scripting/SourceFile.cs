using System.Security.Cryptography;

namespace RegimeToolkit.Cli.Scripting;

/// <summary>A source file as it was read, once, so that its digest is that of the text that was compiled.</summary>
internal sealed record SourceFile(string FullPath, string Text, string Digest)
{
    /// <summary>Null where there is no such file.</summary>
    public static SourceFile? Read(string path)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            byte[] bytes = File.ReadAllBytes(path);
            using var reader = new StreamReader(new MemoryStream(bytes));
            return new(Path.GetFullPath(path), reader.ReadToEnd(), Convert.ToHexStringLower(SHA256.HashData(bytes)));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The script '{path}' cannot be read: {failure.Message}", failure);
        }
    }
}
