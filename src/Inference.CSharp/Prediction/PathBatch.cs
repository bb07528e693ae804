using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Laws;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Prediction;

/// <summary>Simulates many futures of a model side by side. Each row of its frame is one path.</summary>
internal sealed class PathBatch
{
    private readonly VariableLayout layout;
    private readonly Column[] columns;
    private readonly int[] ages;
    private readonly Rng rng;
    private readonly NormalStream normals;
    private readonly LawSampler observer;
    private readonly LawSampler[] initials,
        transitions;

    public PathBatch(ICompiledModel model, ReadOnlySpan<double> theta, int count, Rng rng)
    {
        (layout, Count, this.rng, normals) = (model.Variables, count, rng, new NormalStream(rng));
        Context = new FilterContext(model, Frame.Allocate(layout, count), model.Chain.ReadsSeries ? count : 1, gaps: false);
        Context.SetParameters(theta);
        columns = Context.Frame.Columns;
        (ChainStates, ages) = (new int[count], new int[count]);
        observer = new LawSampler(Enumerable.Range(0, model.Chain.ChainStates).Select(Context.Evaluator.Observation), layout, count);
        initials = LawSampler.ForLatents(Context.Evaluator.LatentInitial, model, count);
        transitions = LawSampler.ForLatents(Context.Evaluator.LatentTransition, model, count);
    }

    public FilterContext Context { get; }

    public int Count { get; }

    public int[] ChainStates { get; }

    /// <summary>The values at the current date, once they are drawn or set.</summary>
    public Span<double> Values => Slot(VariableLayout.Observation(0));

    public Span<double> Slot(int slot) => columns[slot].Take(Count);

    /// <summary>Begins from the model's initial distribution, with lags of zero.</summary>
    public void Start(ReadOnlySpan<double> covariates)
    {
        for (int lag = 0; lag <= layout.CovariateLags; lag++)
        {
            ShiftCovariates(covariates);
        }

        Context.StartRecursions(Count);
        Array.Clear(ages);
        var initial = Context.Transitions.InitialAt(0);
        for (int path = 0; path < Count; path++)
        {
            ChainStates[path] = rng.Categorical(initial);
        }

        DrawLatents(initials);
    }

    /// <summary>Begins from a filter that has just predicted.</summary>
    public void Start(OnlineFilter filter)
    {
        Context.StartFrom(filter.Context, Count);
        var belief = filter.Belief;
        double[] weights =
        [
            .. Enumerable.Range(0, Context.Chain.ChainStates).SelectMany(chainState => belief.Weights(chainState).ToArray()),
        ];
        new Resampler(Resampling.Systematic, 0).Draw(weights, rng, ChainStates);
        var points = Enumerable.Range(0, layout.Latents).Select(belief.Latent).ToArray();
        double[] latents = new double[layout.Latents];
        for (int path = 0; path < Count; path++)
        {
            (ChainStates[path], int point) = Math.DivRem(ChainStates[path], belief.Points);
            ages[path] = belief.DrawAge(ChainStates[path], rng);
            belief.Spread?.Draw(point, rng, latents);
            for (int component = 0; component < layout.Latents; component++)
            {
                columns[layout.Latent(component)][path] = belief.Spread is null ? points[component][point] : latents[component];
            }
        }
    }

    public void Observe() => observer.Draw(Context.Frame, LawSampler.OwnRows, ChainStates, normals, columns[VariableLayout.Observation(0)]);

    /// <summary>Moves to the next date, given its covariates.</summary>
    public void Advance(ReadOnlySpan<double> covariates, bool holdsRegime = false)
    {
        AdvanceRecursions(covariates);
        var chain = Context.Chain;
        for (int path = 0; path < Count && chain.Regimes > 1; path++)
        {
            int regime = chain.RegimeOf(ChainStates[path]);
            int next = holdsRegime ? regime : Context.Transitions.DrawNext(regime, ref ages[path], chain.ReadsSeries ? path : 0, rng);
            ChainStates[path] = chain.Successor(ChainStates[path], next);
        }

        for (int component = 0; component < layout.Latents; component++)
        {
            Slot(layout.Latent(component)).CopyTo(Slot(layout.PreviousLatent(component)));
        }

        DrawLatents(transitions);
    }

    /// <summary>The part of a move that holds no randomness: the lags and the recursions.</summary>
    public void AdvanceRecursions(ReadOnlySpan<double> covariates)
    {
        for (int lag = layout.Lags; lag > 0; lag--)
        {
            Slot(lag - 1).CopyTo(Slot(lag));
        }

        ShiftCovariates(covariates);
        Context.AdvanceRecursions(Count);
    }

    /// <summary>Sets each path's value to the one that a given innovation yields under a chain state.</summary>
    public void Impose(int chainState, ReadOnlySpan<double> innovations)
    {
        Column location = Column.Allocate(Count),
            scale = Column.Allocate(Count);
        Context.Evaluator.Observation(chainState).Location.Evaluate(Context.Frame, 0, Count, location);
        Context.Evaluator.Observation(chainState).Scale.Evaluate(Context.Frame, 0, Count, scale);
        Spans.MultiplyAdd(scale.Take(Count), innovations, location.Take(Count), Values);
    }

    private void ShiftCovariates(ReadOnlySpan<double> covariates)
    {
        for (int index = 0; index < covariates.Length; index++)
        {
            for (int lag = layout.CovariateLags; lag > 0; lag--)
            {
                Slot(layout.Covariate(index, lag - 1)).CopyTo(Slot(layout.Covariate(index, lag)));
            }

            Slot(layout.Covariate(index, 0)).Fill(covariates[index]);
        }

        if (Context.Chain.IsTimeVarying)
        {
            Context.RefreshTransitions();
        }
    }

    private void DrawLatents(LawSampler[] laws)
    {
        for (int component = 0; component < laws.Length; component++)
        {
            laws[component].Draw(Context.Frame, LawSampler.OwnRows, ChainStates, normals, columns[layout.Latent(component)]);
        }
    }
}
