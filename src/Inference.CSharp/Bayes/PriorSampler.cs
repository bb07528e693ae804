using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimation;
using RegimeToolkit.Inference.Laws;
using RegimeToolkit.Inference.Numerics;
using RegimeToolkit.Inference.Sampling;

namespace RegimeToolkit.Inference.Bayes;

/// <summary>Draws theta from the prior: each parameter from its own, rejecting what breaks a constraint. It serves one thread.</summary>
internal sealed class PriorSampler(Problem problem)
{
    private const int MostRejections = 1_000_000,
        Candidates = 50;

    private readonly IParameterSpace space = problem.Space.Clone();
    private readonly StandardLaw?[] laws = new StandardLaw?[problem.Model.Parameters.Count];

    /// <summary>A draw and its log importance weight, which varies only under a joint prior or a truncation that moves.</summary>
    public (double[] Theta, double LogWeight) DrawWeighted(Rng rng)
    {
        for (int attempt = 0; attempt < MostRejections; attempt++)
        {
            var (theta, logWeight) = Propose(rng);
            if (space.Satisfies(theta))
            {
                return (theta, logWeight + space.LogJointFactor(theta));
            }
        }

        throw new EstimationException("The priors put almost no weight where the model's constraints hold. Narrow them.");
    }

    /// <summary>Each parameter from its own prior, whatever the constraints and the joint priors say.</summary>
    public (double[] Theta, double LogWeight) Propose(Rng rng)
    {
        double[] theta = [.. problem.FixedValues];
        double logWeight = 0;
        foreach (int index in space.PriorOrder)
        {
            var law = LawOf(index, theta);
            bool isFree = double.IsNaN(theta[index]);
            theta[index] = isFree ? law.Quantile(rng.Uniform()) : theta[index];
            logWeight +=
                isFree ? Math.Log(law.Table.Mass)
                : double.IsFinite(law.LogDensity(theta[index])) ? law.LogDensity(theta[index])
                : 0;
        }

        DrawProbabilities(theta, rng);
        return (theta, logWeight);
    }

    /// <summary>Draws of equal weight. Where the weights vary, they are resampled from many more, or come from a chain if few of those count.</summary>
    public double[][] Draw(int count, Rng rng, CancellationToken cancellation)
    {
        List<(double[] Theta, double LogWeight)> pool = [];
        void Grow(int size)
        {
            while (pool.Count < size)
            {
                cancellation.ThrowIfCancellationRequested();
                pool.Add(DrawWeighted(rng));
            }
        }

        Grow(Math.Max(count, Candidates));
        if (pool.All(draw => Math.Abs(draw.LogWeight - pool[0].LogWeight) < 1e-6))
        {
            return [.. pool.Take(count).Select(draw => draw.Theta)];
        }

        Grow(Math.Max(20 * count, 2000));
        double peak = pool.Max(draw => draw.LogWeight);
        double[] weights = [.. pool.Select(draw => Math.Exp(draw.LogWeight - peak))];
        return Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight) >= Math.Max(4 * count, 200)
            ? [.. Enumerable.Range(0, count).Select(_ => pool[rng.Categorical(weights)].Theta)]
            : FromChain(
                [.. pool.OrderByDescending(draw => draw.LogWeight).Take(4).Select(draw => draw.Theta)],
                count,
                new RunContext(rng.NextBits(), Cancellation: cancellation)
            );
    }

    private double[][] FromChain(double[][] starts, int count, RunContext run)
    {
        ParameterDensity Prior() => problem.CreateDensity(Target.Posterior, new NoData());
        double[][] modes = [.. starts.Select(theta => problem.PointOf(theta))];
        var climber = new Bfgs(Prior());
        foreach (double[] mode in modes)
        {
            climber.Reset();
            climber.Climb(mode, 500, 1e-6, run.Cancellation);
        }

        var settings = new ChainSettings
        {
            Sampler = Sampler.Nuts,
            Chains = 1,
            Draws = Math.Max(count, 8),
            Thin = 4,
        };
        return [.. ChainRunner.Run(Prior, modes, settings, run).Draws[0].Take(count).Select(point => problem.ThetaOf(point))];
    }

    private StandardLaw LawOf(int index, double[] theta)
    {
        var functions = space.PriorOf(index, theta);
        return laws[index] = laws[index] is { } known && ReferenceEquals(known.Functions, functions) ? known : new StandardLaw(functions);
    }

    private void DrawProbabilities(double[] theta, Rng rng)
    {
        var (chain, regimes) = (problem.Model.Chain, problem.Model.Chain.Regimes);
        var rows = Enumerable.Range(0, chain.TransitionIndex < 0 ? 0 : regimes).Select(from => chain.TransitionIndex + (from * regimes));
        foreach (int first in chain.InitialIndex < 0 ? rows : rows.Append(chain.InitialIndex))
        {
            int[] free = [.. Enumerable.Range(first, regimes).Where(index => double.IsNaN(theta[index]))];
            double[] gammas = [.. free.Select(index => Math.Max(Gamma.Sample(rng, space.ConcentrationOf(index), 1), 1e-300))];
            double mass = 1 - theta[first..(first + regimes)].Where(double.IsFinite).Sum(),
                total = gammas.Sum();
            foreach (var (index, gamma) in free.Zip(gammas))
            {
                theta[index] = chain.IsMixture && first > chain.TransitionIndex ? theta[index - regimes] : mass * gamma / total;
            }
        }
    }

    /// <summary>The likelihood of nothing, whose posterior is the prior.</summary>
    public sealed class NoData : IExactLikelihood
    {
        public double Evaluate(ReadOnlySpan<double> theta) => 0;

        public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient) => ExpectedLogJoint(theta, gradient);

        public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms) => ExpectedLogJoint(theta, terms);

        public double Expect(ReadOnlySpan<double> theta) => 0;

        public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
        {
            gradient.Clear();
            return 0;
        }
    }
}
