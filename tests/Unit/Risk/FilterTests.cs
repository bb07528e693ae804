using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Risk;

public class FilterTests
{
    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(Samples))]
    public void A_later_value_changes_nothing_earlier(string kind)
    {
        double[] Early(double last) =>
            [
                .. Evaluated(kind, Returns([.. TwoRegimes[..150], last]))
                    .Filter()
                    .Rows.Take(150)
                    .SelectMany(row => row.Predicted.Concat(row.Filtered).Append(row.Volatility).Append(row.Pit)),
            ];
        Assert.Equal(Early(0.5), Early(-40));
    }

    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(Samples))]
    public void Values_fed_one_at_a_time_give_the_batch_filter_across_a_save(string kind)
    {
        double[] values = [.. TwoRegimes[..300].Select((value, row) => row == 180 ? double.NaN : value)];
        var (fit, whole) = (Evaluated(kind, Returns(values[..100])), Evaluated(kind, Returns(values)));
        var live = fit.StartFilter();
        foreach (var row in whole.Filter().Rows.Skip(100))
        {
            live = row.Index == 200 ? fit.ResumeFilter(live.SaveState()) : live;
            Assert.Equal(row.LogLikelihood, live.Update(row.Value));
            Assert.Equal(row.Filtered, live.Probabilities);
        }

        Assert.Equal(whole.Forecast(1)[0].ValueAtRisk(0.01), live.Forecast(1)[0].ValueAtRisk(0.01));
    }

    // With durations the filter holds every age of the stay, and so grows now and then.
    public static TheoryData<string> KindsOfFixedSize => [.. Kinds.Keys.Except(["durations"])];

    [Theory]
    [MemberData(nameof(KindsOfFixedSize))]
    public void An_update_allocates_nothing(string kind)
    {
        var live = Evaluated(kind, Returns(TwoRegimes[..100])).StartFilter();
        live.Update(0.1);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int row = 100; row < 200; row++)
        {
            live.Update(TwoRegimes[row]);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Theory]
    [InlineData("alpha=0.15,gamma=-0.1,beta_1=0.97,beta_2=0.6")]
    [InlineData("alpha=0.001,gamma=0,beta_1=0.9999,beta_2=0.99")]
    public void A_long_recursion_run_in_stretches_equals_one_run_date_by_date(string values)
    {
        var series = Series.Join(Sp500.Slice(0, 1303), Sp500.Slice(1303, 3001));
        var fit = Model.Egarch(2).At($"omega=0,p_1_1=0.99,p_2_2=0.9,{values}", series);
        Assert.Equal(fit.Filter().Rows.Select(row => row.LogLikelihood).Where(double.IsFinite).Sum(), fit.LogLikelihood, 1e-8);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(500)]
    [InlineData(996)]
    [InlineData(997)]
    [InlineData(998)]
    public void A_filter_started_at_the_end_of_one_regime_stands_where_stepping_leaves_it(int missing)
    {
        double[] values = [.. TwoRegimes.Select((value, row) => row == missing ? double.NaN : value)];
        var fit = Evaluated("ar-egarch", Returns(values));
        Assert.Equal(fit.Filter().Rows[^1].LogLikelihood, fit.StartFilter(Returns(values[..^1])).Update(values[^1]), 1e-10);
    }

    [Fact]
    public void Another_series_is_transformed_taken_as_it_stands_or_refused()
    {
        var (prices, returns) = (Series.Load(Repository.Sp500).Slice(4000, 301), Sp500.Slice(4000, 300));
        var values = Series.FromValues(returns.Values);
        static Forecast On(Fit fit, Series series) => fit.Forecast(1, new ForecastOptions { Series = series });
        var (ofReturns, ofValues) = (Model.Garch().Fit(returns.Demeaned()), Model.Garch().Fit(values.Demeaned()));
        Assert.All([On(ofReturns, prices), On(ofReturns, values), On(ofValues, returns), On(ofValues, values)], forecast =>
            Assert.Equal(ofReturns.Forecast(1)[0].ValueAtRisk(0.01), forecast[0].ValueAtRisk(0.01), 1e-6)
        );
        Assert.All([On(ofValues, prices), On(ofReturns, Returns(returns.Values.Select(value => value / 100)))], forecast =>
            Assert.Contains("different-scale", forecast.Warnings.Codes())
        );
        Assert.Throws<InputException>(() => On(ofReturns, prices.LogSquared()));
        Assert.Throws<InputException>(() => On(Model.Hmm().Fit(prices.RollingVolatility(10)), prices.RollingVolatility(60)));
    }

    [Fact]
    public void A_fit_of_logs_filters_its_own_simulation_as_it_stands()
    {
        using var folder = new ScratchFolder();
        var (fit, saved, drawn) = (
            Model.Hmm().Fit(Series.Load(Repository.Sp500).Slice(0, 300).Log()),
            folder.PathOf("fit.json"),
            folder.PathOf("drawn.csv")
        );
        fit.Save(saved);
        Regime.Run("simulate", "--fit", saved, "--length", "50", "--out", drawn);
        var simulation = fit.Simulate(50);
        Assert.Equal(simulation.Values[0], fit.Filter(new FilterOptions { Series = simulation.ToSeries() }).Rows[0].Value);
        Assert.Equal(simulation.Values[0], Regime.Run("filter", drawn, "--fit", saved, "--json").Number("rows.0.value"));
        Assert.Contains(
            "upper-level",
            Regime.Run("forecast", drawn, "--fit", saved, "--series", "level", "--level", "0.99", "--json").WarningCodes
        );
    }

    [Fact]
    public void A_bad_update_or_a_foreign_state_is_refused_and_loses_nothing()
    {
        var live = Evaluated("gjr", Returns(TwoRegimes)).StartFilter();
        string state = live.SaveState();
        Assert.Throws<InputException>(() => live.Update(double.PositiveInfinity));
        Assert.Throws<InputException>(() => live.Update(1, 2));
        Assert.Equal(state, live.SaveState());
        Assert.Contains(
            "another fit",
            Assert.Throws<InputException>(() => Evaluated("hmm", Returns(TwoRegimes)).ResumeFilter(state)).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(Samples))]
    public void On_its_own_simulation_a_model_passes_its_tests(string kind)
    {
        var (model, values) = Kinds[kind];
        var results = Enumerable
            .Range(1, 6)
            .Select(seed =>
                model
                    .At(values, model.Simulate(Values(values), 1000, new() { Seed = seed }).ToSeries())
                    .Filter(new FilterOptions { Levels = [0.05] })
            )
            .ToArray();
        Func<FilterResult, TestResult>[] tests =
        [
            one => one.PitUniformity,
            one => one.Berkowitz,
            one => one.Risk[0].Christoffersen,
            one => one.Risk[0].ExpectedShortfall,
        ];

        // Fisher's combination of the independent p-values.
        Assert.All(tests, test =>
            Assert.InRange(
                MathNet.Numerics.Distributions.ChiSquared.CDF(2 * results.Length, -2 * results.Sum(one => Math.Log(test(one).PValue))),
                0,
                0.998
            )
        );
    }

    [Fact]
    public void The_latent_band_holds_the_true_state_nine_times_in_ten()
    {
        var (model, values) = Kinds["sv-leverage"];
        var truth = model.Simulate(Values(values), 3000);
        var rows = model.At(values, truth.ToSeries()).Filter().Rows;
        Assert.Equal(
            0.9,
            rows.Average(row =>
                row.Latents[0].Lower < truth.Latents[0][row.Index] && truth.Latents[0][row.Index] < row.Latents[0].Upper ? 1.0 : 0
            ),
            0.04
        );
        Assert.Equal(Math.Exp(rows[9].Latents[0].Median / 2), rows[9].LatentVolatility!.Value.Median, 1e-9);
    }

    [Fact]
    public void One_forecast_serves_many_threads()
    {
        var forecast = Evaluated("gjr", Returns(TwoRegimes)).Forecast(1);
        double[] levels = [.. Enumerable.Range(1, 400).Select(index => index / 1000.0)];
        Assert.Equal(
            levels.AsParallel().AsOrdered().Select(forecast[0].ExpectedShortfall).ToArray(),
            levels.Select(forecast[0].ExpectedShortfall)
        );
    }
}
