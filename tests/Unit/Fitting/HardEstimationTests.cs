using RegimeToolkit.Fitting;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Optimisation;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>Inputs on which estimators are known to go wrong.</summary>
public class HardEstimationTests
{
    private static readonly Dictionary<string, (Model Model, FitOptions Options)> Estimators = new()
    {
        ["hmm em"] = (Model.Hmm(), new()),
        ["hmm-t em"] = (Model.Hmm(2, Innovation.StudentT), new() { Starts = 2 }),
        ["hmm ml"] = (Model.Hmm(), new() { Method = FitMethod.MaximumLikelihood }),
        ["arch ml"] = (Model.Arch(2), new()),
        ["gjr ml"] = (Model.Gjr(1, Innovation.SkewStudentT), new()),
        ["egarch ml"] = (Model.Egarch(1, Innovation.StudentT), new()),
        ["tgarch ml"] = (Model.Tgarch(1, Innovation.Ged), new()),
        ["ar ml"] = (Model.Ar(1, regimes: 2), new()),
        ["sv ml"] = (Model.Sv(), new()),
    };

    private static readonly Dictionary<string, (Model Model, FitOptions Options)> Samplers = new()
    {
        ["hmm mcmc"] = (
            Model.Hmm(),
            new()
            {
                Method = FitMethod.Mcmc,
                Chains = 2,
                Draws = 40,
                Warmup = 40,
                Sampler = Sampler.Nuts,
            }
        ),
        ["garch smc"] = (Model.Garch(), new() { Method = FitMethod.Smc, Particles = 100 }),
        ["garch liu-west"] = (Model.Garch(), new() { Method = FitMethod.LiuWest, Particles = 100 }),
        ["sv mcmc"] = (
            Model.Sv(),
            new()
            {
                Method = FitMethod.Mcmc,
                Chains = 2,
                Draws = 40,
                Warmup = 40,
                Sampler = Sampler.AdaptiveMetropolis,
            }
        ),
        ["sv smc-em"] = (
            Model.Sv(),
            new()
            {
                Method = FitMethod.SmcEm,
                Particles = 100,
                MaxIterations = 6,
            }
        ),
    };

    public static TheoryData<string> Maximisers => [.. Estimators.Keys];

    public static TheoryData<string> Methods => [.. Estimators.Keys, .. Samplers.Keys];

    [Theory]
    [InlineData("hmm em")]
    [InlineData("arch ml")]
    public void Twenty_seeds_reach_one_optimum_in_one_order(string name)
    {
        var fits = Enumerable.Range(1, 20).Select(seed => Fit(name, TwoRegimes, options => options with { Seed = seed })).ToArray();
        Assert.All(fits, fit => Assert.Equal(fits[0].LogLikelihood, fit.LogLikelihood, 1e-4));
        Assert.All(fits, fit => Assert.Equal((1, 3), (Math.Round(fit.Regimes[0].Volatility), Math.Round(fit.Regimes[1].Volatility))));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Threads_change_nothing(string name)
    {
        double[] Run(int threads)
        {
            var fit = Fit(name, TwoRegimes[..400], options => options with { Threads = threads });
            double risk = fit.Forecast(3, new() { Paths = 500, Threads = threads })[2].ValueAtRisk(0.05);
            return [fit.LogLikelihood, risk, .. fit.Parameters.SelectMany(one => new[] { one.Estimate, one.StandardError })];
        }

        Assert.Equal(Run(1), Run(2));
    }

    [Theory]
    [MemberData(nameof(Maximisers))]
    public void The_unit_changes_nothing(string name)
    {
        var plain = Fit(name, TwoRegimes);
        foreach (double unit in new[] { 0.01, 1000 })
        {
            var scaled = Fit(name, TwoRegimes.Select(value => unit * value));
            Assert.Equal(plain.LogLikelihood - (plain.Observations * Math.Log(unit)), scaled.LogLikelihood, 1e-3);
            Assert.Equal(1, scaled.Regimes[0].Volatility / (unit * plain.Regimes[0].Volatility), 2e-3);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_run_of_zeros_gives_finite_results_and_a_warning(string name)
    {
        var fit = Fit(name, [.. TwoRegimes[..200], .. new double[50], .. TwoRegimes[200..400]]);
        Assert.All([fit.LogLikelihood, .. fit.Parameters.Select(one => one.Estimate)], value => Assert.True(double.IsFinite(value)));
        Assert.Contains(fit.Warnings, warning =>
            warning.Code == "repeated-values" && warning.Message.Contains("50 in a row", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void On_a_pegged_price_two_regimes_neither_spike_unflagged_nor_end_below_one()
    {
        var pegged = Returns(TwoRegimes[..600].Select((value, row) => row * row % 5 == 1 ? 0 : value)).Demeaned();
        var (one, two) = (Model.Garch(1, Innovation.SkewStudentT).Fit(pegged), Model.Garch(2, Innovation.SkewStudentT).Fit(pegged));
        Assert.InRange(
            two.LogLikelihood,
            one.LogLikelihood - 0.1,
            two.Warnings.Codes().Contains("collapsed") ? double.MaxValue : one.LogLikelihood + 150
        );
    }

    [Fact]
    public void A_cusp_in_the_noise_does_not_disturb_the_standard_error_of_the_level()
    {
        var model = Model.LinearSv(1, Innovation.Ged);
        var fit = model.Fit(model.Simulate(Values("phi=0.9,sigma=1.2,alpha=0.7,scale=1,nu=1.3"), 600).ToSeries().Levels());

        // The mean of an AR(1) has the standard error sigma / ((1 - phi) sqrt n).
        Assert.Equal(1, fit["alpha"].StandardError * (1 - fit["phi"].Estimate) * Math.Sqrt(600) / fit["sigma"].Estimate, 0.1);
    }

    [Fact]
    public void A_model_with_no_mean_warns_of_a_series_that_has_one()
    {
        var drifting = Returns(TwoRegimes.Select(value => value + 1));
        Assert.Contains("nonzero-mean", Model.Garch().Fit(drifting).Warnings.Codes());
        Assert.All([Model.Garch().Fit(drifting.Demeaned()), Model.Garch().WithMean().Fit(drifting), Model.Garch().Fit(Sp500)], fit =>
            Assert.DoesNotContain("nonzero-mean", fit.Warnings.Codes())
        );
    }

    [Fact]
    public void A_start_for_part_of_a_row_is_kept_and_the_rest_shares_what_is_left()
    {
        var model = Model.Hmm(3).WithEstimatedInitial(false);
        var given = Fitter.Values(model, Values("p_1_1=0.2,p_2_1=0.1,p_2_3=0.6"), "start");
        var problem = Fitter.CreateProblem(model, Returns(TwoRegimes), null, Fitter.Values(model, null, "fixed"), given);
        Assert.All([0, 5], start =>
            Assert.All(
                problem
                    .ThetaOf(new StartingPoints(problem, Target.Likelihood).Create(start, new(1)))
                    .Zip(given)
                    .Where(pair => !double.IsNaN(pair.Second)),
                pair => Assert.Equal(pair.Second, pair.First, 1e-9)
            )
        );

        var whole = new FitOptions { Start = Values("mu=0,sigma_1=1,sigma_2=3,p_1_1=0.9,p_2_1=0.1,initial_1=0.5") };
        Assert.Equal(1, Model.Hmm().Fit(Returns(TwoRegimes), whole).Starts);
    }

    [Fact]
    public void A_regime_that_must_collapse_is_floored_and_flagged()
    {
        var fit = Model.Hmm(3).Fit(Series.FromValues([.. Enumerable.Repeat(5.0, 60), 4]));
        Assert.Contains("collapsed", fit.Warnings.Codes());
        Assert.All(fit.Regimes, regime => Assert.Equal(1, regime.Transitions.Sum(), 1e-9));
        Assert.All(fit.Regimes, regime => Assert.InRange(regime.Volatility, 1e-6, 1));
        Assert.Contains(
            "too few",
            Assert.Throws<InputException>(() => Model.Hmm(3).Fit(Series.FromValues([.. Enumerable.Repeat(5.0, 26), 4]))).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_constant_or_tiny_series_is_refused(string name)
    {
        Assert.Contains(
            "constant",
            Assert.Throws<InputException>(() => Fit(name, Enumerable.Repeat(0.3, 200))).Message,
            StringComparison.Ordinal
        );
        Assert.Contains("too few", Assert.Throws<InputException>(() => Fit(name, TwoRegimes[..5])).Message, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(Samples))]
    public void A_huge_outlier_leaves_a_finite_likelihood_and_normalised_probabilities(string kind)
    {
        var fit = Evaluated(kind, Returns([.. TwoRegimes[..100], 1000, .. TwoRegimes[100..200]]));
        Assert.True(double.IsFinite(fit.LogLikelihood));
        Assert.All(fit.Filter().Rows.Skip(2).SelectMany(row => new[] { row.Predicted, row.Filtered, row.Smoothed }), shares =>
            Assert.Equal(1, shares.Sum(), 1e-9)
        );
    }

    [Fact]
    public void A_particle_filter_names_the_date_of_its_collapse()
    {
        var series = Series.FromReturns(
            [.. TwoRegimes[..100], 1000, .. TwoRegimes[100..200]],
            Enumerable.Range(0, 201).Select(day => new DateTime(2020, 1, 1).AddDays(day))
        );
        var fit = Model
            .Sv()
            .Fit(series, new FitOptions { Fixed = Values("mu=1,phi=0.95,sigma=0.3"), Likelihood = LikelihoodKind.Particle });
        Assert.Contains(fit.Warnings, warning =>
            warning.Code == "particle-collapse" && warning.Message.Contains("2020-04-10", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Two_regimes_on_plain_noise_are_kept_and_each_missing_error_has_its_reason()
    {
        var noise = Model.Hmm(1).Simulate(Values("mu=0,sigma=1"), 600).ToSeries();
        Assert.All([Model.Hmm(), Model.Garch(2)], model =>
        {
            var fit = model.Fit(noise);
            Assert.InRange(fit.LogLikelihood, Model.Hmm(1).Fit(noise).LogLikelihood, 0);
            Assert.Contains(fit.Parameters, one => double.IsNaN(one.StandardError));
            Assert.All(fit.Parameters, one => Assert.Equal(double.IsNaN(one.StandardError), one.Reason is not null));
        });
    }

    [Fact]
    public void An_optimum_on_a_bound_converges_and_is_marked()
    {
        var gjr = Model.Gjr(1, Innovation.StudentT).Fit(Sp500);
        Assert.True(
            gjr is { Converged: true }
                && gjr["alpha"] is { IsOnBound: true, Estimate: < 1e-9, StandardError: double.NaN }
                && gjr["gamma"].StandardError > 0
        );

        var light = Model
            .Hmm(1, Innovation.StudentT)
            .Fit(
                Returns(Enumerable.Range(0, 500).Select(index => Math.Sin(index))),
                new FitOptions { Method = FitMethod.MaximumLikelihood }
            );
        Assert.True(light is { Converged: true } && light["nu"] is { IsOnBound: true, Estimate: > 499.99 });
    }

    [Theory]
    [MemberData(nameof(Maximisers))]
    public void Two_iterations_do_not_converge(string name)
    {
        var fit = Fit(name, TwoRegimes, options => options with { MaxIterations = 2 });
        Assert.Equal((false, 2), (fit.Converged, fit.Iterations));
        Assert.Contains("not-converged", fit.Warnings.Codes());
    }

    [Fact]
    public void Extreme_persistence_with_extreme_tails_stays_finite()
    {
        var series = Returns(TwoRegimes);
        Fit[] fits =
        [
            Model.Sv(1, Innovation.StudentT).At("mu=0,phi=0.999,sigma=0.2,nu=2.01", series),
            Model.Gjr(1, Innovation.SkewStudentT).At("omega=0.01,alpha=0.001,gamma=0.001,beta=0.997,nu=2.01,xi=0.9", series),
            Model.Egarch(1, Innovation.SkewStudentT).At("omega=0,alpha=0.1,gamma=0,beta=0.999,nu=2.01,xi=0.9", series),
        ];
        Assert.All(fits, fit =>
            Assert.True(double.IsFinite(fit.LogLikelihood + fit.Forecast(1)[0].ExpectedShortfall(0.01) + fit.Filter().Rows[^1].Pit))
        );
    }

    [Fact]
    public void Fixed_values_are_kept_checked_and_spelt_out()
    {
        var series = Returns(TwoRegimes);
        var some = Model.Garch().At("beta=0.95", series);
        Assert.True(
            some["beta"] is { IsFixed: true, Estimate: 0.95 }
                && some["alpha"].Estimate < 0.05
                && some is { Converged: true, FreeParameters: 2 }
        );
        Assert.Contains(
            "alpha + beta < 1",
            Assert.Throws<InputException>(() => Model.Garch().At("alpha=0.5,beta=0.6", series)).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "omega",
            Assert.Throws<InputException>(() => Model.Garch().At("omega=0,alpha=0.1,beta=0.6", series)).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "'omega_2'",
            Assert.Throws<InputException>(() => Model.Garch(2).At("omga_2=1", series)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Regimes_that_are_fixed_or_started_apart_keep_their_numbers()
    {
        Assert.Equal(1, Model.Hmm().At("sigma_1=3", Returns(TwoRegimes))["sigma_2"].Estimate, 0.1);
        Assert.Equal(
            3,
            Model.Hmm().Fit(Returns(TwoRegimes), new FitOptions { Start = Values("sigma_1=4,sigma_2=0.5") })["sigma_1"].Estimate,
            0.3
        );
    }

    [Fact]
    public void Prices_given_as_returns_are_warned_of() =>
        Assert.Contains(
            "looks-like-prices",
            Model
                .Hmm()
                .Fit(Series.Load(Repository.Sp500, new ReadOptions { Input = InputKind.Returns }), new FitOptions { Starts = 1 })
                .Warnings.Codes()
        );

    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(Samples))]
    public void A_missing_value_is_a_prediction_with_no_update(string kind)
    {
        int[] gaps = [0, 40, 41, 99];
        var fit = Evaluated(kind, Returns(TwoRegimes[..100].Select((value, row) => gaps.Contains(row) ? double.NaN : value)));
        var rows = fit.Filter().Rows;
        Assert.All(gaps, row =>
            Assert.True(double.IsNaN(rows[row].LogLikelihood) && rows[row].Predicted.SequenceEqual(rows[row].Filtered))
        );
        Assert.True(rows[40].Volatility > 0);
        Assert.Equal(fit.LogLikelihood, rows.Select(row => row.LogLikelihood).Where(double.IsFinite).Sum(), MarginOf(fit));
    }

    [Fact]
    public void A_particle_filter_steps_over_missing_values_as_quadrature_does()
    {
        var series = Returns(TwoRegimes[..200].Select((value, row) => row % 7 == 0 ? double.NaN : value));
        var (model, values) = Kinds["sv-leverage"];
        var noisy = model.Fit(
            series,
            new FitOptions
            {
                Fixed = Values(values),
                Likelihood = LikelihoodKind.Particle,
                Particles = 5000,
            }
        );
        Assert.InRange(noisy.LogLikelihoodError, 0.01, 0.5);
        Assert.Equal(model.At(values, series).LogLikelihood, noisy.LogLikelihood, 4 * noisy.LogLikelihoodError);
    }

    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(Samples))]
    public void Sequences_add_with_no_transition_across_the_joins(string kind)
    {
        Series[] parts = [Returns(TwoRegimes[..600]), Returns(TwoRegimes[600..999]), Returns(TwoRegimes[999..])];

        // A model that conditions on its first value has no term in a sequence of one.
        double apart = parts
            .Take(kind is "hmm" or "sv" or "sv-leverage" or "msm" or "durations" or "change-points" ? 3 : 2)
            .Sum(part => Evaluated(kind, part).LogLikelihood);
        var joined = Evaluated(kind, Series.Join(parts));
        Assert.Equal(apart, joined.LogLikelihood, MarginOf(joined));
    }

    // Two runs of a particle filter differ by their Monte Carlo errors.
    private static double MarginOf(Fit fit) =>
        fit.Estimate.Filter.Settings.Particles is null ? 1e-4 : 4 * Math.Sqrt(2) * fit.LogLikelihoodError;

    [Theory]
    [MemberData(nameof(Methods))]
    public void Cancellation_stops_every_method(string name)
    {
        using var source = new CancellationTokenSource();
        var cancelsAtOnce = new Listener(_ => source.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Fit(name, TwoRegimes, options => options with { Threads = 1, Progress = cancelsAtOnce, Cancellation = source.Token })
        );
    }

    private static Fit Fit(string name, IEnumerable<double> values, Func<FitOptions, FitOptions>? change = null)
    {
        var (model, options) = Estimators.TryGetValue(name, out var known) ? known : Samplers[name];
        return model.Fit(Returns(values), change?.Invoke(options) ?? options);
    }

    private sealed class Listener(Action<ProgressReport> hear) : IProgress<ProgressReport>
    {
        public void Report(ProgressReport value) => hear(value);
    }
}
