using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Exporters;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RegimeToolkit.Benchmarks;
using RegimeToolkit.Inference.Numerics;

// usage: [--data FOLDER] [--tool PATH] [--no-peers] [SECTION or JOB ...]
List<string> words = [.. args];
bool usesPeers = !words.Remove("--no-peers");
(Data.Folder, Timing.Tool) = (Take("--data"), Take("--tool"));

string? Take(string option)
{
    if (words.IndexOf(option) is not (>= 0 and var at))
    {
        return null;
    }

    string value = words[at + 1];
    words.RemoveRange(at, 2);
    return value;
}

bool Wanted(string name) => words.Count == 0 || words.Contains(name);
Console.WriteLine($"{Environment.ProcessorCount} cores, vectors of {Lanes.Width} doubles, .NET {Environment.Version}\n");
bool agrees = PeerTable.Print([.. PeerJobs.All.Where(job => Wanted("peers") || Wanted(job.Name))], usesPeers);
foreach (
    var (name, print) in new (string, Action)[] { ("budgets", Budgets.Print), ("limits", HardwareLimits.Print), ("growth", Growth.Print) }
)
{
    if (Wanted(name))
    {
        print();
    }
}

if (Wanted("kernels"))
{
    var quiet = ManualConfig.CreateEmpty().AddLogger(NullLogger.Instance).AddColumnProvider(DefaultColumnProviders.Instance);
    var summary = BenchmarkRunner.Run<Kernels>(quiet.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)));
    MarkdownExporter.Console.ExportToLog(summary, ConsoleLogger.Default);
}

return agrees ? 0 : 1;
