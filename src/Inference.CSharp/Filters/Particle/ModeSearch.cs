using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>Newton's method for every particle of a block at once. It finds up to three modes of each one's posterior.</summary>
internal sealed class ModeSearch(Linearisation posterior, int count)
{
    public const int MostModes = 3;

    private const int MostIterations = 60;

    // The further searches start this many prior standard deviations out, and a mode this many of its own away is another one.
    private const double Reach = 3,
        Apart = 4;

    private readonly LaplaceApproximation[]?[] modes = new LaplaceApproximation[]?[MostModes];

    /// <summary>How many approximations each particle has. Some may be at the same mode.</summary>
    public int Count { get; private set; }

    /// <summary>Whether the log posterior was quadratic, so that the one approximation is exact.</summary>
    public bool IsQuadratic { get; private set; }

    /// <summary>One approximation for each particle.</summary>
    public LaplaceApproximation[] this[int mode] => modes[mode] ??= [.. Enumerable.Range(0, count).Select(_ => new LaplaceApproximation())];

    /// <summary>Climbs from the prior's centre, where the scores must be.</summary>
    public void FindNearest(NormalStream normals, bool mayBeQuadratic)
    {
        foreach (var approximation in this[0])
        {
            approximation.Reset(posterior.Coordinates.Length);
        }

        Count = 1;
        Step(this[0], isFirst: true);
        IsQuadratic = mayBeQuadratic && HoldsAtRandom(normals);

        // One step finds a quadratic's peak, unless it is so long that rounding tells.
        if (!IsQuadratic || Array.Exists(this[0], approximation => approximation.Decrement > 1e6))
        {
            Climb(this[0], isFirst: false);
        }
    }

    /// <summary>
    /// Climbs from far out on each side, as it must where two states give the same location, such as x and -x for a square.
    /// The results are kept only if some particle has a second mode.
    /// </summary>
    public void FindOthers()
    {
        Span<double> point = stackalloc double[posterior.Coordinates.Length];
        for (int side = 1; side < MostModes; side++)
        {
            for (int particle = 0; particle < count; particle++)
            {
                this[0][particle].CopyMode(point);
                double length = Math.Sqrt(Spans.Dot(point, point));
                point[..(length > 0 ? 0 : 1)].Fill(1);
                Spans.Scale(point, (side == 1 ? -1 : 1) * (length + Reach) / (length > 0 ? length : 1));
                this[side][particle].Reset(point);
            }

            Climb(this[side], isFirst: true);
            for (int particle = 0; particle < count; particle++)
            {
                this[side][particle].CopyMode(point);
                bool counts = this[side][particle].Value > this[0][particle].Value - 20;
                Count = counts && this[0][particle].Distance(point) > Apart * Apart ? MostModes : Count;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Climb(LaplaceApproximation[] approximations, bool isFirst)
    {
        var coordinates = posterior.Coordinates;
        for (int iteration = 0; iteration < MostIterations; iteration++, isFirst = false)
        {
            if (!isFirst && Array.TrueForAll(approximations, approximation => approximation.IsFinished))
            {
                return;
            }

            for (int index = 0; index < coordinates.Length; index++)
            {
                for (int particle = 0; particle < count; particle++)
                {
                    coordinates[index].Scores[particle] = approximations[particle].Mode(index);
                }
            }

            Step(approximations, isFirst);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(LaplaceApproximation[] approximations, bool isFirst)
    {
        posterior.Differentiate();
        var coordinates = posterior.Coordinates;
        for (int particle = 0; particle < count; particle++)
        {
            var approximation = approximations[particle];
            if (isFirst || !approximation.IsFinished)
            {
                approximation.Improve(posterior.Value[particle], posterior.Gradient, posterior.Information, coordinates, particle);
            }
        }
    }

    /// <summary>Whether every particle's first approximation holds at a point that is drawn from the prior for this test alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HoldsAtRandom(NormalStream normals)
    {
        var coordinates = posterior.Coordinates;
        var approximations = this[0];
        for (int index = 0; index < coordinates.Length; index++)
        {
            var (scores, isDiffuse) = coordinates[index];
            normals.Fill(scores.Take(count));
            for (int particle = 0; particle < count && isDiffuse; particle++)
            {
                scores[particle] *= 1 + Math.Abs(approximations[particle].Mode(index));
            }
        }

        posterior.Evaluate();
        Span<double> point = stackalloc double[coordinates.Length];
        for (int particle = 0; particle < count; particle++)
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
}
