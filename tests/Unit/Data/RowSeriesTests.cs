using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

public class RowSeriesTests
{
    private const string Indicators =
        "Country,Code,Indicator,2001,2002,2003,¶Kenya,KEN,GDP,1,2,3,¶Kenya,KEN,CPI,4,5,6,¶Peru,PER,GDP,7,8,9,";

    [Theory]
    [InlineData("Name,2001,2002,2003¶a,9,9,9¶b,1,2,3")]
    [InlineData("Title¶¶;2003;2002;2001¶a;:;9,5;9¶b;3,0;2;1¶Source: a bank")]
    [InlineData("Name,2001 [YR2001],2002 [YR2002],2003 [YR2003]¶b,1,2,3")]
    [InlineData("\"\",\"name\",\"X2001\",\"X2002\",\"X2003\"¶1,a,9,9,9¶2,b,1,2,3")]
    [InlineData("Name,Code,Jan 2001,Jan 2002,Jan 2003¶Alpha,a,9,9,9¶Beta,b,1,2,3")]
    [InlineData("Jan 2003,Jan 2002,Jan 2001,Name¶9,9,9,a¶3,2,1,b")]
    [InlineData("Name,Size,2001-01-01,2002-01-01,2003-01-01¶a,5,9,9,9¶b,6,1,2,3")]
    public void A_series_may_run_along_a_row(string text)
    {
        var series = Read(text, new() { Column = "b" });
        Assert.Equal([1, 2, 3], series.Values);
        Assert.Equal("2001-01-01 2002-01-01 2003-01-01", Labels(series));
        Assert.Contains("along rows", series.Source);
        Assert.Empty(series.Warnings);
    }

    [Fact]
    public void Conditions_choose_among_the_rows()
    {
        AssertRefused(() => Read(Indicators, new() { Column = "Kenya" }), "Several", "`ReadOptions.Where`");
        var series = Read(
            Indicators,
            new()
            {
                Column = "Kenya",
                Where = new Dictionary<string, string> { ["indicator"] = "cpi" },
            }
        );
        Assert.Equal([4, 5, 6], series.Values);
        Assert.Contains("2 lines not matching `ReadOptions.Where`", series.Source);
        AssertRefused(
            () => Read(Indicators, new() { Where = new Dictionary<string, string> { ["Land"] = "Peru" } }),
            "'Land'",
            "'Country'"
        );
    }

    [Fact]
    public void Another_row_may_be_a_covariate() =>
        Assert.Equal([4, 5, 6], Read("Name,2001,2002,2003¶a,1,2,3¶b,4,5,6", new() { Covariates = ["b"] }).Covariates["b"]);

    [Fact]
    public void Values_that_may_have_slipped_under_other_dates_are_refused() =>
        AssertRefused(() => Read("Name,2001,2002,2003¶a,1,2,3¶b,1,200,4,5", new() { Column = "b" }), "line 3 has 5");

    [Theory]
    [InlineData("2001,2002,2003,2004,2005p", "'5' at column 6")]
    [InlineData("2001r,2002,2003,2004,2005", "'1' at column 2")]
    public void An_outer_date_that_cannot_be_read_is_stated(string dates, string cited) =>
        Assert.Contains(cited, Warning(Read($"Name,{dates}¶a,1,2,3,4,5"), "ignored-rows"));

    [Theory]
    [InlineData("Date,2030,2031,2032¶2024-01-12,1,5,6¶2024-01-15,2,7,8", "2")]
    [InlineData("Month,2030,2031,2032¶Jan,1,5,6¶Feb,2,7,8", "2030")]
    public void Columns_that_are_named_by_years_stay_columns(string text, string column) =>
        Assert.Equal([1, 2], Read(text, new() { Column = column }).Values);
}
