using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filtering.Quadrature;
using RegimeToolkit.Inference.Filtering.Regimes;
using RegimeToolkit.Inference.Particles;

namespace RegimeToolkit.Inference.Filtering;

/// <summary>Picks the filter that suits a model's structure: Hamilton's with no latent state, quadrature with one dimension, else particles.</summary>
/// <param name="Particles">Set where a particle filter is needed or asked for.</param>
/// <param name="Refinement">How many times the quadrature step has been shortened.</param>
internal sealed record FilterChoice(ParticleSettings? Particles = null, int Refinement = 0)
{
    public static bool HasExactLikelihood(ICompiledModel model) => model.Variables.Latents <= 1;

    public IExactLikelihood CreateExact(Design design) =>
        design.Model.Variables.Latents == 0 ? new RegimeLikelihood(design) : new GridLikelihood(design, Refinement);

    public ILikelihood CreateLikelihood(Design design, ulong seed, CancellationToken cancellation) =>
        Particles is null ? CreateExact(design) : new ParticleLikelihood(design, Particles, seed, cancellation);

    public ISmoother CreateSmoother(Design design, ulong seed, CancellationToken cancellation) =>
        Particles is null ? (ISmoother)CreateExact(design) : new ParticleSmoother(design, Particles, seed, cancellation);

    public OnlineFilter CreateOnline(ICompiledModel model, ReadOnlySpan<double> theta, ulong seed) => new(model, theta, context => Particles
                is not null
                ? new ParticleCloud(context, Particles, seed)
            : model.Variables.Latents == 0 ? new RegimeBelief(context)
            : new GridBelief(context, Refinement));
}
