using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters;

/// <summary>
/// The distribution of the hidden state at one date, as weights on chain states times latent points. Each kind of filter
/// has one, and forecasts, risk and streaming are written against this alone.
/// </summary>
internal interface IBelief
{
    /// <summary>The latent points: 1 where there is no latent state.</summary>
    int Points { get; }

    Column Latent(int component);

    /// <summary>Valid until the next call.</summary>
    ReadOnlySpan<double> Weights(int chainState);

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
