using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RegimeToolkit.Benchmarks;
using RegimeToolkit.Inference.Numerics;

// usage: [--data FOLDER] [--no-peers] [SECTION or JOB ...]
List<string> words = [.. args];
bool usesPeers = !words.Remove("--no-peers");
if (words.IndexOf("--data") is >= 0 and var at)
{
    Data.Folder = words[at + 1];
    words.RemoveRange(at, 2);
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
    BenchmarkRunner.Run<Kernels>(DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)));
}

return agrees ? 0 : 1;
