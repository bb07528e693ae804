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

    private enum Change
    {
        /// <summary>A regime merges into the others, and one of those splits to take its place.</summary>
        Split,
        ToBounds,
        Shake,
    }

    /// <summary>The first two starts hold no randomness.</summary>
    public double[] Create(int index, Rng rng)
    {
        var space = problem.Space.Clone();
        bool isPlain = index < Math.Min(2, regimes),
            byLevel = isPlain ? problem.OrdersByMean == (index == 0) : rng.Uniform() < (problem.OrdersByMean ? 0.8 : 0.15);
        double[] theta = regimes == 1 ? space.Guess(null) : FromGroups(space, byLevel, isPlain, rng);
        if (!isPlain && model.Chain is { TransitionIndex: >= 0, IsOneWay: false })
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
        return Finish([.. point.Select(value => value + (spread * rng.Normal()))], rng);
    }

    /// <summary>A start near an optimum, with one regime split from another or moved toward its bounds, or with everything shaken, and mostly with a new chain.</summary>
    public double[] Changed(double[] optimum, Rng rng)
    {
        var space = problem.Space.Clone();
        double[] theta = problem.ThetaOf(optimum),
            point = [.. optimum.Select((value, coordinate) => AwayFromBounds(space, theta, coordinate, value))];
        int regime = rng.Next(regimes),
            source = (regime + 1 + rng.Next(regimes - 1)) % regimes;
        var change = (Change)rng.Next(Enum.GetValues<Change>().Length);
        foreach (var (coordinate, index) in space.Coordinates.Index())
        {
            var (info, (lower, upper, _)) = (model.Parameters[index], space.IntervalOf(index, theta));
            bool isOwn = info.Role == ParameterRole.Declared && info.Regime == regime;
            point[coordinate] = change switch
            {
                Change.Split
                    when isOwn && Array.IndexOf(space.Coordinates, RegimeOrder.Find(model, info, source, -1)) is >= 0 and var twin => point[
                    twin
                ] + (1.5 * rng.Normal()),
                Change.ToBounds when isOwn && double.IsFinite(upper - lower) && rng.Uniform() < 0.6 => TowardBound(point[coordinate], rng),
                Change.ToBounds when isOwn => point[coordinate] + (1.5 * rng.Normal()),
                Change.Shake => point[coordinate] + (1.2 * rng.Normal()),
                _ => point[coordinate],
            };
        }

        theta = problem.ThetaOf(point);
        if (model.Chain.TransitionIndex >= 0 && rng.Uniform() < 0.75)
        {
            RandomiseMoves(theta, rng, regimes == 2 || rng.Uniform() < 0.3 ? -1 : regime);
        }

        return Finish(problem.PointOf(theta), rng);
    }

    /// <summary>The simpler fit itself, with its first regime twice over.</summary>
    public double[] Nested(Rng rng) => problem.PointOf(Split(simpler!.Model, simpler.Theta, problem.Space.Clone().Guess(null), 0, rng));

    /// <summary>A search that begins on a bound has no gradient to leave it by.</summary>
    public static double AwayFromBounds(IParameterSpace space, double[] theta, int coordinate, double value)
    {
        var interval = space.IntervalOf(space.Coordinates[coordinate], theta);
        return double.IsFinite(interval.Lower) || double.IsFinite(interval.Upper) ? Math.Clamp(value, -6, 6) : value;
    }

    /// <summary>A coordinate well out toward one of its two bounds, and further out than it was.</summary>
    private static double TowardBound(double coordinate, Rng rng)
    {
        double side = rng.Uniform() < (coordinate > 0 ? 0.8 : 0.4) ? 1 : -1;
        return side * (Math.Clamp(side * coordinate, 3, 5) + (5 * rng.Uniform()));
    }

    private double[] Finish(double[] point, Rng rng) =>
        new FeasibleStart(problem, target).Near(problem.PointOf(given.Over(problem.ThetaOf(point))), rng);

    private double[] Pooled(IParameterSpace space, double[] theta) =>
        [.. space.Guess(null).Select((value, index) => model.Parameters[index].Role == ParameterRole.Declared ? value : theta[index])];

    private double[] FromGroups(IParameterSpace space, bool byLevel, bool isPlain, Rng rng)
    {
        var design = problem.Design;
        // Regimes that follow one another for good are best told apart by their dates.
        bool byDate = model.Chain.IsOneWay || (model.Presample.Regimes is not null && !isPlain && rng.Uniform() < 0.7);
        double[] key =
            byDate ? [.. Enumerable.Range(0, design.Length).Select(row => (double)row)]
            : byLevel && model.DiffuseStates == 0 ? design.Observations.Take(design.Length).ToArray()
            : LocalSpread(isPlain ? 0.1 : Math.Pow(0.01, rng.Uniform()));
        double[] ranked = [.. key.Length < MostRankedRows ? key : key.Where((_, row) => row % ((key.Length / MostRankedRows) + 1) == 0)];
        double Cut(double share) => ArrayStatistics.OrderStatisticInplace(ranked, 1 + (int)(share * ranked.Length));
        double[] shares =
        [
            .. Enumerable.Range(1, regimes - 1).Select(cut => isPlain ? (double)cut / regimes : 0.02 + (0.97 * rng.Uniform())).Order(),
        ];
        double[] cuts = [double.NegativeInfinity, .. shares.Select(Cut), double.PositiveInfinity];
        int[] groups = [.. Enumerable.Range(0, regimes)];
        if (!isPlain && !problem.IsExchangeable && !model.Chain.IsOneWay)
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

    /// <summary>Absolute deviations, smoothed exponentially in both directions. A level that wanders deviates from its last value, and any other from its mean.</summary>
    private double[] LocalSpread(double rate)
    {
        double[] spread = problem.Design.Observations.Take(problem.Design.Length).ToArray();
        double mean = Spans.Sum(spread) / spread.Length,
            level = problem.DataSd;
        bool wanders = model.DiffuseStates > 0 && spread.Length > 1;
        (mean, level) = wanders ? (spread[0], Math.Abs(spread[1] - spread[0])) : (mean, level);
        for (int row = 0; row < spread.Length; row++)
        {
            double deviation = Math.Abs(spread[row] - mean);
            mean = wanders ? spread[row] : mean;
            spread[row] = level += rate * (deviation - level);
        }

        for (int row = spread.Length - 1; row >= 0; row--)
        {
            spread[row] = level += rate * (spread[row] - level);
        }

        return spread;
    }

    private static double RandomStay(Rng rng) => 1 - (0.7 * Math.Pow(0.002, rng.Uniform()));

    /// <summary>Draws the moves out of and into one regime, or all of them. The regimes all last long, or all change quickly, or each has its own pace.</summary>
    private void RandomiseMoves(double[] theta, Rng rng, int only = -1)
    {
        double pace = rng.Uniform();
        for (int from = 0; from < regimes; from++)
        {
            var row = theta.AsSpan(model.Chain.TransitionIndex + (from * regimes), regimes);
            double leave =
                pace < 0.25 ? 0.02 * Math.Pow(0.05, rng.Uniform())
                : pace < 0.5 ? 0.05 + (0.9 * rng.Uniform())
                : 1 - RandomStay(rng);
            if (only >= 0 && from != only)
            {
                row[only] = 0;
                Spans.Scale(row, (1 - (leave / 2)) / (Spans.Sum(row) + 1e-300));
                row[only] = leave / 2;
                continue;
            }

            for (int to = 0; to < regimes; to++)
            {
                row[to] = to == from ? 0 : Math.Exp(rng.Normal());
            }

            Spans.Scale(row, leave / Spans.Sum(row));
            row[from] = 1 - leave;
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
