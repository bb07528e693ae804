namespace RegimeToolkit.Benchmarks;

internal static class HardwareLimits
{
    public static void Print()
    {
        foreach (
            var (name, w) in new[]
            {
                ("egarch", Workload.Egarch()),
                ("gjr", new Workload(Model.Gjr(2, Innovation.StudentT), Data.Jse)),
                ("hmm", new Workload(Model.Hmm(4), Data.LogVix)),
                ("sv", Workload.Sv(Data.Nse)),
                ("ar", new Workload(Model.Ar(4, 2).WithSwitching("mu"), Data.Gnp)),
            }
        )
            Console.WriteLine(
                $"{name} {Timing.Fastest(() => w.Likelihood(), .5) / w.Length * 1e9:F1} {Timing.Fastest(() => w.Gradient(), .5) / w.Length * 1e9:F1}"
            );
    }
}
