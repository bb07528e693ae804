namespace RegimeToolkit.Tests.Data;

/// <summary>Files that were once misread or refused, through the command. The expected figures come from the values that were written.</summary>
public class ReportedFileTests
{
    private static string PathOf(string name) => Repository.PathOf($"tests/Unit/Data/Reported/{name}");

    [Theory]
    [InlineData("monthly_then_annual.csv --column Mkt-RF", 240, 0.5858333333, "2019-12-01", "--table")]
    [InlineData("monthly_then_annual.csv --column Mkt-RF --table 2 --input returns", 20, 8.909, "2019-01-01", "table 2 of 2")]
    [InlineData("two_weightings.csv --column Food", 240, 0.8721666667, "2019-12-01", "Average Equal Weighted")]
    [InlineData("two_weightings.csv --column Soda", 140, 1.317571429, "2019-12-01", "-99.99")]
    [InlineData("decimal_months.csv --column P", 239, 0.1202151316, "2019-12-01", "year.month")]
    [InlineData("ellipsis.csv --column Coal", 215, 0.05477171949, "2019-12-01", "24 missing")]
    [InlineData("years_across.csv --column Kenya --series level", 60, 4.535533333, "2020-01-01", "along rows")]
    [InlineData("no_header_ddmmyyyy.csv --column 5", 119, 0.1475903938, "2021-06-18", "day first")]
    [InlineData("metadata_rows.csv", 119, -0.2561375908, "2021-06-18", "'BBEX3.D.XXX.EUR.BB.AC.000'")]
    [InlineData("long_panel.csv --where ticker=BBB", 119, -0.1824006694, "2021-06-18", "120 without 'BBB'")]
    [InlineData("corrected_rows.csv --repeated-dates last", 119, 0.2916527466, "2021-06-18", "replaced by the last")]
    [InlineData("header_like_an_amount.csv", 200, 0.0717435, null, "'R1'")]
    [InlineData("epoch_1904.xlsx", 119, 0.2916527466, "2021-06-18", "none dropped")]
    public void A_reported_file_gives_the_values_that_were_written(string arguments, int count, double mean, string? last, string stated)
    {
        string[] words = arguments.Split(' ');
        var run = Regime.Run(["describe", PathOf(words[0]), .. words[1..], "--json"]);
        Assert.Equal(count, run.Number("observations"));
        Assert.Equal(mean, run.Number("mean"), 1e-7);
        Assert.Equal(last, (string?)run.Json["last"]);
        Assert.Contains(stated, run.Error);
    }

    [Theory]
    [InlineData("--table 0", "counts from 1")]
    [InlineData("--where ticker", "COLUMN=VALUE")]
    [InlineData("--where ticker=AAA --where ticker=BBB", "twice")]
    [InlineData("--where ticker=CCC", "'AAA', 'BBB'")]
    [InlineData("--repeated-dates mean", "--repeated-dates")]
    [InlineData("--missing-values -1,,2", "no empty item")]
    [InlineData("--missing-values none", "--where 'ticker=AAA'")]
    public void A_wrong_option_is_refused(string options, string cause)
    {
        var run = Regime.Run(["describe", PathOf("long_panel.csv"), .. options.Split(' ')]);
        Assert.Equal(2, run.Code);
        Assert.Contains(cause, run.Error);
    }

    [Fact]
    public void The_options_reach_a_batch_and_its_stored_results()
    {
        using var folder = new ScratchFolder();
        Regime Batch(string ticker) =>
            Regime.Run("batch", PathOf("long_panel.csv"), "--where", $"ticker={ticker}", "--model", "arch", "--out", folder.PathOf("out"), "--json");
        var (first, second) = (Batch("AAA"), Batch("BBB"));
        Assert.Contains("120 without 'BBB'", (string?)second.Json["rows"]![0]!["source"]);
        Assert.NotEqual(first.Number("rows.0.fit.logLikelihood"), second.Number("rows.0.fit.logLikelihood"));
    }
}
