namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>A linear, normal model's coefficients in every regime, at its context's parameters.</summary>
internal sealed class SystemMatrices
{
    public SystemMatrices(FilterContext context, int rows)
    {
        int states = States = context.Layout.Latents;
        var kernels = Enumerable.Range(0, context.Chain.Regimes).Select(context.Evaluator.Linear).ToArray();
        Starts = Array.ConvertAll(kernels, own => new Coefficients(own.Start, new(states, states), context, rows));
        Steps = Array.ConvertAll(kernels, own => new Coefficients(own.Step, new(states, states), context, rows));
        Observations = Array.ConvertAll(kernels, own => new Coefficients(own.Observation, new(1, states), context, rows));
        (All, Unknown) = ([.. Starts, .. Steps, .. Observations], NormalState.Unknown(states));
    }

    public int States { get; }

    /// <summary>What the first states are a map of.</summary>
    public NormalState Unknown { get; }

    public Coefficients[] Starts { get; }

    public Coefficients[] Steps { get; }

    public Coefficients[] Observations { get; }

    public Coefficients[] All { get; }

    public Coefficients Into(int regime, bool isStart) => (isStart ? Starts : Steps)[regime];

    /// <summary>Call it when the parameters or the frame have changed.</summary>
    public void Refresh() => Array.ForEach(All, coefficients => coefficients.Refresh());
}
