using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Laws;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators;

/// <summary>Draws theta from the prior: each parameter from its own, rejecting what breaks a constraint. It serves one thread.</summary>
internal sealed class PriorSampler(Problem problem)
{
    private const int MostRejections = 1_000_000;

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
}
