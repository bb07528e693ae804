using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Optimisation;

/// <summary>
/// The default search of a model with regimes. After a round of fresh starts, each round starts from changes to the best optima so far,
/// and drops the searches that stay far below them. The more optima have lain near the top, the more rounds must pass without a new one before it ends.
/// </summary>
internal sealed class RoundsOfStarts(Problem problem, SearchSettings settings, StartingPoints starts, RunContext run)
{
    private const int StartsPerRound = 24,
        MostRounds = 24,
        MostExtensions = 12;

    // In log-likelihood: two optima count as one, and an optimum counts as a rival of the best.
    private const double Same = 0.2,
        Rival = 3,
        RoughTolerance = 2e-3,
        FineTolerance = 1e-4;

    // After each two evaluations for every coordinate, a search goes on only if it is within this of the best.
    private static readonly double[] Margins = [20, 12, 6, 3];

    private readonly SearchLanes lanes = new(problem, settings.Target, Lanes.MaxWidth, run);
    private readonly DefectFinder defects = new(problem, problem.Filter.CreateExact(problem.Design));
    private readonly List<(BfgsSearch Search, Defect Defect)> ended = [];

    // The different sound optima near the top, highest first.
    private readonly List<BfgsSearch> rivals = [];

    private double Best => rivals.Count > 0 ? rivals[0].Value : double.NegativeInfinity;

    // An optimum that few searches reach is a sign of others that none has reached.
    private bool IsBestRare => ended.Count(end => end.Defect == Defect.None && end.Search.Value > Best - Same) <= Optimum.Few;

    /// <summary>Where every search ended. Those near the top are at their optima, nearly to the full tolerance.</summary>
    public Optimum[] Run()
    {
        int count = StartsPerRound * Math.Min(problem.Model.Chain.Regimes - 1, 2);
        Round(count, index => starts.Create(index, run.Stream("start", index)));
        for (int round = 1, barren = 0, patience = rivals.Count; round <= MostRounds && barren < patience * (IsBestRare ? 2 : 1); round++)
        {
            double[][] parents = [.. rivals.Take(4).Select(rival => rival.Point)];
            bool foundMore = Round(count, index => starts.Changed(parents[index % parents.Length], run.Stream($"round {round}", index)));
            (barren, patience) = (foundMore ? 0 : barren + 1, Math.Max(patience, rivals.Count));
        }

        BfgsSearch[] leaders =
        [
            .. ended.Where(end => end.Defect == Defect.None && end.Search.Value > Best - Same).Select(end => end.Search),
        ];
        Refine(leaders);
        lanes.Advance(leaders, 2 * problem.Dimension);
        return
        [
            .. ended.Select(end => new Optimum(
                end.Search.Point,
                problem.ThetaOf(end.Search.Point),
                end.Search.Value,
                end.Search.Stop ?? StopReason.OutOfIterations,
                end.Search.Iterations
            )
            {
                Defect = end.Defect,
            }),
        ];
    }

    private void Refine(BfgsSearch[] searches) =>
        Array.ForEach(searches, search => search.Resume(Math.Max(settings.Tolerance, FineTolerance)));

    private Defect DefectOf(BfgsSearch search) => defects.At(problem.ThetaOf(search.Point));

    /// <summary>Returns whether it found a rival that was not known.</summary>
    private bool Round(int count, Func<int, double[]> start)
    {
        BfgsSearch[] searches = run.Map(count, index => new BfgsSearch(
            start(index),
            settings.MaxIterations,
            Math.Max(RoughTolerance, settings.Tolerance)
        ));
        BfgsSearch[] going = searches;
        lanes.Advance(going, 2 * problem.Dimension);
        foreach (double margin in Margins)
        {
            // The first round has no best yet, so it keeps its better half.
            double least = rivals.Count > 0 ? Best : searches.Select(search => search.Value).Order().ElementAt(count / 2);
            lanes.Advance(going = [.. going.Where(search => search.Value > least - margin)], 2 * problem.Dimension);
        }

        // A search that is still climbing may be on its way to a defect. Taken for the best, it would cull the sound ones and end the rounds.
        Refine([.. going.Where(search => search.Value > Best + Same)]);
        for (int extension = 0; extension < MostExtensions && going.Length > 0; extension++)
        {
            double least = rivals.Count > 0 ? Best : going.Max(search => search.Value) - Rival;
            going = [.. going.Where(search => search.Stop is null && search.Value > least && DefectOf(search) == Defect.None)];
            lanes.Advance(going, 2 * problem.Dimension);
        }

        bool foundMore = false;
        foreach (var search in searches.Where(search => double.IsFinite(search.Value)).OrderByDescending(search => search.Value))
        {
            bool isNew = search.Value > Best - Rival && !rivals.Any(rival => Math.Abs(rival.Value - search.Value) < Same);
            var defect = isNew || search.Value > Best ? DefectOf(search) : Defect.None;
            ended.Add((search, defect));
            bool hasSettled = search.Value > Best ? search.Stop == StopReason.Converged : search.Stop is not null;
            if (isNew && defect == Defect.None && hasSettled)
            {
                foundMore = true;
                rivals.Insert(rivals.Count(rival => rival.Value > search.Value), search);
                rivals.RemoveAll(rival => rival.Value < Best - Rival);
            }
        }

        return foundMore;
    }
}
