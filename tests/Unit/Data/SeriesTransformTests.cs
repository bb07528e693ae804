using System.Text.Json;
using RegimeToolkit.Data;
using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

public class SeriesTransformTests
{
    private const double NaN = double.NaN;

    private static Series PricesWithReturns(params double[] returns) =>
        Series.FromPrices(Enumerable.Range(0, returns.Length + 1).Select(n => 50 * Math.Exp(returns[..n].Sum() / 100)));

    private static void Near(double[] expected, IEnumerable<double> actual) =>
        Assert.Equal(expected, actual, (a, b) => a.Equals(b) || Math.Abs(a - b) < 1e-9);

    [Fact]
    public void Transforms_follow_their_formulas_and_take_returns_first()
    {
        var prices = PricesWithReturns(1, 3, -1, 5);
        Near([1, 3, -1, 5], prices.LogReturns().LogReturns().Values);
        Near([-1, 1, -3, 3], prices.Demeaned().Values);
        Near([2 * 2, 2 * Math.Sqrt(28 / 3.0)], prices.RollingVolatility(3, 4).Values);
        Near([0, Math.Log(9), 0, Math.Log(25)], prices.LogSquared().Values);
        Near([0, 0, Math.Log(9), Math.Log(9)], prices.Demeaned().LogSquared().Values);
        Near([0, 0, Math.Log(9), Math.Log(9)], prices.LogSquared().Demeaned().Values);
        Assert.Equal(Math.Log(50), prices.Log().Values[0]);
        Assert.Equal(prices.Values[1], prices.LogReturns().PriceAt(0));
        Near([2, 0], [prices.Demeaned().Centre, prices.Demeaned().LogSquared().Centre]);
    }

    [Fact]
    public void A_dropped_price_is_spanned_and_a_kept_one_voids_both_its_returns()
    {
        const string Text = "Date,Close¶2024-01-01,NA¶2024-01-02,1¶2024-01-03,2¶2024-01-04,¶2024-01-05,8¶2024-01-06,16¶2024-01-07,-";
        double doubling = 100 * Math.Log(2);
        Near([doubling, 2 * doubling, doubling], Read(Text).LogReturns().Values);
        var kept = Read(Text, new() { Missing = MissingPolicy.Keep }).LogReturns();
        Near([NaN, doubling, NaN, NaN, doubling, NaN], kept.Values);
        Assert.Equal((2, 4), (kept.Describe().Observations, kept.Describe().Missing));
        Near([Math.Sqrt(2), NaN, Math.Sqrt(8)], Series.FromReturns([1, NaN, 3, NaN, 7]).RollingVolatility(2, 1).Values);
    }

    [Fact]
    public void Only_a_zero_return_gets_the_offset()
    {
        var series = Series.FromReturns([2, 0, -2]).LogSquared();
        Near([Math.Log(4), Math.Log(4e-4), Math.Log(4)], series.Values);
        Assert.Contains("0.0004", Warning(series, "log-squared-offset"));
    }

    [Fact]
    public void Nothing_spans_a_join()
    {
        var joined = Series.Join(PricesWithReturns(1, 3, 7), Series.FromPrices([9]), PricesWithReturns(2, 8));
        Near([1, 3, 7, 2, 8], joined.LogReturns().Values);
        Assert.Equal([0, 3], joined.LogReturns().SequenceStarts);
        Near([1, 2, 3], joined.RollingVolatility(2, 0.5).Values);
        Assert.Equal([0, 1], joined.LogReturns().Slice(2, 3).SequenceStarts);

        var mixed = Series.Join(PricesWithReturns(1, 3, 7).LogReturns().Slice(1, 2), Series.FromReturns([4]));
        Near([3, 7, 4], mixed.Values);
        Assert.Equal([0, 2], mixed.SequenceStarts);
        AssertRefused(() => Series.Join(joined, mixed), "differ in kind");
    }

    [Fact]
    public void A_covariate_keeps_its_row_through_slices_and_transforms()
    {
        var series = PricesWithReturns(1, 3, 7, 2).LogReturns().WithCovariate("x", [NaN, 20, 30, 40]);
        Near([NaN, NaN, 20, 30, 40], series.Levels().Covariates["X"]);
        var part = series.Slice(1, 3).RollingVolatility(2, 0.5);
        Near([2, 2.5], part.Values);
        Near([30, 40], part.Covariates["x"]);
    }

    [Fact]
    public void A_saved_recipe_treats_new_data_as_it_treated_the_old()
    {
        var fitted = Series.FromReturns([1, 3, 100]).Demeaned().LogSquared();
        var recipe = JsonSerializer.Deserialize<SeriesRecipe>(JsonSerializer.Serialize(fitted.RecipeFor(0, 2)))!;
        Assert.Equal(2, recipe.Mean);
        Near([0, Math.Log(2e-4), Math.Log(9)], Series.FromReturns([1, 2, 5]).Rebuild(recipe).Values);
        Near([Math.Log(9)], PricesWithReturns(5).Rebuild(recipe with { Input = null }).Values);
        AssertRefused(() => fitted.Rebuild(recipe with { Offset = -1 }), "offset");
    }

    [Fact]
    public void A_series_does_not_change_with_its_source_array()
    {
        double[] values = [1, 2];
        var series = Series.FromValues(values);
        values[0] = 9;
        Assert.Equal([1, 2], series.Values);
    }

    [Fact]
    public void Bad_arguments_are_refused()
    {
        var day = new DateTime(2024, 1, 1);
        var series = Series.FromPrices([1, 2, 3]);
        AssertRefused(() => Series.FromValues([1, double.NegativeInfinity]), "Value 2");
        AssertRefused(() => Series.FromReturns([NaN]), "0 values");
        AssertRefused(() => Series.FromPrices([1, 2], [day]), "2 values but 1 date");
        AssertRefused(() => Series.FromPrices([1, 2], [day, day]), "Date 2");
        AssertRefused(() => Series.FromPrices([1]).LogReturns(), "two prices");
        AssertRefused(() => series.RollingVolatility(), "window of 30");
        AssertRefused(() => series.RollingVolatility(1), "`window`");
        AssertRefused(() => series.Slice(2, 2), "series of 3");
        AssertRefused(() => series.WithCovariate("x", [1]), "series has 3");
    }
}
