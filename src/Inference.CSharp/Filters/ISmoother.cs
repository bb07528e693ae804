using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters;

/// <summary>The hidden states given the whole series. An instance serves one thread.</summary>
internal interface ISmoother
{
    Smoothed Smooth(ReadOnlySpan<double> theta);

    /// <summary>Fills each path with an independent draw from the states' posterior.</summary>
    void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths);

    /// <summary>Each latent state's mean and sd by row, where its posterior is normal. Otherwise null.</summary>
    (double Mean, double Sd)[][]? NormalMoments(ReadOnlySpan<double> theta) => null;
}

/// <summary>Each row's regime probabilities, and the most probable regimes, from 0. Rows that only supply lags hold zeros.</summary>
internal sealed class Smoothed(Design design)
{
    public double[][] Probabilities { get; } = [.. Enumerable.Range(0, design.Model.Chain.Regimes).Select(_ => new double[design.Length])];

    /// <summary>Viterbi's path; with a latent state, each row's most probable regime.</summary>
    public int[] Path { get; } = new int[design.Length];

    public void TakeMostProbable()
    {
        for (int t = 0; t < Path.Length; t++)
        {
            for (int regime = 0; regime < Probabilities.Length; regime++)
            {
                Path[t] = Probabilities[regime][t] > Probabilities[Path[t]][t] ? regime : Path[t];
            }
        }
    }
}

/// <summary>One history of the regime, from 0, and of each latent component.</summary>
internal sealed class HiddenPath(int length, int latents)
{
    public int[] Regimes { get; } = new int[length];

    public double[][] Latents { get; } = [.. Enumerable.Range(0, latents).Select(_ => new double[length])];
}
