using System.Collections.Concurrent;
using System.Text;
using FSharp.Compiler.IO;
using Microsoft.FSharp.Core;

namespace RegimeToolkit.Cli.Scripting;

/// <summary>
/// The compiler's view of the files while one script is compiled. Each source file reaches it as <see cref="ScriptText"/> prepares it,
/// and is noted, so the compiler itself says what a script loads.
/// </summary>
internal sealed class ScriptSources : DefaultFileSystem, IDisposable
{
    private readonly IFileSystem outer = FileSystemAutoOpens.FileSystem;
    private readonly ConcurrentDictionary<string, ScriptText> prepared = [];
    private readonly ConcurrentDictionary<string, string> digests = [];
    private readonly bool isForProgram;

    /// <param name="script">The script that was named.</param>
    /// <param name="opening">The line to put before it where it is compiled as a program, or null for F# Interactive.</param>
    public ScriptSources(SourceFile script, string? opening)
    {
        isForProgram = opening is not null;
        prepared[script.FullPath] = Main = ScriptText.Prepare(script, isLoaded: false, opening);
        FileSystemAutoOpens.FileSystem = this;
    }

    public ScriptText Main { get; }

    public bool SuitProgram => prepared.Values.All(file => file.SuitsProgram);

    /// <inheritdoc cref="CompiledScript.Sources"/>
    public IReadOnlyDictionary<string, string> Digests => digests;

    public override bool FileExistsShim(string fileName)
    {
        bool exists = base.FileExistsShim(fileName);
        if (!exists && IsSource(fileName))
        {
            // A file that appears here later would hide the one that is found further along the search path.
            digests.TryAdd(Path.GetFullPath(fileName), "");
        }

        return exists;
    }

    public override Stream OpenFileForReadShim(string filePath, FSharpOption<bool>? useMemoryMappedFile, FSharpOption<bool>? shouldShadowCopy)
    {
        if (!IsSource(filePath))
        {
            return base.OpenFileForReadShim(filePath, useMemoryMappedFile, shouldShadowCopy);
        }

        // A program that will not be used is left empty, so that its packages are not restored for nothing.
        var file = prepared.GetOrAdd(Path.GetFullPath(filePath), Load);
        return new MemoryStream([.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(isForProgram && !file.SuitsProgram ? "" : file.Text)]);
    }

    public void Dispose() => FileSystemAutoOpens.FileSystem = outer;

    private static bool IsSource(string path) => Path.GetExtension(path).ToUpperInvariant() is ".FSX" or ".FSSCRIPT" or ".FS" or ".FSI";

    private ScriptText Load(string path)
    {
        var file = SourceFile.Read(path) ?? throw new FileNotFoundException(null, path);
        digests[path] = file.Digest;
        return ScriptText.Prepare(file, isLoaded: true);
    }
}
