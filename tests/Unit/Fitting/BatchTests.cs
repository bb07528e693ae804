using RegimeToolkit.Fitting;
using RegimeToolkit.Inference.Contracts;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>Parameter vectors that share lanes, against the same vectors taken one at a time.</summary>
public sealed class BatchTests
{
    private static readonly double[] Holed = [.. TwoRegimes[..330].Select((value, date) => date % 47 == 46 ? double.NaN : value)];

    private static readonly Dictionary<string, (Model Model, Series Series, string? Fixed)> Cases = new()
    {
        ["egarch"] = (Model.Egarch(2, Innovation.SkewStudentT), Returns(TwoRegimes[..257]), null),
        ["three regimes, a mean and gaps"] = (Model.Gjr(3).WithMean(order: 1), Returns(Holed), null),
        ["four regimes, an estimated start"] = (Model.Garch(4).WithEstimatedInitial(), Returns(TwoRegimes[..200]), null),
        ["sequences"] = (
            Model.Tgarch(2).AsMixture(),
            Series.Join(Returns(TwoRegimes[..130]), Returns([0.5]), Returns(TwoRegimes[130..195])),
            null
        ),
        ["two forms"] = (Model.OfRegimes(Model.Egarch(), Model.Garch(1, Innovation.Ged)), Returns(Holed), null),
        ["a regressor"] = (
            Model.Egarch(2).WithVarianceRegressors("x"),
            Returns(TwoRegimes[..150]).WithCovariate("x", TwoRegimes[150..300]),
            null
        ),
        ["an outlier that the last regime cannot explain"] = (
            Model.Garch(2),
            Returns([0.1, 400, .. TwoRegimes[..150]]),
            "p_2_2=1,omega_1=0.1"
        ),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_batch_gives_what_each_point_gives_alone_whichever_others_it_holds(string name)
    {
        var (model, series, given) = Cases[name];
        var problem = Fitter.CreateProblem(model, series, null, FitMethod.Mcmc, new() { Fixed = given is null ? null : Values(given) });
        var (random, likelihood) = (new Random(1), problem.Filter.CreateExact(problem.Design));
        double[][] points =
        [
            .. Enumerable
                .Range(0, 11)
                .Select(_ => problem.PointOf(problem.Space.Guess(null)).Select(value => value + random.NextDouble() - 0.5).ToArray()),
        ];
        points[3][0] = double.NaN;
        double[][] gradients = [.. points.Select(point => new double[point.Length])],
            terms = [.. points.Select(_ => new double[series.Count])];
        double[] values = new double[points.Length],
            reversed = new double[points.Length];
        var (batch, alone) = (problem.CreateBatch(Target.Posterior, points.Length), problem.CreateDensity(Target.Posterior));
        Assert.True(batch.Width > 1);
        batch.Evaluate(points, values, gradients, terms);
        batch.Evaluate([.. points.Reverse()], reversed);
        Assert.Equal(values, reversed.Reverse());
        Assert.Equal(double.NegativeInfinity, values[3]);
        static bool IsNear(double a, double b) => Math.Abs(a - b) <= 1e-9 * (1 + Math.Abs(a));
        foreach (int index in Enumerable.Range(0, points.Length).Except([3]))
        {
            var (gradient, own) = (new double[problem.Dimension], new double[series.Count]);
            Assert.Equal(alone.Evaluate(points[index], gradient), values[index], IsNear);
            Assert.Equal(gradient, gradients[index], IsNear);
            likelihood.Pointwise(alone.Theta, own);
            Assert.Equal(own, terms[index], IsNear);
        }
    }

    [Fact]
    public void A_bound_model_takes_many_points_at_once()
    {
        var bound = Model.Garch(2).Bind(Returns(TwoRegimes[..100]));
        double[][] points =
        [
            .. Enumerable.Range(0, 9).Select(step => bound.InitialPoint().Select(value => value + (0.1 * step)).ToArray()),
        ];
        Assert.Equal(points.Select(point => bound.LogLikelihood(point)), bound.LogLikelihoods(points), (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void The_rounds_of_a_search_do_not_depend_on_the_threads()
    {
        double[] On(int threads) =>
            [.. Model.Egarch(2).Fit(Sp500.Slice(0, 600), new() { Threads = threads }).Parameters.Select(one => one.Estimate)];
        Assert.Equal(On(1), On(3));
    }
}
