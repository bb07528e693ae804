using System.Globalization;
using System.Text.Json.Nodes;

namespace RegimeToolkit.Benchmarks;

/// <summary>Our time for a job, and the test of our answer against the numbers that the peer printed.</summary>
internal sealed record Outcome(double Seconds, Func<double[], bool> IsAsGoodAs);

/// <param name="Name">What the peers' scripts call it.</param>
/// <param name="Peer">Who it is measured against.</param>
/// <param name="Series">Its data.</param>
/// <param name="Run">Runs it on so many threads.</param>
/// <param name="IsParallel">Whether threads can matter.</param>
internal sealed record PeerJob(string Name, string Peer, Func<Series> Series, Func<int, Outcome> Run, bool IsParallel = true);

internal static class PeerJobs
{
    public static IReadOnlyList<PeerJob> All { get; } =
    [
        new("garch-likelihood", "MSGARCH", () => Data.Jse, _ => GarchLikelihood(), IsParallel: false),
        new("garch-twelve", "MSGARCH", () => Data.Jse, GarchTwelve),
        new("garch-mcmc", "MSGARCH", () => Data.Jse, GarchMcmc),
        new("sv-mcmc", "stochvol", () => Data.Nse, threads => SvMcmc(Innovation.Normal, threads)),
        new("svt-mcmc", "stochvol", () => Data.Nse, threads => SvMcmc(Innovation.StudentT, threads)),
        new("hmm", "hmmlearn", () => Data.LogVix, _ => Hmm(), IsParallel: false),
        new("particle-filter", "particles", () => Data.Sp500, _ => ParticleFilter(), IsParallel: false),
        new("hamilton", "statsmodels", () => Data.Gnp, Hamilton),
    ];

    private static Outcome GarchLikelihood()
    {
        var work = Workload.Egarch();
        return new(Timing.Fastest(() => work.Likelihood()), peer => Math.Abs(work.Likelihood() - peer[0]) < 1e-3);
    }

    private static Outcome GarchTwelve(int threads)
    {
        string[] names = ["garch", "egarch", "gjr"];
        string[] arguments =
        [
            "compare",
            Data.JseFile,
            "--demean",
            "--model",
            string.Join(',', names),
            "--regimes",
            "1,2",
            "--dist",
            "std,sstd",
            "--json",
        ];
        var run = Enumerable
            .Range(0, 3)
            .Select(_ => Timing.Regime([.. arguments, "--threads", threads.ToString(CultureInfo.InvariantCulture)]))
            .MinBy(one => one.Seconds)!;
        var inPeerOrder = JsonNode.Parse(run.Output)!["models"]!
            .AsArray()
            .OrderBy(fit => (Array.IndexOf(names, (string)fit!["model"]!), (int)fit["regimes"]!, (string)fit["dist"]! == "sstd"));
        return new(run.Seconds, peer =>
            inPeerOrder.Zip(peer, (fit, theirs) => (double)fit!["logLikelihood"]! > theirs - 0.01).Count(holds => holds) == 12
        );
    }

    // The peer's chain keeps to one mode, so its means are no yardstick. Its draws' mean log-likelihood is.
    private static Outcome GarchMcmc(int threads)
    {
        var fit = Model.Egarch(2, Innovation.SkewStudentT).Fit(Data.Jse, new FitOptions { Method = FitMethod.Mcmc, Threads = threads });
        var likelihood = fit.Problem.Filter.CreateExact(fit.Problem.Design);
        return new(PerEffectiveDraw(fit), peer => fit.Converged && fit.Thetas.Average(theta => likelihood.Evaluate(theta)) > peer[0] - 2);
    }

    private static Outcome SvMcmc(Innovation innovation, int threads)
    {
        var fit = Model
            .Sv(1, innovation)
            .Fit(
                Data.Nse,
                new FitOptions
                {
                    Method = FitMethod.Mcmc,
                    Threads = threads,
                    Draws = 2500,
                }
            );
        return new(PerEffectiveDraw(fit), peer =>
            fit.Parameters.Zip(peer).All(pair => Math.Abs(pair.First.Estimate - pair.Second) < 0.4 * pair.First.StandardError)
        );
    }

    private static double PerEffectiveDraw(Fit fit) => fit.Seconds / fit.Parameters.Min(parameter => parameter.Posterior!.EssBulk);

    private static Outcome Hmm()
    {
        var work = new Workload(Model.Hmm(4), Data.LogVix);
        return new(Timing.Fastest(() => work.EmIteration()), peer => Model.Hmm(4).Fit(Data.LogVix).LogLikelihood > peer[0] - 0.01);
    }

    private static Outcome ParticleFilter()
    {
        var work = Workload.Sv(Data.Sp500);
        var filter = work.ParticleFilter(10_000);
        return new(Timing.Fastest(() => filter()), peer =>
            Math.Abs(filter() - work.Likelihood()) < Math.Max(2, Math.Abs(peer[0] - work.Likelihood()))
        );
    }

    private static Outcome Hamilton(int threads)
    {
        var series = Data.Gnp;
        Fit Run() => Model.Ar(4, regimes: 2).WithSwitchingOnly("mu").Fit(series, new FitOptions { Threads = threads });
        return new(Timing.Fastest(() => Run(), seconds: 3), peer => Run().LogLikelihood > peer[0] - 0.001);
    }
}
