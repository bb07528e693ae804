using MathNet.Numerics;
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

    // A mixture's probability may have been fixed in any of its rows.
    private readonly double[] fixedValues = problem.Model.Chain.IsMixture
        ? [.. problem.ThetaOf(new double[problem.Dimension]).Select((value, index) => problem.Space.IsFixed(index) ? value : double.NaN)]
        : problem.FixedValues;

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
        double[] theta = [.. fixedValues];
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

    /// <summary>
    /// The log of the prior whose integral is the mean weight of the proposals, with their joint factor, that meet the constraints.
    /// </summary>
    public double LogDensity(double[] theta)
    {
        double sum = space.LogJointFactor(theta);
        foreach (int index in space.PriorOrder)
        {
            sum += LawOf(index, theta).LogDensity(theta[index]) is var own && double.IsFinite(own) ? own : 0;
        }

        var chain = problem.Model.Chain;
        foreach (int first in Rows().Where(first => !IsCopy(first)))
        {
            int[] free = [.. Enumerable.Range(first, chain.Regimes).Where(index => !space.IsFixed(index))];
            double mass = free.Sum(index => theta[index]),
                total = free.Sum(space.ConcentrationOf);
            double Term(int index, double concentration) =>
                ((concentration - 1) * Math.Log(theta[index])) - SpecialFunctions.GammaLn(concentration);
            sum +=
                mass > 0
                    ? free.Sum(index => Term(index, space.ConcentrationOf(index)))
                        + SpecialFunctions.GammaLn(total)
                        - ((total - 1) * Math.Log(mass))
                    : 0;
        }

        return sum;
    }

    /// <summary>Where each row of probabilities starts in theta.</summary>
    private IEnumerable<int> Rows()
    {
        var (chain, regimes) = (problem.Model.Chain, problem.Model.Chain.Regimes);
        var rows = Enumerable.Range(0, chain.TransitionIndex < 0 ? 0 : regimes).Select(from => chain.TransitionIndex + (from * regimes));
        return chain.InitialIndex < 0 ? rows : rows.Append(chain.InitialIndex);
    }

    /// <summary>A mixture's later rows repeat its first.</summary>
    private bool IsCopy(int first) => problem.Model.Chain is { IsMixture: true } chain && first > chain.TransitionIndex;

    private StandardLaw LawOf(int index, double[] theta)
    {
        var functions = space.PriorOf(index, theta);
        return laws[index] = laws[index] is { } known && ReferenceEquals(known.Functions, functions) ? known : new StandardLaw(functions);
    }

    private void DrawProbabilities(double[] theta, Rng rng)
    {
        int regimes = problem.Model.Chain.Regimes;
        foreach (int first in Rows())
        {
            int[] free = [.. Enumerable.Range(first, regimes).Where(index => double.IsNaN(theta[index]))];
            double[] gammas = [.. free.Select(index => Math.Max(Gamma.Sample(rng, space.ConcentrationOf(index), 1), 1e-300))];
            double mass = 1 - theta[first..(first + regimes)].Where(double.IsFinite).Sum(),
                total = gammas.Sum();
            foreach (var (index, gamma) in free.Zip(gammas))
            {
                theta[index] = IsCopy(first) ? theta[index - regimes] : mass * gamma / total;
            }
        }
    }
}
