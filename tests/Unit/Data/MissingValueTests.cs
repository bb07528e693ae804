using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

public class MissingValueTests
{
    private static readonly ReadOptions Keep = new() { Missing = MissingPolicy.Keep };

    [Theory]
    [InlineData("…")]
    [InlineData(":")]
    [InlineData("#DIV/0!")]
    [InlineData("#NAME?")]
    [InlineData("#¡VALOR!")]
    [InlineData("Err:502")]
    public void A_mark_is_missing_wherever_it_stands(string mark)
    {
        double[] expected = [double.NaN, 1, double.NaN, 2, double.NaN];
        Assert.Equal(expected, Read($"x¶{mark}¶1¶{mark}¶2¶{mark}", Keep).Values);
        Assert.Equal(
            expected,
            Read(
                Workbook(
                    (
                        "S",
                        [
                            ["x"],
                            [mark],
                            [1],
                            [mark],
                            [2],
                            [mark],
                        ]
                    )
                ),
                Keep
            ).Values
        );
    }

    [Theory]
    [InlineData("1.5 -2 -99.99 3 -4", "-99.99")]
    [InlineData("1,5 -2 -99,990 3 -4,25", "-99.99")]
    [InlineData("4000 5000 -999 4500 3000", "-999")]
    [InlineData("1.5 -2 9999.9 3 -4", "9999.9")]
    [InlineData("-85 120 -99.99 -99.99 -99.99 40 -30", "-99.99")]
    public void A_code_far_outside_the_other_values_is_missing_unless_the_user_keeps_it(string cells, string code)
    {
        string text = "x¶" + cells.Replace(' ', '¶');
        var series = Read(text, Keep);
        Assert.True(double.IsNaN(series.Values[2]));
        Assert.Contains($"{code} in ", Warning(series, "missing-code"));
        Assert.Contains($"{code} taken as missing", series.Source);
        Assert.Equal(code, FormattableString.Invariant($"{Read(text, Keep with { MissingValues = [] }).Values[2]}"));
    }

    [Theory]
    [InlineData("-120 80 -99.99 30 -60")]
    [InlineData("-90 80 -99 30 -60")]
    [InlineData("9000 9500 9999 9400 9100")]
    public void A_code_among_values_of_its_size_is_a_value(string cells) => Assert.Equal(5, Read("x¶" + cells.Replace(' ', '¶')).Count);

    [Fact]
    public void Listed_values_are_missing_in_every_column_that_is_read()
    {
        const string Text = "Date,x,z¶2024-01-10,closed,1¶2024-01-11,Closed,-1.0¶2024-01-12,closed,3¶2024-01-15,0.00,4¶2024-01-16,2,5";
        AssertRefused(() => Read(Text, new() { Column = "x" }), "'closed' at line 2", "`ReadOptions.MissingValues`");
        var series = Read(Text, Keep with { Covariates = ["z"], MissingValues = ["closed", "0", "-1"] });
        Assert.Equal([double.NaN, double.NaN, double.NaN, double.NaN, 2], series.Values);
        Assert.Equal([1, double.NaN, 3, 4, 5], series.Covariates["z"]);
        Assert.Contains("4 missing and kept; closed taken as missing", series.Source);
    }
}
