using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

public sealed class VolatilityFamilyTests : IDisposable
{
    private const string Figarch = "mu=0.03,omega=0.04,phi=0.1,d=0.45,beta=0.45";

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    // From the equations written out in NumPy, with a constant mean and the start from the sample.
    [Theory]
    [InlineData("garch --arch-order 2 --garch-order 2", "omega=0.02,alpha=0.05,beta=0.5,alpha2=0.08,beta2=0.33", -7032.348768)]
    [InlineData("garch --dist std --order 1 --ma-order 1", "omega=0.02,alpha=0.1,beta=0.87,ar1=0.6,ma1=-0.65,nu=8", -6875.181682)]
    [InlineData("garch --in-mean sd", "omega=0.02,alpha=0.1,beta=0.87,premium=0.03", -7005.670544)]
    [InlineData("igarch --dist std", "omega=0.01,alpha=0.1,nu=7", -6885.657061)]
    [InlineData("ewma", "decay=0.94", -7091.601608)]
    [InlineData("aparch", "omega=0.02,alpha=0.07,beta=0.87,gamma=0.3,power=1.4", -7700.55298)]
    [InlineData("cgarch", "omega=0.005,rho=0.995,phi=0.03,alpha=0.08,beta=0.85", -6986.471015)]
    [InlineData("figarch", "omega=0.04,phi=0.1,d=0.45,beta=0.45", -6984.981218)]
    public void The_command_gives_the_likelihood_of_the_equations(string model, string values, double expected) =>
        Assert.Equal(
            expected,
            Run($"fit FILE --model {model} --mean constant --presample sample --fix mu=0.03,{values} --json").Number("logLikelihood"),
            1e-5
        );

    [Theory]
    [InlineData("--model igarch --presample long-run", "no long-run level")]
    [InlineData("--model sv --presample sample", "presample")]
    [InlineData("--model ewma --arch-order 2", "ARCH order")]
    [InlineData("--model garch --garch-order 0", "from 1")]
    [InlineData("--model garch --asymmetry free", "--asymmetry applies to gjr")]
    [InlineData("--model hmm --in-mean sd", "--in-mean does not apply")]
    [InlineData("--model hmm --ma-order 1", "--ma-order does not apply")]
    [InlineData("--model gjr --asymmetry free --fix alpha=0.05,gamma=-0.1", "gamma = -0.1 must lie between -0.05")]
    [InlineData("--model garch --ma-order 2 --fix ma1=1.5,ma2=0.4", "invertible")]
    [InlineData("--model garch --arch-order 2 --fix alpha=0.1,alpha2=0.2,beta=0.8", "summed over its lags")]
    [InlineData("--model egarch --garch-order 2 --fix beta=-0.9,beta2=0.3", "ln h is stationary")]
    [InlineData("--model gjr --asymmetry free --regimes 2 --switching alpha --fix alpha_1=0.2,alpha_2=0.01,gamma=-0.1", "between -0.01")]
    [InlineData("--model cgarch --fix rho=0.9,alpha=0.1,beta=0.85", "alpha + beta < rho")]
    [InlineData("--model figarch --fix d=0.8,phi=0.3", "phi = 0.3 must lie between 0 and 0.1")]
    public void What_makes_no_sense_is_refused_with_its_cause(string options, string cause)
    {
        var run = Run($"fit FILE {options}");
        Assert.Equal(2, run.Code);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_gamma_of_zero_points_to_the_free_sign_which_then_mirrors_the_usual_fit()
    {
        var (usual, mirrored) = (Sp500.Slice(3000, 1500), Returns(Sp500.Slice(3000, 1500).Values.Select(value => -value)));
        Assert.Contains("`Model.WithFreeAsymmetry()`", Model.Gjr().Fit(mirrored).Warnings.Single(one => one.Code == "on-bound").Message);
        Assert.Equal(Model.Gjr().Fit(usual).LogLikelihood, Model.Gjr().WithFreeAsymmetry().Fit(mirrored).LogLikelihood, 1e-4);
    }

    // With a power below one, the likelihood has a cusp in mu at every observation, and here its maximum is on one.
    [Fact]
    public void A_kink_at_the_optimum_does_not_pass_for_precision()
    {
        var model = Model.Aparch().WithMean().WithPresample(PresampleRule.Sample);
        var fit = model.Fit(Sp500);
        var mu = fit["mu"];
        double Fall(double errors) =>
            fit.LogLikelihood
            - model.At(FormattableString.Invariant($"mu={mu.Estimate + (errors * mu.StandardError)}"), Sp500).LogLikelihood;
        Assert.True(fit.Converged);
        Assert.InRange((Fall(-2) + Fall(2)) / 2, 1.5, 2.5);
    }

    [Fact]
    public void A_fixed_value_confines_the_free_parameters_that_bound_it()
    {
        var fit = Model.Gjr().WithFreeAsymmetry().At("gamma=-0.3", Returns(Sp500.Slice(3000, 1500).Values.Select(value => -value)));
        Assert.InRange(fit["alpha"].Estimate, 0.3, 1);
    }

    [Fact]
    public void A_saved_fit_keeps_its_start_and_a_later_value_changes_nothing_before_it()
    {
        Model.Figarch().WithMean().WithMaOrder(1).At($"{Figarch},ma1=0.1", Sp500.Slice(0, 300)).Save(scratch.PathOf("fit.json"));
        var fit = Fit.Load(scratch.PathOf("fit.json"));
        var (own, longer) = (fit.Filter().Rows, fit.Filter(new() { Series = Sp500.Slice(0, 1500) }).Rows);
        Assert.Equal(own.Select(row => row.Volatility), longer.Take(300).Select(row => row.Volatility));

        var live = fit.StartFilter();
        Assert.All(longer.Skip(300), row => Assert.Equal(row.LogLikelihood, live.Update(row.Value), 1e-10));
    }

    [Fact]
    public void A_long_sum_has_exact_forecasts_which_its_simulated_futures_bear_out()
    {
        var one = Model.Figarch().WithMean().At(Figarch, Sp500.Slice(0, 1200));
        var (steps, live) = (one.Forecast(12, new() { Paths = 200 }), one.StartFilter());
        foreach (var step in steps)
        {
            // The variance is linear in the squared residuals, so feeding each one's expectation gives the next.
            Assert.Equal(live.Forecast(1)[0].Volatility, step.Volatility, 1e-7);
            live.Update(0.03 + step.Volatility);
        }

        var two = Model
            .Figarch(2)
            .At("omega_1=0.02,omega_2=0.5,phi=0.1,d_1=0.4,d_2=0.6,beta=0.4,p_1_1=0.9,p_2_2=0.7", Sp500.Slice(0, 300))
            .Forecast(6, new() { Paths = 10_000 })[5];
        double[] quantiles = [.. Enumerable.Range(0, 5000).Select(rank => two.Quantile((rank + 0.5) / 5000))];
        Assert.Equal(0, two.VolatilityError);
        Assert.Equal(1, Math.Sqrt(quantiles.Average(value => value * value)) / two.Volatility, 0.04);
    }

    [Fact]
    public void A_simulation_without_a_sample_starts_at_the_models_own_scale()
    {
        var values = Model.Garch().WithPresample(PresampleRule.Sample).Simulate(Values("omega=1e-6,alpha=0.05,beta=0.9"), 20).Values;
        Assert.InRange(values.Max(Math.Abs), 0.003, 0.03);
    }

    [Fact]
    public void Categories_may_be_text()
    {
        string[] labels = ["down", "flat", "up"];
        int[] codes =
        [
            .. Sp500
                .Values.Take(400)
                .Select(value =>
                    value < -0.5 ? 1
                    : value < 0.5 ? 2
                    : 3
                ),
        ];
        string Rows(Func<int, string> cell) =>
            string.Concat(codes.Select((code, row) => $"{new DateOnly(2020, 1, 1).AddDays(row):O},{cell(code)}\n"));
        Regime Fitted(string text, string categories) =>
            Regime.WithInput($"date,move\n{text}", ["fit", "-", "--dist", "categorical", "--categories", categories, "--json"]);
        string text = Rows(code => labels[code - 1].ToUpperInvariant());
        Assert.Equal(
            Fitted(Rows(code => $"{code}"), "1,2,3").Number("parameters.q3_2.estimate"),
            Fitted(text, "down,flat,up").Number("parameters.q_up_2.estimate")
        );
        Assert.Contains("'FLAT' at line", Fitted(text, "down,up").Error, StringComparison.Ordinal);
        Assert.Contains("'2' at line 402", Fitted($"{text}2022-01-01,2\n", "down,flat,up").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Labels_leave_the_other_columns_alone_and_come_back_from_a_simulation()
    {
        string[] labels = ["0", "1", "2+"];
        var options = new ReadOptions
        {
            Column = "claims",
            Categories = labels,
            Covariates = ["x"],
        };
        var series = Series.Load(scratch.Write("claims.csv", "claims,x\n0,1\n2+,3\n1,0\n0,2\n"), options);
        Assert.Equal([1, 3, 2, 1], series.Values);
        Assert.Equal([1, 3, 0, 2], series.Covariates["x"]);

        var simulation = Model.CategoricalHmmOfLabels(labels, 1).Simulate(Values("q_1=0.3,q_2+=0.3"), 50);
        using var text = new StringWriter();
        simulation.WriteCsv(text);
        Assert.Equal(simulation.Values, Series.Load(scratch.Write("drawn.csv", text.ToString()), new() { Categories = labels }).Values);
    }

    [Fact]
    public void The_negative_binomial_is_that_of_the_textbook()
    {
        double[] counts = [0, 1, 4, 12, 0, 3];
        Assert.Equal(
            counts.Sum(count => MathNet.Numerics.Distributions.NegativeBinomial.PMFLn(2.5, 2.5 / 5.5, (int)count)),
            Model.NegativeBinomialHmm(1).At("mean=3,size=2.5", Series.FromValues(counts)).LogLikelihood,
            1e-10
        );
    }

    private static Regime Run(string line) => Regime.Run([.. line.Split(' ').Select(word => word == "FILE" ? Repository.Sp500 : word)]);
}
