using RegimeToolkit.Inference.Estimators.Mcmc;

namespace RegimeToolkit.Risk;

/// <summary>The ways to get a <see cref="Simulation"/>.</summary>
internal static class Simulations
{
    private const int TrialLength = 1000;

    public static Simulation AtGivenValues(
        Model model,
        IReadOnlyDictionary<string, double> parameters,
        int length,
        SimulationOptions options
    )
    {
        double[] given = Fitter.Values(model, parameters, "`parameters`");
        if (model.Compiled.Chain.InitialIndex is >= 0 and var initial && given[initial..].All(double.IsNaN))
        {
            model = model.WithEstimatedInitial(false);
            given = given[..initial];
        }

        var space = Fitter.SpaceWithoutData(model, given);
        if (space.Coordinates.Length > 0)
        {
            throw new InputException(
                $"A simulation needs a value for every parameter. Add to `parameters`: {string.Join(", ", space.Coordinates.Order().Select(index => model.ParameterNames[index]))}."
            );
        }

        double[] theta = new double[given.Length];
        space.Constrain([], theta);

        var simulation = Draw(model, StartingFor(model, theta, length, options), theta, length, null, options, options.ToContext(), 0);
        return IsFinite(simulation) ? simulation : throw Overflow(space.Violation(given, strict: true));
    }

    public static Simulation FromFit(Fit fit, int length, SimulationOptions options) =>
        Draw(fit.Model, fit.Problem.Model, fit.Estimate.Theta, length, fit.Series, options, options.ToContext(fit.Seed), 0)
            is var simulation
        && IsFinite(simulation)
            ? simulation
            : throw Overflow(null);

    /// <summary>A wide prior can give explosive parameters. Such a series is kept as it came, since showing that is the point.</summary>
    public static IReadOnlyList<Simulation> FromPrior(Model model, Series like, int count, SimulationOptions options)
    {
        like = Fitter.Modelled(model, like);
        EngineLimits.RequireMemory(
            3.0 * EngineLimits.InRange("`count`", count, 1, EngineLimits.Paths) * like.Count,
            $"{count} series",
            "Draw fewer."
        );
        var (run, free) = (options.ToContext(), Fitter.Values(model, null, "`parameters`"));
        var problem = Fitter.CreateProblem(model, like, null, free, free);
        var order = new RegimeOrder(problem);
        double[][] thetas = [.. new PriorDraws(problem).Draw(count, run.Stream("prior"), run.Cancellation).Select(order.Canonical)];
        var withCovariates = model.Covariates.Count > 0 ? options with { Covariates = options.Covariates ?? like.Covariates } : options;
        return run.Map(count, index => Draw(model, problem.Model, thetas[index], like.Count, like, withCovariates, run, index))
            .AsReadOnly();
    }

    public static IReadOnlyList<Simulation> GivenData(Fit fit, int count, SimulationOptions options)
    {
        double[] values = [.. fit.Series.Values.Select(value => value + fit.Series.Centre)];
        EngineLimits.InRange("`count`", count, 1, EngineLimits.Paths);
        var thetas = fit.Estimate.Posterior?.Thinned(count) ?? fit.Thetas;
        double[] CovariatesAt(int date) => [.. fit.Model.Covariates.Select(name => fit.Series.Covariates[name][date])];
        return
        [
            .. new PosteriorSmoothing(fit.Problem.Design, fit.Estimate.Filter, thetas, options.ToContext(fit.Seed))
                .DrawPaths(count)
                .Select(drawn => new Simulation(fit.Model, drawn.Theta, values, drawn.Path, CovariatesAt)
                {
                    HoldsReturns = fit.Series.Kind == SeriesKind.Returns,
                }),
        ];
    }

    /// <summary>
    /// With no estimation sample, the states start from the statistics of the covariates that are given, and of a series of zeros and ones.
    /// Recursions that start from the sample then take those of a trial simulation, which has had time to reach the model's own scale.
    /// </summary>
    private static ICompiledModel StartingFor(Model model, double[] theta, int length, SimulationOptions options)
    {
        var compiled = model.Compiled.StartingFrom(Presample.For(model.Compiled.Chain, theta));
        if (compiled.PresampleStatistics == 0)
        {
            return compiled;
        }

        var covariatesAt = Requests.FutureCovariates(
            model,
            options.Covariates,
            EngineLimits.InRange("`length`", length, 1, EngineLimits.SimulatedLength),
            "`SimulationOptions.Covariates`"
        );
        ICompiledModel MeasuredOn(double[] values) =>
            new Design(
                compiled,
                new Sample(values)
                {
                    Covariates = model
                        .Covariates.Index()
                        .ToDictionary(
                            pair => pair.Item,
                            pair => values.Select((_, date) => covariatesAt(date % length)[pair.Index]).ToArray()
                        ),
                }
            ).Model;
        if (!compiled.HasRecursions || compiled.ConditionsOnFirst)
        {
            return MeasuredOn(ZerosAndOnes(length));
        }

        var run = options.ToContext();
        var trial = MeasuredOn(ZerosAndOnes(TrialLength));
        double[] settled = Simulator
            .Run(trial, theta, 2 * TrialLength, date => covariatesAt(date % length), run.Stream("trial"), run.Cancellation)
            .Values[TrialLength..];
        return settled.All(value => Math.Abs(value) <= Limits.Magnitude) ? MeasuredOn(settled) : trial;
    }

    private static double[] ZerosAndOnes(int length) => [.. Enumerable.Range(0, length).Select(date => (double)(date % 2))];

    private static bool IsFinite(Simulation simulation) => simulation.Values.All(value => Math.Abs(value) <= Limits.Magnitude);

    private static InputException Overflow(string? broken) =>
        new(
            broken is null
                ? "The simulated series overflows: the model is explosive at these parameters."
                : $"The fixed values are not allowed: {broken}."
        );

    private static Simulation Draw(
        Model model,
        ICompiledModel compiled,
        double[] theta,
        int length,
        Series? like,
        SimulationOptions options,
        RunContext run,
        int index
    )
    {
        var covariatesAt = Requests.FutureCovariates(model, options.Covariates, length, "`SimulationOptions.Covariates`");
        var (values, path) = Simulator.Run(compiled, theta, length, covariatesAt, run.Stream("simulation", index), run.Cancellation);
        return new Simulation(model, theta, [.. values.Select(value => value + (like?.Centre ?? 0))], path, covariatesAt)
        {
            HoldsReturns = like is null or { Kind: SeriesKind.Returns },
        };
    }
}
