using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>Weights on chain states times latent points.</summary>
internal interface IWeightedPoints
{
    /// <summary>The latent points: 1 where there is no latent state.</summary>
    int Points { get; }

    Column Latent(int component);

    /// <summary>Valid until the next call.</summary>
    ReadOnlySpan<double> Weights(int chainState);
}

/// <summary>The normal distribution of the latent states around each point of a belief. A variance is infinite while a state is diffuse.</summary>
internal interface INormalSpread
{
    double Variance(int point, int component);

    /// <summary>After a prediction: the variance of the observation's location.</summary>
    double LocationVariance(int point);

    void Draw(int point, Rng rng, Span<double> latents);
}

/// <summary>The distribution of the hidden state at one date. Each kind of filter has one, and forecasts, risk and streaming are written against this alone.</summary>
internal interface IBelief : IWeightedPoints
{
    /// <summary>Set where each point is only the mean of a normal distribution.</summary>
    INormalSpread? Spread => null;

    /// <summary>The same weights, with any points merged that give the observation one law.</summary>
    IWeightedPoints Merged => this;

    /// <summary>Draws how long the stay in a regime has lasted, where the chain has durations.</summary>
    int DrawAge(int regime, Rng rng) => 0;

    /// <summary>Takes the initial distribution.</summary>
    void Start(int row);

    /// <summary>Moves to the row's date.</summary>
    void Predict(int row);

    /// <summary>Conditions on the row's observation, and returns its log predictive density.</summary>
    double Update(int row);

    /// <summary>Takes new noise, where it has any, and forgets what it kept of the context's earlier parameters.</summary>
    void Reseed(ulong seed) { }

    double[] Save();

    /// <summary>False where the numbers cannot be a state of this belief.</summary>
    bool Restore(ReadOnlySpan<double> state);
}
