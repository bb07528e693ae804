using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Fills in the log density at each point. It serves one thread.</summary>
internal delegate void DensityBatch(double[][] points, double[] logDensities);

/// <summary>Independent Markov chains that move in step, so that their proposals share the vector lanes. They serve one thread.</summary>
internal sealed class Walkers
{
    public const int Count = Lanes.MaxWidth;

    /// <summary>By <see cref="Move"/>.</summary>
    private static readonly double[] MoveOdds = [3, 2, 2, 2, 1];

    private readonly MixtureMoves[] walkers;
    private readonly DensityBatch? batch;
    private readonly double[][] candidates;
    private readonly double[] logDensities = new double[Count];
    private double acceptanceSum;
    private long moves;

    /// <param name="createChain">Makes the chain in each lane.</param>
    /// <param name="batch">Null takes the proposals to the chains' own density, one at a time.</param>
    public Walkers(Func<int, Chain> createChain, DensityBatch? batch)
    {
        walkers = [.. Enumerable.Range(0, Count).Select(lane => new MixtureMoves(createChain(lane)))];
        (candidates, this.batch) = (Array.ConvertAll(walkers, walker => walker.Candidate), batch);
    }

    public double Acceptance => acceptanceSum / Math.Max(1, moves * Count);

    /// <summary>The proposals that went to the batch, and not to the chains' own density.</summary>
    public long Batched { get; private set; }

    public long Jumps => walkers.Sum(walker => walker.Accepted);

    public void Adopt(StudentMixture mixture) => Array.ForEach(walkers, walker => walker.Chain.Adopt(mixture));

    public void EndWarmup()
    {
        acceptanceSum = moves = 0;
        Array.ForEach(walkers, walker => (walker.Chain.IsWarmingUp, walker.Accepted) = (false, 0));
    }

    /// <summary>Each walker's next draws from the density to a power, so many moves apart.</summary>
    public PointLog[] Draw(int draws, int spacing, double power, Action afterMove)
    {
        PointLog[] logs = Array.ConvertAll(candidates, candidate => new PointLog(draws, candidate.Length));
        for (int draw = 0; draw < draws; draw++)
        {
            for (int move = 0; move < spacing; move++)
            {
                Step(power);
                afterMove();
            }

            for (int lane = 0; lane < Count; lane++)
            {
                logs[lane].Add(walkers[lane].Chain.Point, walkers[lane].Chain.LogDensity);
            }
        }

        return logs;
    }

    private void Step(double power)
    {
        moves++;
        Array.ForEach(walkers, walker => walker.Propose((Move)walker.Chain.Rng.Categorical(MoveOdds)));
        batch?.Invoke(candidates, logDensities);
        Batched += batch is null ? 0 : Count;
        for (int lane = 0; lane < Count; lane++)
        {
            double logDensity = batch is null ? walkers[lane].Chain.Density.Evaluate(candidates[lane]) : logDensities[lane];
            acceptanceSum += walkers[lane].Decide(double.IsFinite(logDensity) ? logDensity : double.NegativeInfinity, power);
        }
    }
}
