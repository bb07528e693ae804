using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Diagnostics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>The kept draws of all chains, in unconstrained coordinates, and how the run went. Rates and counts leave out the warm-up unless they say otherwise.</summary>
internal sealed record ChainResult
{
    /// <summary>The sampler that made the draws: never <see cref="Sampler.Auto"/>.</summary>
    public required Sampler Sampler { get; init; }

    /// <summary>Indexed by chain, draw and coordinate.</summary>
    public required double[][][] Draws { get; init; }

    /// <summary>Indexed by chain and draw.</summary>
    public required double[][] LogDensities { get; init; }

    /// <summary>One for each coordinate.</summary>
    public required DrawSummary[] Summaries { get; init; }

    public required int Warmup { get; init; }

    public required int Thin { get; init; }

    /// <summary>The mean acceptance probability of the sampler's main move.</summary>
    public required double Acceptance { get; init; }

    /// <summary>The independence sampler's importance ESS per draw, at the end of warm-up. Null for the others.</summary>
    public double? ProposalEfficiency { get; init; }

    public long Divergences { get; init; }

    public long TreeDepthHits { get; init; }

    /// <summary>Accepted moves that were drawn from, or mapped between, the components of the fitted mixture.</summary>
    public required long Jumps { get; init; }

    /// <summary>Every call of the density, with the Hessians, pilot and warm-up.</summary>
    public long Evaluations { get; init; }

    /// <summary>Those of the <see cref="Evaluations"/> that asked for a gradient.</summary>
    public long GradientEvaluations { get; init; }

    public IReadOnlyList<Warning> Warnings { get; init; } = [];

    public static DrawSummary[] Summarise(double[][][] draws, RunContext run) =>
        run.Map(draws[0][0].Length, i => new DrawSummary([.. draws.Select(chain => Array.ConvertAll(chain, point => point[i]))]));

    /// <summary>
    /// False where a draw is worth less than so much of an independent one, or where R-hat is higher than chance allows: 1.007 with
    /// a thousand draws. Chains that are too short to judge pass.
    /// </summary>
    public bool HasMixed(double efficiency) =>
        !Summaries.Any(summary =>
            Math.Min(summary.EssBulk, summary.EssTail) < efficiency * Draws.Length * Draws[0].Length || summary.RHat > 1 + 7.0 / Draws[0].Length
        );
}
