using System.Runtime.CompilerServices;
using MathNet.Numerics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// Draws a block's paths from each particle's own Laplace approximation. Where the posterior is normal, that is the optimal proposal.
/// Elsewhere each mode takes Student's tails, and a share of the draws come from the prior, which bounds the weights (Hesterberg's
/// defensive mixture). The proposal is settled before it is drawn from, so the weights are unbiased however poor it is.
/// </summary>
internal sealed class GuidedProposal
{
    private const double DefensiveShare = 0.2;

    private readonly WorkingLikelihood likelihood;
    private readonly Linearisation posterior;
    private readonly ModeSearch modes;
    private readonly Column work;
    private bool seeksOtherModes;

    public GuidedProposal(FilterContext context, int count)
    {
        Block = new PathBlock(context, count);
        likelihood = new WorkingLikelihood(Block);
        posterior = new Linearisation(Block, likelihood);
        modes = new ModeSearch(posterior, count);
        (work, LogWeights) = (Column.Allocate(count), Column.Allocate(count));
    }

    /// <summary>The caller sets its dates, its origin and its regimes.</summary>
    public PathBlock Block { get; }

    /// <summary>The joint density of each path and the block's values, over the proposal's density.</summary>
    public Column LogWeights { get; }

    /// <summary>Whether the last draw left some diffuse state with no proper law.</summary>
    public bool IsImproper { get; private set; }

    public void Invalidate()
    {
        Block.Invalidate();
        likelihood.Invalidate();
    }

    /// <summary>A date's later tiles seek other modes only if its first had some.</summary>
    public void Draw(Rng rng, NormalStream normals, bool isFirstTile)
    {
        posterior.ChooseCoordinates(normals);
        LogWeights.Take(Block.Count).Clear();
        (IsImproper, seeksOtherModes) = (false, isFirstTile ? likelihood.IsByLocation : seeksOtherModes);
        if (!posterior.Coordinates.IsEmpty)
        {
            modes.FindNearest(normals, mayBeQuadratic: likelihood.IsByLocation);
            if (seeksOtherModes && !modes.IsQuadratic)
            {
                modes.FindOthers();
                seeksOtherModes = !isFirstTile || modes.Count > 1;
            }

            if (modes.IsQuadratic && likelihood.IsNormal)
            {
                DrawNormal(normals);
            }
            else
            {
                DrawMixture(rng, normals);
            }

            IsImproper = Array.Exists(modes[0], approximation => !approximation.IsProper);
        }

        Block.Simulate();
        foreach (int date in Block.Observed)
        {
            likelihood.Declared(date, work);
            Spans.Blend(1, LogWeights.Take(Block.Count), 1, work.Take(Block.Count));
        }
    }

    private static double LogSum(double a, double b) =>
        double.IsNegativeInfinity(a) ? b : Math.Max(a, b) + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));

    private static double StudentConstant(int degrees, int rank) =>
        SpecialFunctions.GammaLn((degrees + rank) / 2.0)
        - SpecialFunctions.GammaLn(degrees / 2.0)
        - (rank / 2.0 * Math.Log(degrees * Math.PI));

    /// <summary>Gives a particle its scores, and returns their log prior density.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Assign(ReadOnlySpan<Coordinate> coordinates, int particle, ReadOnlySpan<double> point)
    {
        double logPrior = 0;
        for (int index = 0; index < point.Length; index++)
        {
            coordinates[index].Scores[particle] = point[index];
            logPrior -= coordinates[index].IsDiffuse ? 0 : (point[index] * point[index] / 2) + Constants.LogSqrt2Pi;
        }

        return logPrior;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawNormal(NormalStream normals)
    {
        var coordinates = posterior.Coordinates;
        var approximations = modes[0];
        Span<double> point = stackalloc double[coordinates.Length];
        for (int particle = 0; particle < approximations.Length; particle++)
        {
            var approximation = approximations[particle];
            normals.Fill(point);
            double logDensity = (-approximation.Place(point) / 2) - (approximation.Rank * Constants.LogSqrt2Pi) - approximation.LogVolume();
            LogWeights[particle] = Assign(coordinates, particle, point) - logDensity;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawMixture(Rng rng, NormalStream normals)
    {
        var coordinates = posterior.Coordinates;
        int size = coordinates.Length;

        // A flat prior cannot be drawn from, so Cauchy's tails must do all the defending.
        var (degrees, defensive) = posterior.IsFlat ? (1, 0) : (3, DefensiveShare);
        var (logGuided, logDefensive, constant) = (Math.Log(1 - defensive), Math.Log(defensive), StudentConstant(degrees, size));
        Span<double> draws = stackalloc double[size + degrees],
            point = draws[..size],
            shares = stackalloc double[modes.Count];
        for (int particle = 0; particle < Block.Count; particle++)
        {
            ShareOut(particle, shares);
            normals.Fill(draws);
            if (rng.Uniform() >= defensive)
            {
                Spans.Scale(point, Math.Sqrt(degrees / Spans.Dot(draws[size..], draws[size..])));
                modes[shares.Length == 1 ? 0 : rng.Categorical(shares)][particle].Place(point);
            }

            double logPrior = Assign(coordinates, particle, point),
                logDensity = logDefensive + logPrior;
            for (int mode = 0; mode < shares.Length; mode++)
            {
                var approximation = modes[mode][particle];
                double student =
                    (approximation.IsProper ? constant : StudentConstant(degrees, approximation.Rank))
                    - ((degrees + approximation.Rank) / 2.0 * Math.Log(1 + (approximation.Distance(point) / degrees)));
                logDensity = LogSum(logDensity, logGuided + Math.Log(shares[mode]) + student - approximation.LogVolume());
            }

            LogWeights[particle] = logPrior - logDensity;
        }
    }

    /// <summary>Each mode takes a share of the draws in proportion to its approximate mass.</summary>
    private void ShareOut(int particle, Span<double> shares)
    {
        double logTotal = double.NegativeInfinity;
        for (int mode = 0; mode < shares.Length && shares.Length > 1; mode++)
        {
            logTotal = LogSum(logTotal, shares[mode] = modes[mode][particle].Value + modes[mode][particle].LogVolume());
        }

        foreach (ref double share in shares)
        {
            share = double.IsFinite(logTotal) ? Math.Exp(share - logTotal) : 1.0 / shares.Length;
        }

        Spans.Scale(shares, 1 / Spans.Sum(shares));
    }
}
