using System.Diagnostics;
using System.Globalization;

namespace RegimeToolkit.Benchmarks;

internal static class Timing
{
    /// <summary>An installed command to time in place of this build, which is not compiled ahead of time.</summary>
    public static string? Tool { get; set; }

    /// <summary>The shortest of repeated runs, over at least this long. The first runs pay for compilation.</summary>
    public static double Fastest(Action work, double seconds = 1.5)
    {
        double best = double.PositiveInfinity;
        var total = Stopwatch.StartNew();
        for (int run = 0; run < 3 || total.Elapsed.TotalSeconds < seconds; run++)
        {
            long began = Stopwatch.GetTimestamp();
            work();
            best = Math.Min(best, (double)(Stopwatch.GetTimestamp() - began) / Stopwatch.Frequency);
        }

        return best;
    }

    /// <summary>Runs the command as a user would, start-up included.</summary>
    public static ProcessRun Regime(params string[] arguments) =>
        Run(Tool ?? "dotnet", Tool is null ? [Path.Combine(AppContext.BaseDirectory, "regime.dll"), .. arguments] : arguments)
            is { Code: 0 } run
            ? run
            : throw new InvalidOperationException($"regime {string.Join(' ', arguments)} failed.");

    /// <summary>The shortest of so many runs of the command. The first fills the user's cache.</summary>
    public static ProcessRun FastestRegime(int runs, params string[] arguments) =>
        Enumerable.Range(0, runs).Select(_ => Regime(arguments)).MinBy(run => run.Seconds)!;

    /// <summary>Null where the program is not installed.</summary>
    public static ProcessRun? Run(string program, string[] arguments)
    {
        try
        {
            var clock = Stopwatch.StartNew();
            using var process = Process.Start(
                new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            long peak = 0;
            while (!process.WaitForExit(20))
            {
                peak = Math.Max(peak, PeakMemory(process));
            }

            double seconds = clock.Elapsed.TotalSeconds;
            Task.WaitAll(output, errors);
            return new ProcessRun(process.ExitCode, seconds, peak / 1e6, output.Result);
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }

    public static string Show(double seconds) =>
        seconds switch
        {
            < 1e-9 => string.Create(CultureInfo.InvariantCulture, $"{seconds * 1e9:G2} ns"),
            < 1e-6 => string.Create(CultureInfo.InvariantCulture, $"{seconds * 1e9:G3} ns"),
            < 1e-3 => string.Create(CultureInfo.InvariantCulture, $"{seconds * 1e6:G3} us"),
            < 1 => string.Create(CultureInfo.InvariantCulture, $"{seconds * 1e3:G3} ms"),
            >= 1 => string.Create(CultureInfo.InvariantCulture, $"{seconds:G3} s"),
            _ => "-",
        };

    public static string Times(double ratio) =>
        double.IsFinite(ratio) ? ratio.ToString(ratio < 10 ? "F2" : "F0", CultureInfo.InvariantCulture) + "x" : "-";

    private static long PeakMemory(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            return 0;
        }
    }
}

internal sealed record ProcessRun(int Code, double Seconds, double Megabytes, string Output);
