using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Estimators;
using RegimeToolkit.Inference.Estimators.Optimisation;
using static RegimeToolkit.Tests.Samples;

namespace RegimeToolkit.Tests.Fitting;

/// <summary>Recursions that enlarge their errors, and likelihoods that are far steeper one way than another.</summary>
public sealed class InstabilityTests
{
    private static readonly Model Egarch = Model.Egarch(1, Innovation.StudentT);

    [Theory]
    [InlineData(0.15)]
    [InlineData(-0.05)]
    public void The_amplification_is_what_a_nudge_does_to_the_plain_recursion(double alpha)
    {
        var series = Year(2006);
        var fixedValues = new Dictionary<string, double>(Values("omega=-0.03,gamma=-0.1,beta=0.96")) { ["alpha"] = alpha };
        var fit = Model.Egarch().Fit(series, new FitOptions { Fixed = fixedValues });

        double SumFrom(int nudged, double nudge)
        {
            double logH = -0.03 / (1 - 0.96),
                sum = 0;
            for (int t = 0; t < series.Count; t++)
            {
                logH += t == nudged ? nudge : 0;
                sum += logH;
                double z = series.Values[t] / Math.Exp(logH / 2);
                logH = -0.03 + (alpha * (Math.Abs(z) - Math.Sqrt(2 / Math.PI))) - (0.1 * z) + (0.96 * logH);
            }

            return sum;
        }

        double expected = Enumerable.Range(0, series.Count).Max(t => Math.Abs(SumFrom(t, 1e-6) - SumFrom(t, -1e-6)) / 2e-6);
        Assert.Equal(
            1,
            new DefectFinder(fit.Problem, fit.Problem.Filter.CreateExact(fit.Problem.Design)).Amplification(fit.Estimate.Theta) / expected,
            1e-5
        );
    }

    [Theory]
    [InlineData(2005, true)]
    [InlineData(2011, true)]
    [InlineData(2006, false)]
    [InlineData(2018, false)]
    public void An_unstable_fit_is_flagged_and_does_not_win_on_its_likelihood(int year, bool isUnstable)
    {
        var ranking = Comparison.Run(Year(year), [Model.Garch(1, Innovation.StudentT), Egarch]);
        var egarch = ranking.Entries.Single(entry => entry.Model.Name == "egarch");
        Assert.Equal(ranking.Entries.Min(entry => entry.Score), egarch.Score);
        Assert.Equal(isUnstable, egarch.Fit!.Warnings.Codes().Contains("unstable"));
        Assert.Equal(isUnstable, !egarch.Fit.Converged);
        Assert.Equal(isUnstable, ranking.Warnings.Codes().Contains("unstable"));
        Assert.Equal(isUnstable ? "garch" : "egarch", ranking.Best.Model.Name);
    }

    [Fact]
    public void A_stable_optimum_is_preferred_to_a_higher_unstable_one()
    {
        // The default search drops starts early, so it meets an unstable peak only by chance. Starts that run to their end do meet one.
        var fit = Model.Egarch(2).Fit(Years(2015, 2016), new FitOptions { Starts = 48 });
        Assert.Contains("unstable-avoided", fit.Warnings.Codes());
        Assert.True(fit.Converged);
        Assert.Equal(fit.LogLikelihood, Model.Egarch(2).Fit(Years(2015, 2016)).LogLikelihood, 1e-4);
    }

    [Fact]
    public void Chains_do_not_stick_on_an_unstable_peak()
    {
        var fit = Egarch.Fit(Year(2017), new FitOptions { Method = FitMethod.Mcmc, Draws = 300 });
        Assert.InRange(fit["gamma"].StandardError, 0.03, 0.3);
    }

    [Fact]
    public void One_very_steep_coordinate_leaves_the_others_their_errors()
    {
        // The correlation of the first two is 0.6, and the third is flat.
        var curvature = new Curvature(CreateMatrix.DenseOfRowArrays<double>([1e20, 6e10, 0], [6e10, 100, 0], [0, 0, 0]));
        Assert.Equal(1 / (100 * (1 - 0.36)), curvature.Covariance[1, 1], 1e-9);
        Assert.Equal([false, false, true], CreateMatrix.DenseIdentity<double>(3).EnumerateRows().Select(curvature.IsFlatFor));
    }

    private static Series Year(int year) => Years(year, year);

    private static Series Years(int first, int last) =>
        Series.Load(Repository.Sp500, new ReadOptions { From = new(first, 1, 1), To = new(last, 12, 31) }).LogReturns();
}
