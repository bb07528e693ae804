using RegimeToolkit.Cli;
using RegimeToolkit.Reports;

namespace RegimeToolkit.Benchmarks;

/// <summary>The costs that have a limit of their own, with no peer.</summary>
internal static class Budgets
{
    public static void Print()
    {
        var scratch = Directory.CreateTempSubdirectory("regime-benchmarks-");
        try
        {
            Console.WriteLine(new ResultTable(["job", "measured", "limit"], [.. InProcess(), .. Commands(scratch.FullName)]));
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    public static void PrintStartUp() => Console.WriteLine(new ResultTable(["job", "measured", "limit"], [.. StartUp()]));

    public static void PrintFilters()
    {
        (string Name, Model Model, Series Series)[] jobs =
        [
            ("msm, ten components", Model.Msm(10), Data.Sp500),
            ("hmm, negative binomial durations", Model.Hmm().WithDurations(Durations.NegativeBinomial), Data.Sp500),
            ("hmm, twenty regimes", Model.Hmm(20), Data.Sp500),
            ("hmm, twenty regimes between change points", Model.Hmm(20).WithChangePoints(), Data.Sp500),
            ("local-level", Model.LocalLevel(), Data.LogVix),
            ("local-trend", Model.LocalTrend(), Data.LogVix),
        ];
        object?[] Row(string name, Workload work) =>
            [name, Timing.Show(Timing.Fastest(() => work.Likelihood())), Timing.Show(Timing.Fastest(() => work.Gradient()))];
        Console.WriteLine(
            new ResultTable(["model", "likelihood", "gradient"], [.. jobs.Select(job => Row(job.Name, new(job.Model, job.Series)))])
        );
    }

    private static IEnumerable<object?[]> InProcess()
    {
        var gjr = new Workload(Model.Gjr(2, Innovation.StudentT), Data.Jse);
        foreach (var (name, work) in new[] { ("EGARCH", Workload.Egarch()), ("GJR", gjr), ("SV", Workload.Sv(Data.Sp500)) })
        {
            yield return
            [
                $"{name} gradient, in likelihoods",
                Timing.Times(Timing.Fastest(() => work.Gradient()) / Timing.Fastest(() => work.Likelihood())),
                "4x",
            ];
        }

        foreach (string script in new[] { "student-with-moments.fsx", "student.fsx" })
        {
            var declared = Innovation.From(
                new Scripts().Distribution(
                    Path.Combine(AppContext.BaseDirectory, "scripts", script),
                    new Cli.Output.Terminal(() => Stream.Null, Stream.Null, TextWriter.Null, false, default)
                )
            );
            var scripted = new Workload(Model.Gjr(2, declared), Data.Jse);
            double ratio = Timing.Fastest(() => scripted.Likelihood()) / Timing.Fastest(() => gjr.Likelihood());
            yield return [$"{script}, against the built-in", Timing.Times(ratio), "1.1x"];
        }
    }

    private static IEnumerable<object?[]> StartUp()
    {
        const int Runs = 10;
        double describe = Timing.FastestRegime(Runs, "describe", Data.Sample).Seconds;
        yield return ["regime describe", Timing.Show(describe), "0.4 s"];

        string script = Path.Combine(AppContext.BaseDirectory, "scripts", "student.fsx");
        foreach (var (name, innovation, limit) in new[] { ("regime fit", "std", "2x"), ("regime fit, a cached script", script, "4x") })
        {
            double fit = Timing.FastestRegime(Runs, "fit", Data.Sample, "--model", "gjr", "--dist", innovation).Seconds;
            yield return [$"{name}, against describe", $"{Timing.Times(fit / describe)}, {Timing.Show(fit)}", limit];
        }
    }

    private static IEnumerable<object?[]> Commands(string folder)
    {
        var backtest = Timing.Regime(
            "backtest",
            Data.Sample,
            "--model",
            "gjr",
            "--regimes",
            "2",
            "--dist",
            "std",
            "--window",
            "1500",
            "--refit-every",
            "20"
        );
        yield return ["regime backtest, two-regime GJR", Timing.Show(backtest.Seconds), "10 s"];
        string million = Path.Combine(folder, "million.csv");
        const string parameters =
            "mu=0,sigma_1=0.5,sigma_2=1,sigma_3=2,sigma_4=4,p_1_1=0.98,p_1_2=0.01,p_1_3=0.005,p_2_1=0.01,p_2_2=0.97,p_2_3=0.015,"
            + "p_3_1=0.005,p_3_2=0.02,p_3_3=0.96,p_4_1=0.005,p_4_2=0.01,p_4_3=0.04";
        Timing.Regime("simulate", "--regimes", "4", "--fix", parameters, "--length", "1000000", "--out", million);
        yield return ["Series.Load, a million rows", Timing.Show(Timing.Fastest(() => Series.Load(million))), "about 1 s"];
        var fit = Timing.Regime("fit", million, "--regimes", "4");
        yield return ["regime fit, four regimes, a million rows", $"{fit.Megabytes:F0} MB, {Timing.Show(fit.Seconds)}", "500 MB"];
        yield return ["regime analyze", Timing.Show(Timing.Regime("analyze", Data.Sample, "--out", folder).Seconds), "10 s"];
    }
}
