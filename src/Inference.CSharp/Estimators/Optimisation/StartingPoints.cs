using MathNet.Numerics.Statistics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>The best fit of the model with one regime fewer, and its log-likelihood.</summary>
internal sealed record SimplerFit(ICompiledModel Model, double[] Theta, double Value);

/// <summary>
/// Where searches begin. The data are split into groups by level or by local spread, and each regime takes the declared starting
/// values on its own group. Every other start instead splits a regime of the fit with one regime fewer.
/// </summary>
/// <param name="problem">What is being fitted.</param>
/// <param name="target">What is maximised. A start must lie where that is finite.</param>
/// <param name="simpler">That fit, where there is one.</param>
internal sealed class StartingPoints(Problem problem, Target target, SimplerFit? simpler = null)
{
    private const int MostRankedRows = 20_000;

    private readonly ICompiledModel model = problem.Model;
    private readonly GivenStart given = new(problem);
    private readonly int regimes = problem.Model.Chain.Regimes;

    /// <summary>The first two starts hold no randomness.</summary>
    public double[] Create(int index, Rng rng)
    {
        var space = problem.Space.Clone();
        bool isPlain = index < Math.Min(2, regimes),
            byLevel = isPlain ? problem.OrdersByMean == (index == 0) : rng.Uniform() < (problem.OrdersByMean ? 0.8 : 0.15);
        double[] theta = regimes == 1 ? space.Guess(null) : FromGroups(space, byLevel, isPlain, rng);
        if (!isPlain && model.Chain.TransitionIndex >= 0)
        {
            RandomiseMoves(theta, rng);
        }

        double[] point = problem.PointOf(theta);
        if (!isPlain && index % 2 == 0 && simpler is { } nested)
        {
            double[] split = problem.PointOf(Split(nested.Model, nested.Theta, theta, index / 2 % (regimes - 1), rng)),
                pooled = problem.PointOf(Pooled(space, theta));
            double apart = regimes == 2 ? 0.6 * rng.Uniform() : 0.1 * rng.Uniform();
            point =
            [
                .. split.Select(
                    (value, coordinate) =>
                        AwayFromBounds(space, theta, coordinate, value) + (apart * (point[coordinate] - pooled[coordinate]))
                ),
            ];
        }

        double spread = isPlain ? 0 : 0.1 + (0.9 * rng.Uniform());
        theta = problem.ThetaOf([.. point.Select(value => value + (spread * rng.Normal()))]);
        return new FeasibleStart(problem, target).Near(problem.PointOf(given.Over(theta)), rng);
    }

    /// <summary>The simpler fit itself, with its first regime twice over.</summary>
    public double[] Nested(Rng rng) => problem.PointOf(Split(simpler!.Model, simpler.Theta, problem.Space.Clone().Guess(null), 0, rng));

    /// <summary>A search that begins on a bound has no gradient to leave it by.</summary>
    public static double AwayFromBounds(IParameterSpace space, double[] theta, int coordinate, double value)
    {
        var interval = space.IntervalOf(space.Coordinates[coordinate], theta);
        return double.IsFinite(interval.Lower) || double.IsFinite(interval.Upper) ? Math.Clamp(value, -6, 6) : value;
    }

    private double[] Pooled(IParameterSpace space, double[] theta) =>
        [.. space.Guess(null).Select((value, index) => model.Parameters[index].Role == ParameterRole.Declared ? value : theta[index])];

    private double[] FromGroups(IParameterSpace space, bool byLevel, bool isPlain, Rng rng)
    {
        var design = problem.Design;
        // Regimes that follow one another for good are best told apart by their dates.
        bool byDate = model.Presample.Regimes is not null && !isPlain && rng.Uniform() < 0.7;
        double[] key =
            byDate ? [.. Enumerable.Range(0, design.Length).Select(row => (double)row)]
            : byLevel ? design.Observations.Take(design.Length).ToArray()
            : LocalSpread(isPlain ? 0.1 : Math.Pow(0.01, rng.Uniform()));
        double[] ranked = [.. key.Length < MostRankedRows ? key : key.Where((_, row) => row % ((key.Length / MostRankedRows) + 1) == 0)];
        double Cut(double share) => ArrayStatistics.OrderStatisticInplace(ranked, 1 + (int)(share * ranked.Length));
        double[] shares =
        [
            .. Enumerable.Range(1, regimes - 1).Select(cut => isPlain ? (double)cut / regimes : 0.02 + (0.97 * rng.Uniform())).Order(),
        ];
        double[] cuts = [double.NegativeInfinity, .. shares.Select(Cut), double.PositiveInfinity];
        int[] groups = [.. Enumerable.Range(0, regimes)];
        if (!isPlain && !problem.IsExchangeable)
        {
            groups = [.. groups.OrderBy(_ => rng.Uniform())];
        }

        double[] theta = space.Guess(null);
        var weights = Column.Allocate(design.Length);
        for (int regime = 0; regime < regimes; regime++)
        {
            // A trace of weight on every row keeps an empty or constant group from having no spread.
            for (int row = 0; row < design.Length; row++)
            {
                weights[row] = design.Mask[row] * (key[row] >= cuts[groups[regime]] && key[row] < cuts[groups[regime] + 1] ? 1 : 1e-3);
            }

            double[] own = space.Guess(weights);
            for (int index = 0; index < theta.Length; index++)
            {
                theta[index] = model.Parameters[index].Regime == regime && double.IsFinite(own[index]) ? own[index] : theta[index];
            }
        }

        return theta;
    }

    /// <summary>Absolute deviations, smoothed exponentially in both directions.</summary>
    private double[] LocalSpread(double rate)
    {
        double[] spread = problem.Design.Observations.Take(problem.Design.Length).ToArray();
        double mean = Spans.Sum(spread) / spread.Length,
            level = problem.DataSd;
        for (int row = 0; row < spread.Length; row++)
        {
            spread[row] = level += rate * (Math.Abs(spread[row] - mean) - level);
        }

        for (int row = spread.Length - 1; row >= 0; row--)
        {
            spread[row] = level += rate * (spread[row] - level);
        }

        return spread;
    }

    private static double RandomStay(Rng rng) => 1 - (0.7 * Math.Pow(0.002, rng.Uniform()));

    private void RandomiseMoves(double[] theta, Rng rng)
    {
        for (int from = 0; from < regimes; from++)
        {
            double stay = RandomStay(rng);
            for (int to = 0; to < regimes; to++)
            {
                theta[model.Chain.TransitionIndex + (from * regimes) + to] = from == to ? stay : (1 - stay) / (regimes - 1);
            }
        }
    }

    /// <summary>The simpler fit, with one of its regimes made into two that mostly keep to themselves.</summary>
    private double[] Split(ICompiledModel fewer, double[] known, double[] fallback, int twin, Rng rng)
    {
        int Source(int regime) => regime > twin ? regime - 1 : regime;
        double stay = RandomStay(rng);
        double[] theta = [.. fallback];
        for (int index = 0; index < theta.Length; index++)
        {
            var info = model.Parameters[index];
            int match = RegimeOrder.Find(fewer, info, Source(info.Regime), Source(info.Destination));
            if (match >= 0 && info.Role is (ParameterRole.Declared or ParameterRole.TransitionProbability))
            {
                bool toTwin = info.Destination >= 0 && Source(info.Destination) == twin;
                theta[index] =
                    known[match]
                    * (
                        !toTwin ? 1
                        : Source(info.Regime) != twin ? 0.5
                        : info.Regime == info.Destination ? stay
                        : 1 - stay
                    );
            }
        }

        return theta;
    }
}
