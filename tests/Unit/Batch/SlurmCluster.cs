using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Runtime.Versioning;
using System.Security.Cryptography;
using static System.IO.UnixFileMode;

namespace RegimeToolkit.Tests.Batch;

/// <summary>A Slurm of one node on the loopback address, with its own configuration, ports and munge key. It touches no installed cluster.</summary>
[SupportedOSPlatform("linux")]
internal sealed class SlurmCluster : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);
    private readonly ScratchFolder folder = new();
    private readonly Stack<Process> daemons = [];
    private bool isUp;

    public void Start(int cpus)
    {
        // The daemons listen on the address of the host's name, so that must be a loopback one before any starts.
        string host = Dns.GetHostName().Split('.')[0];
        string address = Run("getent", "ahostsv4", Dns.GetHostName()).Split(' ')[0];
        Assert.SkipUnless(
            IPAddress.IsLoopback(IPAddress.Parse(address)),
            $"Slurm would listen on {address}, which is not a loopback address."
        );

        // munged wants a socket that all can reach, and a key that only its owner can read.
        File.SetUnixFileMode(folder.Root, UserRead | UserWrite | UserExecute | GroupExecute | OtherExecute);
        var (key, socket, ports) = (folder.PathOf("munge.key"), folder.PathOf("munge.socket"), FreePorts());
        File.WriteAllBytes(key, []);
        File.SetUnixFileMode(key, UserRead | UserWrite);
        File.WriteAllBytes(key, RandomNumberGenerator.GetBytes(128));
        folder.Write(
            "slurm.conf",
            $"""
            ClusterName=regime
            SlurmctldHost={host}({address})
            SlurmctldPort={ports[0]}
            SlurmdPort={ports[1]}
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            SlurmUser={Environment.UserName}
            SlurmdUser={Environment.UserName}
            AuthType=auth/munge
            AuthInfo=socket={socket}
            StateSaveLocation={folder.PathOf("state")}
            SlurmdSpoolDir={folder.PathOf("spool")}
            SlurmctldPidFile={folder.PathOf("slurmctld.pid")}
            SlurmdPidFile={folder.PathOf("slurmd.pid")}
            SlurmctldLogFile={folder.PathOf("slurmctld.log")}
            SlurmdLogFile={folder.PathOf("slurmd.log")}
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            MailProg=/bin/true
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU
            SlurmdParameters=config_overrides
            ReturnToService=2
            NodeName={host} NodeAddr={address} CPUs={cpus}
            PartitionName=all Nodes={host} Default=YES State=UP

            """
        );
        StartDaemon(
            "munged",
            "--foreground",
            $"--key-file={key}",
            $"--socket={socket}",
            $"--pid-file={folder.PathOf("munged.pid")}",
            $"--seed-file={folder.PathOf("munged.seed")}"
        );
        WaitUntil(() => File.Exists(socket), "munged's socket");
        StartDaemon("slurmctld", "-D");
        StartDaemon("slurmd", "-D");
        IPEndPoint[] Listening() =>
            [.. IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Where(end => ports.Contains(end.Port))];
        WaitUntil(() => Listening().Length >= 2, "the daemons to listen");
        Assert.All(Listening(), end => Assert.Equal(address, end.Address.ToString()));
        WaitUntil(() => Run("sinfo", "--noheader", "--format=%T") == "idle", "the node to be idle");
        isUp = true;
    }

    /// <summary>Runs a command against this cluster, and returns what it prints.</summary>
    public string Run(string command, params string[] args)
    {
        using var process = Launch(command, args);
        var error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output.Trim() : throw new InvalidOperationException($"{command} failed: {error.Result}");
    }

    public void WaitForJobs() => WaitUntil(() => Run("squeue", "--noheader").Length == 0, "the queue to empty");

    public void WaitUntil(Func<bool> condition, string what)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(50))
        {
            if (clock.Elapsed > Patience || daemons.Any(daemon => daemon.HasExited))
            {
                var logs = Directory.GetFiles(folder.Root, "*.out").Select(File.ReadAllText);
                throw new TimeoutException($"Gave up waiting for {what}.\n{string.Join('\n', logs)}");
            }
        }
    }

    public void Dispose()
    {
        try
        {
            // Jobs outlive their daemons, so they go first.
            if (isUp)
            {
                Run("scancel", "--partition=all");
                WaitForJobs();
            }
        }
        finally
        {
            foreach (var daemon in daemons)
            {
                daemon.Kill();
                daemon.WaitForExit();
                daemon.Dispose();
            }

            folder.Dispose();
        }
    }

    private static int[] FreePorts()
    {
        using TcpListener first = new(IPAddress.Loopback, 0),
            second = new(IPAddress.Loopback, 0);
        first.Start();
        second.Start();
        return [((IPEndPoint)first.LocalEndpoint).Port, ((IPEndPoint)second.LocalEndpoint).Port];
    }

    // The shell gives way to the daemon, so the process's id is the daemon's.
    private void StartDaemon(string name, params string[] args) =>
        daemons.Push(Launch("sh", ["-c", "PATH=$PATH:/usr/sbin; exec \"$@\" >\"$0\" 2>&1", folder.PathOf($"{name}.out"), name, .. args]));

    private Process Launch(string command, string[] args)
    {
        var start = new ProcessStartInfo(command, args)
        {
            WorkingDirectory = folder.Root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        string[] inherited = ["SLURM", "SBATCH_", "SQUEUE_", "SCANCEL_", "SINFO_"];
        foreach (string name in start.Environment.Keys.Where(name => inherited.Any(name.StartsWith)).ToList())
        {
            start.Environment.Remove(name);
        }

        start.Environment["SLURM_CONF"] = folder.PathOf("slurm.conf");
        start.Environment["REGIME"] = Path.Combine(AppContext.BaseDirectory, "regime");
        return Process.Start(start)!;
    }
}
