using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

public class DateTests
{
    private static Series Dated(string dates, ReadOptions? options = null) =>
        Read("Date;Close¶" + string.Join('¶', dates.Split('|').Select((date, i) => $"{date};{100 + i}")), options);

    [Theory]
    [InlineData("01/02/2024|01/13/2024", null, "2024-01-02 2024-01-13")]
    [InlineData("01/02/2024|13/02/2024", null, "2024-02-01 2024-02-13")]
    [InlineData("01/02/2024|02/02/2024", "dmy", "2024-02-01 2024-02-02")]
    [InlineData("01/02/2024|02/02/2024", "%m/%d/%Y", "2024-01-02 2024-02-02")]
    [InlineData("01/02/2024 9:30|02/02/2024 9:30", "DD/MM/YYYY HH:mm", "2024-02-01T09:30:00 2024-02-02T09:30:00")]
    [InlineData("1022024|13022024", "ddMMyyyy", "2024-02-01 2024-02-13")]
    [InlineData("240130|240131", "yyMMdd", "2024-01-30 2024-01-31")]
    [InlineData("99/12/30|00/01/03", null, "1999-12-30 2000-01-03")]
    [InlineData("24/01/30|24/01/31|24/02/01", null, "2024-01-30 2024-01-31 2024-02-01")]
    [InlineData("12/30/49|01/03/50|01/04/99|01/03/00", null, "1949-12-30 1950-01-03 1999-01-04 2000-01-03")]
    [InlineData("1999Q4|2000-Q1|Q2 2000", null, "1999-10-01 2000-01-01 2000-04-01")]
    [InlineData("2024-01|2024M02|03/2024|April 2024|Mai-24", null, "2024-01-01 2024-02-01 2024-03-01 2024-04-01 2024-05-01")]
    [InlineData("192612|192701", null, "1926-12-01 1927-01-01")]
    [InlineData("1990|1991", null, "1990-01-01 1991-01-01")]
    [InlineData("1st March 2024|02MAR2024|Sunday, March 3, 2024|4. März 2024", null, "2024-03-01 2024-03-02 2024-03-03 2024-03-04")]
    [InlineData(
        "1/13/2024 12:05 AM|1/13/2024 12:05:30 PM|1/13/2024 1:00 p.m.",
        null,
        "2024-01-13T00:05:00 2024-01-13T12:05:30 2024-01-13T13:00:00"
    )]
    [InlineData(
        "2024-01-12T09:30:00.25Z|20240112 093100|Fri Jan 12 09:32:00 EST 2024",
        null,
        "2024-01-12T09:30:00.25 2024-01-12T09:31:00 2024-01-12T09:32:00"
    )]
    [InlineData(
        "2024-10-27T02:00+02:00|2024-10-27T02:30+02:00|2024-10-27T02:00+01:00",
        null,
        "2024-10-27T00:00:00 2024-10-27T00:30:00 2024-10-27T01:00:00"
    )]
    [InlineData("202401120930|202401120935", null, "2024-01-12T09:30:00 2024-01-12T09:35:00")]
    [InlineData("2000.09|2000.1|2000.11", null, "2000-09-01 2000-10-01 2000-11-01")]
    [InlineData("2000,3|2000,4|2001,1", null, "2000-07-01 2000-10-01 2001-01-01")]
    [InlineData("2000.8|2000.9|2000.10|2000.11", null, "2000-08-01 2000-09-01 2000-10-01 2000-11-01")]
    [InlineData("2000.917|2001|2001.083", null, "2000-12-01 2001-01-01 2001-02-01")]
    [InlineData("2000.5|2000.75|2001", null, "2000-07-01 2000-10-01 2001-01-01")]
    [InlineData("12.1999|01.2000|02.2000", null, "1999-12-01 2000-01-01 2000-02-01")]
    [InlineData("1022024|13022024", null, "2024-02-01 2024-02-13")]
    [InlineData("02012024|02132024", null, "2024-02-01 2024-02-13")]
    [InlineData("10224|130224", "ddMMyy", "2024-02-01 2024-02-13")]
    [InlineData("0|86400", "unix", "1970-01-01 1970-01-02")]
    public void Dates_are_read_as_the_whole_column_allows(string dates, string? format, string expected) =>
        Assert.Equal(expected, Labels(Dated(dates, new() { DateFormat = format })));

    [Theory]
    [InlineData("01/02/2024|02/02/2024|03/02/2024", "`ReadOptions.DateFormat`")]
    [InlineData("01.11.2023|01.12.2023|01.01.2024", "`ReadOptions.DateFormat`")]
    [InlineData("31/12/01|31/12/02|31/12/03", "`ReadOptions.DateFormat`")]
    [InlineData("01022024|02022024|03022024", "`ReadOptions.DateFormat`")]
    [InlineData("13/01/2024|01/14/2024", "cannot both")]
    [InlineData("2024-02-28|2024-02-30", "'2024-02-30' at line 3")]
    [InlineData("2024-02-27|soon|2024-02-29", "'soon' at line 3")]
    [InlineData("2024-02-27||2024-02-29", "no date at line 3")]
    [InlineData("2024-12-01|13/01/2024|14/01/2024|2024-01-02", "swapped")]
    [InlineData("2024-W01|2024-W02", "`ReadOptions.DateFormat`")]
    [InlineData("30-Jan|31-Jan|01-Feb", "no year")]
    public void Doubtful_dates_are_refused(string dates, string cause) => AssertRefused(() => Dated(dates), cause);

    [Fact]
    public void One_late_date_settles_the_order_for_all()
    {
        var early = Enumerable.Range(0, 600).Select(i => $"01/{i % 12 + 1:00}/{1950 + i / 12}");
        var series = Dated(string.Join('|', [.. early, "13/01/2000"]), new() { To = new(1950, 2, 1) });
        Assert.Equal("1950-01-01 1950-02-01", Labels(series));
    }

    [Theory]
    [InlineData("<DATE>,<TIME>,<CLOSE>¶20240112,93000,1¶20240112,160000,2")]
    [InlineData("Time,Count¶2024-01-12 09:30:00,100¶2024-01-12 16:00:00,200")]
    [InlineData("2024.01.12,09:30,1¶2024.01.12,16:00,2")]
    [InlineData("Date Close¶2024-01-12 09:30:00 1¶2024-01-12 16:00:00 2")]
    public void A_time_may_have_a_column_of_its_own(string text) =>
        Assert.Equal("2024-01-12T09:30:00 2024-01-12T16:00:00", Labels(Read(text)));

    [Fact]
    public void The_range_is_inclusive_and_comes_before_every_other_check()
    {
        const string Text = "Date,Close¶2024-01-11 10:00,oops¶2024-01-12 10:00,1¶2024-01-15 16:00,2¶2024-01-16 10:00,3¶2024-01-16 10:00,4";
        Assert.Equal([1, 2], Read(Text, new() { From = new(2024, 1, 12), To = new(2024, 1, 15) }).Values);
        AssertRefused(() => Read(Text, new() { From = new(2025, 1, 1) }), "`ReadOptions.From`", "2024-01-16");
        AssertRefused(() => Read("1¶2", new() { To = new(2025, 1, 1) }), "`ReadOptions.To` needs a column of dates");
    }

    [Fact]
    public void Identical_rows_merge_and_conflicting_ones_are_refused()
    {
        var merged = Read("Date,Close¶2024-01-12,1¶2024-01-15,2¶2024-01-12,1.0");
        Assert.Equal([1, 2], merged.Values);
        Assert.Contains("line 2 and line 4", Warning(merged, "repeated-dates"));
        Assert.Contains("line 4", Warning(merged, "unsorted-dates"));
        AssertRefused(() => Read("Date,Close¶2024-01-12,1¶¶2024-01-12,2"), "2024-01-12", "line 2 and line 4");
    }

    [Theory]
    [InlineData("Date,Close¶2024-01-12,1¶2024-01-15,7¶2024-01-15,8¶2024-01-15,9")]
    [InlineData("Date,Close¶2024-01-15,7¶2024-01-15,8¶2024-01-15,9¶2024-01-12,1")]
    [InlineData("Date,Close¶2024-01-15,7¶2024-01-12,1¶2024-01-15,8¶2024-01-15,9")]
    public void First_and_last_follow_the_order_of_the_file(string text)
    {
        AssertRefused(() => Read(text), "`RepeatedDatePolicy.First` or `RepeatedDatePolicy.Last`");
        Assert.Equal([1, 7], Read(text, new() { RepeatedDates = RepeatedDatePolicy.First }).Values);
        var last = Read(text, new() { RepeatedDates = RepeatedDatePolicy.Last });
        Assert.Equal([1, 9], last.Values);
        Assert.Contains("4 rows read, 2 replaced by the last row of their date", last.Source);
    }

    [Theory]
    [InlineData("280121;1¶290121;2¶010221;3¶020221;4")]
    [InlineData("2000.003,1¶2000.005,2¶2000.008,3¶2000.011,4")]
    [InlineData("Date,x¶2000.003,1¶2000.005,2¶2000.008,3¶2000.011,4")]
    [InlineData("2024-W01,1¶2024-W02,2¶2024-W03,3¶2024-W04,4")]
    [InlineData("x,y,z¶a,1,2024w1¶a,2,2024w2¶a,3,2024w3¶a,4,2024w4")]
    [InlineData("When,x¶Jan,1¶Feb,2¶Mar,3¶Apr,4")]
    public void A_column_that_could_be_dates_is_never_passed_over_in_silence(string text)
    {
        var series = Read(text, new() { Column = "2" });
        Assert.Equal([1, 2, 3, 4], series.Values);
        Assert.Contains("`ReadOptions.DateFormat`", Warning(series, "dates-not-read"));
    }

    [Fact]
    public void Series_that_follow_one_another_are_not_joined_in_silence() =>
        Assert.Contains("'A', 'B'", Warning(Read("Date,Ticker,Close¶2024-01-12,A,1¶2024-01-15,B,2"), "several-series"));

    [Fact]
    public void Dates_may_repeat_across_sequences()
    {
        const string Text =
            "Date,Id,Rate,Close¶2024-01-15,b,0.5,20¶2024-01-15,a,0.6,2¶2024-01-12,b,,10¶2024-01-12,a,0.8,1¶2024-01-16,a,0.9,4";
        var series = Read(Text, new() { SequenceColumn = "id", Covariates = ["rate"] });
        Assert.Equal([10, 20, 1, 2, 4], series.Values);
        Assert.Equal([0, 2], series.SequenceStarts);
        Assert.Equal([double.NaN, 0.5, 0.8, 0.6, 0.9], series.Covariates["RATE"]);
        Assert.Equal([0.5, 0.6, 0.9], series.LogReturns().Covariates["Rate"]);
        Assert.Equal([0, 1], series.LogReturns().SequenceStarts);
    }
}
