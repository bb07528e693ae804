using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// Draws a block's paths from each particle's own Laplace approximation. Where the posterior is normal, that is the optimal proposal.
/// Elsewhere it takes Student's tails, and a share of the draws come from the prior, which bounds the weights (Hesterberg's
/// defensive mixture). The proposal is settled before it is drawn from, so the weights are unbiased however poor it is.
/// </summary>
internal sealed class GuidedProposal
{
    private const int MostIterations = 60;
    private const double DefensiveShare = 0.2;

    private readonly WorkingLikelihood likelihood;
    private readonly Linearisation posterior;
    private readonly LaplaceApproximation[] approximations;
    private readonly Column work;

    public GuidedProposal(FilterContext context, int count)
    {
        Block = new PathBlock(context, count);
        likelihood = new WorkingLikelihood(Block);
        posterior = new Linearisation(Block, likelihood);
        approximations = [.. Enumerable.Range(0, count).Select(_ => new LaplaceApproximation())];
        (work, LogWeights) = (Column.Allocate(count), Column.Allocate(count));
    }

    /// <summary>The caller sets its dates, its origin and its regimes.</summary>
    public PathBlock Block { get; }

    /// <summary>The joint density of each path and the block's values, over the proposal's density.</summary>
    public Column LogWeights { get; }

    /// <summary>Whether the last draw left some diffuse state with no proper law.</summary>
    public bool IsImproper { get; private set; }

    private ReadOnlySpan<Coordinate> Coordinates => CollectionsMarshal.AsSpan(posterior.Coordinates);

    public void Invalidate()
    {
        Block.Invalidate();
        likelihood.Invalidate();
    }

    public void Draw(Rng rng, NormalStream normals)
    {
        posterior.ChooseCoordinates(normals);
        LogWeights.Take(Block.Count).Clear();
        IsImproper = false;
        if (!Coordinates.IsEmpty)
        {
            DrawScores(isNormal: FindModes(normals), rng, normals);
        }

        Block.Simulate();
        foreach (int date in Block.Observed)
        {
            likelihood.Declared(date, work);
            Spans.Blend(1, LogWeights.Take(Block.Count), 1, work.Take(Block.Count));
        }
    }

    private static double StudentConstant(int degrees, int rank) =>
        SpecialFunctions.GammaLn((degrees + rank) / 2.0)
        - SpecialFunctions.GammaLn(degrees / 2.0)
        - (rank / 2.0 * Math.Log(degrees * Math.PI));

    /// <summary>Returns whether the posterior is normal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool FindModes(NormalStream normals)
    {
        var coordinates = Coordinates;
        foreach (var approximation in approximations)
        {
            approximation.Reset(coordinates.Length);
        }

        bool isNormal = false;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            posterior.Differentiate();
            int unfinished = 0,
                far = 0;
            for (int particle = 0; particle < approximations.Length; particle++)
            {
                var approximation = approximations[particle];
                if (iteration == 0 || !approximation.IsFinished)
                {
                    approximation.Improve(posterior.Value[particle], posterior.Gradient, posterior.Information, coordinates, particle);
                    (unfinished, far) = (unfinished + (approximation.IsFinished ? 0 : 1), far + (approximation.Decrement > 1e6 ? 1 : 0));
                }
            }

            // One step finds a normal posterior's mode, unless it is so long that rounding tells.
            isNormal = iteration == 0 ? likelihood.IsNormal && IsQuadratic(normals) : isNormal;
            if ((isNormal ? far : unfinished) == 0)
            {
                break;
            }

            for (int index = 0; index < coordinates.Length; index++)
            {
                for (int particle = 0; particle < approximations.Length; particle++)
                {
                    coordinates[index].Scores[particle] = approximations[particle].Mode(index);
                }
            }
        }

        return isNormal;
    }

    /// <summary>Whether every particle's approximation holds at a point that is drawn from the prior for this test alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsQuadratic(NormalStream normals)
    {
        var coordinates = Coordinates;
        for (int index = 0; index < coordinates.Length; index++)
        {
            var (scores, isDiffuse) = coordinates[index];
            normals.Fill(scores.Take(Block.Count));
            for (int particle = 0; particle < approximations.Length && isDiffuse; particle++)
            {
                scores[particle] *= 1 + Math.Abs(approximations[particle].Mode(index));
            }
        }

        posterior.Evaluate();
        Span<double> point = stackalloc double[coordinates.Length];
        for (int particle = 0; particle < approximations.Length; particle++)
        {
            for (int index = 0; index < point.Length; index++)
            {
                point[index] = coordinates[index].Scores[particle];
            }

            var approximation = approximations[particle];
            double distance = approximation.Distance(point),
                expected = approximation.Value + ((approximation.Decrement - distance) / 2);
            if (!(Math.Abs(posterior.Value[particle] - expected) < 1e-5 * (1 + approximation.Decrement + distance)))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawScores(bool isNormal, Rng rng, NormalStream normals)
    {
        var coordinates = Coordinates;
        int size = coordinates.Length;

        // A flat prior cannot be drawn from, so Cauchy's tails must do all the defending.
        bool isFlat = posterior.Coordinates.Exists(coordinate => coordinate.IsDiffuse);
        var (degrees, share) = isNormal ? (0, 0.0) : isFlat ? (1, 0.0) : (3, DefensiveShare);
        double constant = isNormal ? 0 : StudentConstant(degrees, size);
        Span<double> draws = stackalloc double[size + degrees],
            point = draws[..size];
        for (int particle = 0; particle < approximations.Length; particle++)
        {
            var approximation = approximations[particle];
            int rank = approximation.Rank;
            IsImproper |= rank < size;
            normals.Fill(draws);
            double distance,
                logPrior = 0;
            if (share > 0 && rng.Uniform() < share)
            {
                distance = approximation.Distance(point);
            }
            else
            {
                Spans.Scale(isNormal ? [] : point, isNormal ? 1 : Math.Sqrt(degrees / Spans.Dot(draws[size..], draws[size..])));
                distance = approximation.Place(point);
            }

            for (int index = 0; index < size; index++)
            {
                coordinates[index].Scores[particle] = point[index];
                logPrior -= coordinates[index].IsDiffuse ? 0 : (point[index] * point[index] / 2) + Constants.LogSqrt2Pi;
            }

            double logDensity = isNormal
                ? (-distance / 2) - (rank * Constants.LogSqrt2Pi)
                : (rank == size ? constant : StudentConstant(degrees, rank)) - ((degrees + rank) / 2.0 * Math.Log(1 + (distance / degrees)));
            double logRatio = logDensity - approximation.LogVolume() - logPrior;
            LogWeights[particle] =
                share == 0 ? -logRatio
                : logRatio > 0 ? -logRatio - Math.Log(1 - share + (share * Math.Exp(-logRatio)))
                : -Math.Log(share + ((1 - share) * Math.Exp(logRatio)));
        }
    }
}
