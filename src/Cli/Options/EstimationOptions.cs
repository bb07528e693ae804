using System.Globalization;
using static RegimeToolkit.Cli.Options.Choices;

namespace RegimeToolkit.Cli.Options;

/// <summary>How to estimate.</summary>
internal sealed class EstimationOptions
{
    private readonly Option<string[]> start = Repeated("--start", "a=1", "Where the searches begin.");
    private readonly Option<string?> method = OneOf<FitMethod>("--method", "Default: em for hmm, else ml.");
    private readonly Option<string?> starts = Text("--starts", "N", "How many searches to run.");
    private readonly Option<string?> maxIterations = Text("--max-iterations", "N", "The most iterations of one search.");
    private readonly Option<string?> tolerance = Text(
        "--tolerance",
        "X",
        "The gain in log-likelihood at which to stop. 0 runs every iteration."
    );
    private readonly Option<string?> sampler = OneOf<Sampler>("--sampler", "For mcmc. ram is robust adaptive Metropolis.");
    private readonly Option<string?> chains = Text("--chains", "N", "For mcmc. Default: 4.");
    private readonly Option<string?> draws = Text("--draws", "N", "The draws kept from each chain. Default: 1000.");
    private readonly Option<string?> warmup = Text("--warmup", "N", "The steps of each chain that are thrown away.");
    private readonly Option<string?> thin = Text("--thin", "N", "The steps for each kept draw.");
    private readonly Option<string?> likelihood = OneOf<LikelihoodKind>(
        "--likelihood",
        "For a latent state: quadrature, or a particle filter."
    );
    private readonly Option<string?> particles = Text(
        "--particles",
        "N",
        "The filter's particles, or the parameters' for smc and liu-west."
    );
    private readonly Option<string?> stateParticles = Text(
        "--state-particles",
        "N",
        "For smc with a particle likelihood: each filter's particles."
    );
    private readonly Option<string?> resampling = OneOf<Resampling>("--resampling", "For a particle filter.");
    private readonly Option<string?> particleFilter = OneOf<ParticleFilter>("--particle-filter", "For a particle likelihood.");

    public Option<string[]> Fix { get; } = Repeated("--fix", "a=1,b=2", "Hold parameters at these values.");

    public Option<string?> SeedOption { get; } = Text("--seed", "N", "The seed of all randomness. Default: 1.");

    public Option<string?> ThreadsOption { get; } = Text("--threads", "N", "The most threads to use. No result depends on it.");

    /// <summary>What a saved fit has already settled.</summary>
    public Option[] Estimating =>
        [
            Fix,
            start,
            method,
            starts,
            maxIterations,
            tolerance,
            sampler,
            chains,
            draws,
            warmup,
            thin,
            likelihood,
            particles,
            stateParticles,
            resampling,
            particleFilter,
        ];

    public Option[] All => [.. Estimating, SeedOption, ThreadsOption];

    public static Dictionary<string, double> Values(ParseResult parsed, Option<string[]> option) =>
        parsed.Pairs(option).ToDictionary(pair => pair.Name, pair => Number(option, pair.Value));

    /// <summary>Adds the seed, the threads and cancellation to any options.</summary>
    public T Running<T>(T options, ParseResult parsed, CancellationToken cancellation)
        where T : RunOptions =>
        options with
        {
            Seed =
                parsed.GetValue(SeedOption) is not { } text ? null
                : long.TryParse(text, CultureInfo.InvariantCulture, out long seed) ? seed
                : throw new InputException($"--seed takes a whole number, not {UserText.Quote(text)}."),
            Threads = parsed.Integer(ThreadsOption),
            Cancellation = cancellation,
        };

    public FitOptions ToFitOptions(ParseResult parsed, CancellationToken cancellation) =>
        Running(
            new FitOptions
            {
                Method = parsed.Choice<FitMethod>(method),
                Fixed = Values(parsed, Fix),
                Start = Values(parsed, start),
                Starts = parsed.Integer(starts),
                MaxIterations = parsed.Integer(maxIterations),
                Tolerance = parsed.Number(tolerance),
                Sampler = parsed.Choice<Sampler>(sampler),
                Chains = parsed.Integer(chains),
                Draws = parsed.Integer(draws),
                Warmup = parsed.Integer(warmup),
                Thin = parsed.Integer(thin),
                Likelihood = parsed.Choice<LikelihoodKind>(likelihood),
                Particles = parsed.Integer(particles),
                StateParticles = parsed.Integer(stateParticles),
                Resampling = parsed.Choice<Resampling>(resampling),
                ParticleFilter = parsed.Choice<ParticleFilter>(particleFilter),
            },
            parsed,
            cancellation
        );
}
