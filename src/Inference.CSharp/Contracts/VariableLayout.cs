namespace RegimeToolkit.Inference.Contracts;

/// <summary>Numbers everything that varies by date and that a model's expressions can read. Data slots come first.</summary>
/// <param name="Lags">The longest lag of the series that is read.</param>
/// <param name="Covariates">The covariates that are read.</param>
/// <param name="CovariateLags">The longest lag of any covariate.</param>
/// <param name="DerivedCount">Costly functions of the data alone, computed once.</param>
/// <param name="States">The recursions' states, over all regimes.</param>
/// <param name="Latents">The number of latent states.</param>
internal sealed record VariableLayout(
    int Lags,
    IReadOnlyList<string> Covariates,
    int CovariateLags,
    int DerivedCount,
    int States,
    int Latents
)
{
    public LagSum[] LagSums { get; init; } = [];

    /// <summary>One where the previous observation could not be used, else zero.</summary>
    public int Gap => Covariate(Covariates.Count, 0);

    public int DataSlots => Derived(DerivedCount);

    public int Count => PreviousLatent(Latents);

    public static int Observation(int lag) => lag;

    public int Covariate(int index, int lag) => Lags + 1 + (index * (CovariateLags + 1)) + lag;

    public int Derived(int index) => Gap + 1 + index;

    public int State(int index) => DataSlots + index;

    /// <summary>The source of a long sum, so many dates back. Only a frame that is stepped one date at a time has these columns.</summary>
    public int History(int sum, int lag) => State(States) + LagsBefore(sum) + lag;

    public bool IsHistory(int slot) => slot >= State(States) && slot < PreviousState(0);

    public int PreviousState(int index) => History(LagSums.Length, index);

    public int Latent(int index) => PreviousState(States) + index;

    public int PreviousLatent(int index) => Latent(Latents) + index;

    private int LagsBefore(int sum) => sum == 0 ? 0 : LagsBefore(sum - 1) + LagSums[sum - 1].Lags;
}

/// <summary>A state that is a weighted sum of another state's last so many values. It has no update of its own.</summary>
internal readonly record struct LagSum(int Source, int Target, int Lags);
