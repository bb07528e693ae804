using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>The integral of the prior as the samplers have it, which is cut by the constraints and need not be normalised.</summary>
internal static class PriorMass
{
    private const int Batch = 400,
        MostBatches = 16,
        ChainDraws = 1000;
    private const double WantedError = 0.02,
        ToleratedError = 0.05;

    /// <param name="problem">The model on its data.</param>
    /// <param name="points">Points that the prior allows.</param>
    /// <param name="run">The seed, threads and cancellation.</param>
    public static LogIntegral Of(Problem problem, double[][] points, RunContext run)
    {
        var weighted = ByImportance(problem, points[0], run);
        if (weighted.Error < ToleratedError)
        {
            return weighted;
        }

        // A tight joint prior, or many constraints, leave few of those draws any weight.
        var bridged = ByChain(problem, [problem.ThetaOf(points[0]), problem.ThetaOf(points[^1])], run);
        return weighted.Error < bridged.Error || double.IsNaN(bridged.Error) ? weighted : bridged;
    }

    /// <summary>Each parameter is drawn from its own prior. This is exact where nothing ties the parameters together.</summary>
    private static LogIntegral ByImportance(Problem problem, double[] point, RunContext run)
    {
        var (sampler, space, rng) = (new PriorSampler(problem), problem.Space.Clone(), run.Stream("prior mass"));
        double[] known = new double[problem.Model.Parameters.Count];
        space.Constrain(point, known);
        double offset = space.Penalty(Target.Posterior) - space.LogJacobian - sampler.LogDensity(known);

        List<double> logWeights = [];
        var mass = LogIntegral.Unknown;
        for (int batch = 0; batch < MostBatches && !(mass.Error < WantedError); batch++)
        {
            for (int draw = 0; draw < Batch; draw++)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                var (theta, logWeight) = sampler.Propose(rng);
                logWeight += space.Satisfies(theta) ? space.LogJointFactor(theta) : double.NegativeInfinity;
                logWeights.Add(double.IsNaN(logWeight) ? double.NegativeInfinity : logWeight);
            }

            double peak = logWeights.Max();
            double[] weights = [.. logWeights.Select(logWeight => Math.Exp(logWeight - peak))];
            var (mean, sd) = ArrayStatistics.MeanStandardDeviation(weights);
            mass = new(offset + peak + Math.Log(mean), sd / mean / Math.Sqrt(weights.Length));
            if (!(mass.Error * Math.Sqrt((batch + 1.0) / MostBatches) < ToleratedError))
            {
                break;
            }
        }

        return double.IsFinite(mass.Value) ? mass : LogIntegral.Unknown;
    }

    private static LogIntegral ByChain(Problem problem, double[][] starts, RunContext run)
    {
        var prior = problem.CreateDensity(Target.Posterior, new NoData());
        double[] Evaluate(double[][] points) => Array.ConvertAll(points, point => prior.Evaluate(point));
        run = new RunContext(run.Stream("prior chain").NextBits(), Cancellation: run.Cancellation);
        try
        {
            var chain = new PriorDraws(problem).RunChain(starts, ChainDraws, thin: 1, run);
            return BridgeSampling.Integrate(chain.Draws[0], chain.LogDensities[0], Evaluate, 2 * ChainDraws, run);
        }
        catch (EstimationException)
        {
            return LogIntegral.Unknown;
        }
    }
}
