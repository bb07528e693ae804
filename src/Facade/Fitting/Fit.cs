using RegimeToolkit.Fitting;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Prediction;
using RegimeToolkit.Reports;
using RegimeToolkit.Risk;
using RegimeToolkit.Storage;

namespace RegimeToolkit;

/// <summary>A fitted model with its data. It is immutable and safe to share between threads. A number that does not exist is NaN.</summary>
public sealed partial class Fit
{
    private const int ManyDraws = 200,
        FewDraws = 40;

    internal Fit(Model model, Series series, FitMethod method, Problem problem, Estimate estimate, long seed, double seconds)
    {
        (Model, Series, Method, Problem, Estimate, Seed, Seconds) = (model, series, method, problem, estimate, seed, seconds);
        Posterior = estimate.Posterior is null ? null : new Posterior(this, estimate.Posterior);
    }

    /// <summary>The model.</summary>
    public Model Model { get; }

    /// <summary>The series as it was modelled.</summary>
    public Series Series { get; }

    /// <summary>How it was estimated.</summary>
    public FitMethod Method { get; }

    /// <summary>The <see cref="IEstimator.Name"/> of your own estimator, or null for a built-in method.</summary>
    public string? EstimatorName { get; internal init; }

    /// <summary>The seed of the fit, and by default of whatever is simulated from it.</summary>
    public long Seed { get; }

    /// <summary>The time that the estimation alone took.</summary>
    public double Seconds { get; }

    /// <summary>The number of terms in the likelihood.</summary>
    public int Observations => Problem.Design.ScoredCount;

    /// <summary>The log-likelihood at the estimates. For a posterior, at its mean.</summary>
    public double LogLikelihood => Estimate.LogLikelihood;

    /// <summary>The quadrature's error in it, or the particle filter's standard error. Zero where the filter is exact.</summary>
    public double LogLikelihoodError => Estimate.LogLikelihoodError;

    /// <summary>The number of parameters that were estimated.</summary>
    public int FreeParameters => Problem.Dimension;

    /// <summary>-2 ln L + 2 k.</summary>
    public double Aic => (-2 * LogLikelihood) + (2 * FreeParameters);

    /// <summary>-2 ln L + k ln n.</summary>
    public double Bic => (-2 * LogLikelihood) + (FreeParameters * Math.Log(Observations));

    /// <summary>Whether the search reached a maximum, or the chains agree (every R-hat under 1.05).</summary>
    public bool Converged => Estimate.Converged;

    /// <summary>The iterations of the best search, or the steps of each chain.</summary>
    public int Iterations => Estimate.Iterations;

    /// <summary>How many searches ended with a finite likelihood.</summary>
    public int Starts => Estimate.Starts;

    /// <summary>How many of them came within 0.01 of the best log-likelihood.</summary>
    public int StartsAtBest => Estimate.StartsAtBest;

    /// <summary>Every parameter, the fixed ones too.</summary>
    public IReadOnlyList<ParameterEstimate> Parameters =>
        field ??= [.. Estimate.Theta.Select((_, index) => new ParameterEstimate(this, index))];

    /// <summary>Each regime, in order.</summary>
    public IReadOnlyList<RegimeSummary> Regimes => field ??= RegimeSummary.Of(this);

    /// <summary>What the model reports beside its parameters, such as <c>persistence_1</c> and <c>unconditionalVolatility_1</c>, at the estimates.</summary>
    public IReadOnlyDictionary<string, double> Quantities => field ??= Problem.Model.Quantities(Estimate.Theta).ToDictionary().AsReadOnly();

    /// <summary>The draws and their diagnostics, or null for a point estimate.</summary>
    public Posterior? Posterior { get; }

    /// <summary>The log-likelihood as EM or SMC-EM went on. SMC-EM keeps the parameters too.</summary>
    public IReadOnlyList<TraceStep> Trace => field ??= [.. Estimate.Trace.Select(step => new TraceStep(step))];

    /// <summary>Reasons to doubt the data or the fit.</summary>
    public IReadOnlyList<Warning> Warnings => field ??= [.. SuitabilityWarnings.Of(this), .. Estimate.Warnings];

    internal Problem Problem { get; }

    internal Estimate Estimate { get; }

    /// <summary>The values of theta that filters and forecasts average over.</summary>
    internal double[][] Thetas =>
        Estimate.Posterior?.Thinned(Estimate.Filter.Has(Capabilities.Cheap) ? ManyDraws : FewDraws) ?? [Estimate.Theta];

    /// <summary>A parameter by its full name.</summary>
    /// <exception cref="InputException">There is none of that name.</exception>
    public ParameterEstimate this[string name] =>
        Parameters.FirstOrDefault(parameter => parameter.Name == name)
        ?? throw Names.Unknown("parameter", name ?? "", Model.ParameterNames);

    /// <summary>Opens a saved fit. It never runs code: a fit of your own model, distribution or prior needs that model again, and is checked against it.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of a newer format, or the model is not the one that was fitted.</exception>
    public static Fit Load(string path, Model? model = null) => FitFile.Read(path, model?.Recipe);

    /// <summary>Writes the fit and its data as JSON. The file appears whole or not at all.</summary>
    public void Save(string path) => FitFile.Write(this, path);

    /// <summary>Writes one self-contained HTML page, with the tables and figures that apply to the model and the method.</summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public void SaveReport(string path) => Reports.Html.FitReport.Of(this, new FilterOptions()).Save(path);

    /// <summary>The estimates and their diagnostics as plain text.</summary>
    public string Summary() => FitText.Of(this);

    /// <summary>What the model says of each date, before and after seeing it, with tests of those predictions.</summary>
    public FilterResult Filter(FilterOptions? options = null) => new(this, options ?? new());

    /// <summary>The next <paramref name="horizon"/> values after the end of the series.</summary>
    /// <exception cref="InputException">The model reads covariates, and their future values are not given.</exception>
    public Forecast Forecast(int horizon, ForecastOptions? options = null)
    {
        options ??= new();
        var run = options.ToContext(Seed);
        var (series, design) = Prepare(options.Series);
        return new Forecast(this, FiltersAtEndOf(design, run), horizon, options, run, WarningsOn(series, design, run));
    }

    /// <summary>A filter that stands at the end of the fit's series, or of another, and takes new values one at a time.</summary>
    public LiveFilter StartFilter(Series? series = null) => new(this, FiltersAtEndOf(Prepare(series).Design, new RunContext((ulong)Seed)));

    /// <summary>A filter in the state that <see cref="LiveFilter.SaveState"/> gave.</summary>
    /// <exception cref="InputException">The state is damaged, or belongs to another fit.</exception>
    public LiveFilter ResumeFilter(string state) => new(this, FilterState.Read(this, state));

    /// <summary>Draws a new series and its hidden states from the model at its estimates.</summary>
    public Simulation Simulate(int length, SimulationOptions? options = null) => Simulations.FromFit(this, length, options ?? new());

    /// <summary>Draws histories of the hidden states given the whole series, by forward filtering and backward sampling, each at its own posterior draw.</summary>
    public IReadOnlyList<Simulation> DrawPaths(int count, SimulationOptions? options = null) =>
        Simulations.GivenData(this, count, options ?? new());

    /// <summary>
    /// For each regime, the values of another series at the dates decoded as that regime, joined end to end; null where there are none.
    /// Series without dates are aligned at their ends.
    /// </summary>
    public IReadOnlyList<Series?> Split(Series series) => RegimeSplit.Of(this, series);

    /// <inheritdoc/>
    public override string ToString() => Summary();

    /// <summary>Another series, made as the fit's was, with the fit's own mean taken off.</summary>
    internal (Series Series, Design Design) Prepare(Series? other) =>
        other?.MadeLike(Series) is { } series ? (series, Fitter.CreateDesign(Problem.Model, series)) : (Series, Problem.Design);

    internal AveragedFilter CreateFilters(RunContext run) => new(Problem.Model, Thetas, Estimate.Filter, run.Stream("filters").NextBits());

    /// <summary>The fit's own warnings, with those that other data bring: they can take a filter where its own did not.</summary>
    internal IReadOnlyList<Warning> WarningsOn(Series series, Design design, RunContext run) =>
        ReferenceEquals(series, Series)
            ? Warnings
            :
            [
                .. SuitabilityWarnings
                    .OfData(Model, series)
                    .Concat(SuitabilityWarnings.OfScale(this, series))
                    .Concat(Evaluation.Check(design, Estimate, run))
                    .Concat(Estimate.Warnings)
                    .Distinct(),
            ];

    private AveragedFilter FiltersAtEndOf(Design design, RunContext run)
    {
        var filters = CreateFilters(run);
        filters.RunTo(design, design.Length, run);
        return filters;
    }
}
