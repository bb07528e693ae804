using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Laws;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// Some particles' paths over a block of dates, as a function of the normal scores of their noise. Under the model the scores are
/// independent standard normals, whatever the laws, so a proposal for them needs no latent density and cannot leave a support.
/// </summary>
internal sealed class PathBlock(FilterContext context, int count)
{
    private readonly LawSampler[] initials = LawSampler.ForLatents(context.Evaluator.LatentInitial, context.Model, count),
        transitions = LawSampler.ForLatents(context.Evaluator.LatentTransition, context.Model, count);
    private readonly List<(Column[] Scores, Column[] States, int[] Regimes)> dates = [];
    private readonly Frame shared = context.Frame.Share();
    private readonly Column work = Column.Allocate(count);
    private Frame frame = context.Frame;
    private int firstRow;
    private bool starts;

    public FilterContext Context => context;

    public int Count => count;

    public int Dates { get; private set; }

    /// <summary>The dates of the block that have a value, from 0.</summary>
    public int[] Observed { get; private set; } = [];

    /// <summary>The states on the date before the block.</summary>
    public Column[] Origin { get; } = Allocate(context.Layout.Latents, count);

    private static int[] FirstDate { get; } = [0];

    public static Column[] Allocate(int columns, int count) => [.. Enumerable.Range(0, columns).Select(_ => Column.Allocate(count))];

    public Column[] Scores(int date) => dates[date].Scores;

    public Column[] States(int date) => dates[date].States;

    public int[] Regimes(int date) => dates[date].Regimes;

    public double Value(int date) => frame.Columns[VariableLayout.Observation(0)][firstRow + date];

    public ILawKernels Law(int date, int regime, int component) =>
        starts && date == 0 ? context.Evaluator.LatentInitial(regime, component) : context.Evaluator.LatentTransition(regime, component);

    public void Invalidate()
    {
        for (int component = 0; component < initials.Length; component++)
        {
            initials[component].Invalidate();
            transitions[component].Invalidate();
        }
    }

    /// <summary>Makes it one observed row of the context's frame.</summary>
    public void Cover(int row, bool isStart) => Cover(shared, row, 1, FirstDate, isStart);

    public void Cover(Frame rows, int first, int length, int[] observed, bool isStart)
    {
        (frame, firstRow, Dates, Observed, starts) = (rows, first, length, observed, isStart);
        while (dates.Count < length)
        {
            dates.Add((Allocate(Origin.Length, count), Allocate(Origin.Length, count), new int[count]));
        }
    }

    /// <summary>Works out the states from the scores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Simulate()
    {
        for (int date = 0; date < Dates; date++)
        {
            var (scores, states, regimes) = dates[date];
            var laws = starts && date == 0 ? initials : transitions;
            Bind(date);
            for (int component = 0; component < laws.Length; component++)
            {
                laws[component].Transform(frame, firstRow + date, regimes, scores[component], states[component]);
            }
        }
    }

    /// <summary>Evaluates, for each particle, the kernel of its regime.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(IValueKernel[] byRegime, int date, Column output)
    {
        if (Dates > 1)
        {
            Bind(date);
        }

        int[] regimes = dates[date].Regimes;
        for (int regime = 0; regime < byRegime.Length; regime++)
        {
            byRegime[regime].EvaluateGrid(frame, firstRow + date, 1, count, regime == 0 ? output : work, 0);
            for (int particle = 0; particle < count && regime > 0; particle++)
            {
                output[particle] = regimes[particle] == regime ? work[particle] : output[particle];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Bind(int date)
    {
        Column[] now = dates[date].States,
            before = date == 0 ? Origin : dates[date - 1].States;
        int first = context.Layout.Latent(0);
        for (int component = 0; component < now.Length; component++)
        {
            (frame.Columns[first + component], frame.Columns[first + now.Length + component]) = (now[component], before[component]);
        }
    }
}
