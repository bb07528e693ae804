using BenchmarkDotNet.Attributes;

namespace RegimeToolkit.Benchmarks;

/// <summary>The engines' inner steps under BenchmarkDotNet, which also shows that they allocate nothing.</summary>
[MemoryDiagnoser]
public class Kernels
{
    private readonly Workload hmm = new(Model.Hmm(4), Data.LogVix),
        egarch = Workload.Egarch(),
        sv = Workload.Sv(Data.Sp500);
    private readonly LiveFilter live = Model.Gjr(2, Innovation.StudentT).Fit(Data.Sp500).StartFilter();

    [Benchmark]
    public double HmmEmIteration() => hmm.EmIteration();

    [Benchmark]
    public double EgarchLikelihood() => egarch.Likelihood();

    [Benchmark]
    public double EgarchGradient() => egarch.Gradient();

    [Benchmark]
    public double SvLikelihood() => sv.Likelihood();

    [Benchmark]
    public double SvGradient() => sv.Gradient();

    [Benchmark]
    public double LiveUpdate() => live.Update(0.5);
}
