using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

public class DataWarningTests
{
    private static readonly DateTime[] Days = [.. Enumerable.Range(0, 1000).Select(day => new DateTime(2020, 1, 1).AddDays(day))];

    private readonly double[] returns = [.. new MathNet.Numerics.Distributions.Normal(new Random(7)).Samples().Take(1000)];

    private double[] Prices()
    {
        double level = 0;
        return [.. returns.Select(value => 100 * Math.Exp((level += value) / 100))];
    }

    private static string Only(Series series, string code)
    {
        Assert.Equal([code], series.Warnings.Select(warning => warning.Code));
        return series.Warnings[0].Message;
    }

    [Fact]
    public void Ordinary_data_raise_nothing()
    {
        Assert.Empty(Series.FromPrices(Prices(), Days).LogReturns().Warnings);
        Assert.Empty(Series.FromReturns(returns).Warnings);
    }

    [Fact]
    public void Repeated_values_are_named_with_what_they_do()
    {
        Array.Fill(returns, 0, 100, 50);
        string message = Only(Series.FromReturns(returns).Demeaned(), "repeated-values");
        Assert.Contains("value 0, with 50 in a row from value 101 to value 150", message);
        Assert.Contains("collapse", message);
        Assert.Contains("26 of 27", Only(Series.FromValues([.. Enumerable.Repeat(5.0, 26), 4]), "repeated-values"));
    }

    [Fact]
    public void A_narrow_band_is_a_peg()
    {
        for (int i = 31; i < 131; i++)
        {
            returns[i] /= 100;
        }

        Assert.Contains("2020-02-01", Only(Series.FromPrices(Prices(), Days), "peg"));
    }

    [Fact]
    public void Spikes_are_named_by_date_and_summarised_and_the_data_stay()
    {
        double[] prices = Prices();
        for (int i = 31; i < 1000; i += 100)
        {
            prices[i] *= i == 131 ? 10 : 1.5;
        }

        var series = Series.FromPrices(prices, Days);
        string message = Warning(series, "reversing-spike");
        Assert.StartsWith("10 reversing spikes: 2020-02-01", message);
        Assert.Contains("and 7 more", message);
        Assert.Single(series.Warnings);
        Assert.Equal(prices, series.Values);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(1000)]
    public void A_lasting_jump_looks_like_a_split(double ratio)
    {
        returns[31] = -100 * Math.Log(ratio);
        Assert.Contains($"2020-02-01 (divided by {ratio})", Only(Series.FromPrices(Prices(), Days).LogReturns(), "split-like-jump"));
    }

    [Theory]
    [InlineData(1000, "extreme-value")]
    [InlineData(-99.99, "missing-code")]
    public void One_wild_return_is_named(double value, string code)
    {
        returns[31] = value;
        Assert.Contains("2020-02-01", Warning(Series.FromReturns(returns, Days), code));
    }

    [Fact]
    public void A_long_gap_is_named_but_a_join_is_no_gap()
    {
        var series = Series.FromReturns(returns, Days.Select((day, i) => i > 30 ? day.AddDays(59) : day));
        Assert.Contains("60 days from 2020-01-31", Only(series, "long-gap"));
        Assert.Empty(Series.Join(series.Slice(0, 31), series.Slice(31, 100)).Warnings);
    }

    [Fact]
    public void Prices_and_returns_taken_for_each_other_are_noticed()
    {
        Assert.Contains("`InputKind.Prices`", Only(Series.FromReturns(Prices()), "looks-like-prices"));
        var gross = Series.FromPrices(returns.Select(value => 1 + value / 100));
        Assert.Contains("`InputKind.Returns`", Only(gross.LogReturns(), "looks-like-returns"));
        Assert.Empty(gross.Levels().Warnings);
    }
}
