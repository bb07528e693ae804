using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

public class StackedTableTests
{
    [Theory]
    [InlineData(",x¶200001,1¶200002,2¶¶Annual¶,x¶2000,3¶2001,4")]
    [InlineData(",x¶200001,1¶200002,2¶,x¶2000,3¶2001,4")]
    [InlineData("Date,x¶2024-01-12,1¶2024-01-15,2¶Date,x¶2024-01-12,3¶2024-01-15,4")]
    [InlineData("AAA¶Date,x¶2024-01-12,1¶2024-01-15,2¶BBB¶Date,x¶2024-01-16,3¶2024-01-17,4")]
    [InlineData("Date,x¶2024-01-12,1¶2024-01-15,2¶Date,y¶2024-01-16,3¶2024-01-17,4")]
    [InlineData("Date,1¶2024-01-12,1¶2024-01-15,2¶Date,2¶2024-01-16,3¶2024-01-17,4")]
    [InlineData("2024-01-12,1¶2024-01-15,2¶¶Another fund¶2024-01-16,3¶2024-01-17,4")]
    [InlineData("Date,x¶2024-01-12,1¶2024-01-15,2¶¶Date,Open,Close¶2024-01-16,9,3¶2024-01-17,8,4")]
    [InlineData("Rows,2¶¶Date,x¶2024-01-12,1¶2024-01-15,2¶¶Rows,2¶¶Date,x¶2024-01-12,3¶2024-01-15,4")]
    [InlineData("x¶1¶2¶¶y¶3¶4")]
    [InlineData("x¶1¶2¶x¶3¶4")]
    [InlineData("R1¶1¶2¶¶R2¶3¶4")]
    [InlineData("# one¶1¶2¶¶# two¶3¶4")]
    [InlineData("Name,2001,2002,2003¶a,1,2,NA¶¶Name,2004,2005,2006¶b,3,4,NA")]
    public void Stacked_tables_are_never_joined(string text)
    {
        byte[] workbook = Workbook(("S", [.. text.Split('¶').Select(line => line.Split(',').ToArray<object?>())]));
        foreach (
            var read in (Func<int?, Series>[])
                [table => Read(text, new() { Table = table }), table => Read(workbook, new() { Table = table })]
        )
        {
            Assert.Equal([1, 2], read(null).Values);
            Assert.Contains("`ReadOptions.Table`: 2 (", Warning(read(null), "stacked-tables"));
            Assert.Equal([3, 4], read(2).Values);
            Assert.Contains("table 2 of 2", read(2).Source);
            Assert.DoesNotContain(read(1).Warnings, warning => warning.Code == "stacked-tables");
            AssertRefused(() => read(3), "no table 3", "`ReadOptions.Table`");
        }
    }

    [Theory]
    [InlineData("Date,x¶2024-01-12,1¶2024-01-15,2¶¶Date,x¶2024-01-16,3")]
    [InlineData("Date,x¶2024-01-12,1¶2024-01-15,2¶Date,x¶2024-01-15,2¶2024-01-16,3")]
    [InlineData("Date,x¶15/01/2024,2¶12/01/2024,1¶Date,x¶16/01/2024,3")]
    [InlineData("Report¶Date,x¶20240112,1¶20240115,2¶¶Report¶Date,x¶20240116,3")]
    public void A_table_carries_on_past_its_own_header_where_its_dates_do(string text)
    {
        Assert.Equal([1, 2, 3], Read(text).Values);
        Assert.Contains("repeated header", Read(text).Source);
    }

    [Theory]
    [InlineData("Date,x¶2024-01-12,1¶2024-01-15,2¶2024-01-16,3¶¶2024-01-12,4¶2024-01-15,5¶2024-01-16,6", 3)]
    [InlineData("200001;1¶200002;2¶200003;3¶¶2000;4¶2001;5¶2002;6", 3)]
    [InlineData("Date,x¶2024-01-10,1¶2024-01-11,2¶2024-01-12,3¶¶2024-01-15,4¶2024-01-16,5¶2024-01-17,6", 6)]
    public void A_blank_line_alone_parts_tables_only_where_the_dates_start_again(string text, int count)
    {
        var series = Read(text);
        Assert.Equal(Enumerable.Range(1, count).Select(value => (double)value), series.Values);
        Assert.Equal(count < 6, series.Warnings.Any(warning => warning.Code == "stacked-tables"));
    }

    [Fact]
    public void Tables_that_spaces_align_keep_their_names() =>
        Assert.Equal(
            [3, 4],
            Read(
                "  Monthly¶    A    B¶200001  9  1¶200002  8  2¶¶  Annual¶    A    B¶2000  9  3¶2001  8  4",
                new() { Table = 2, Column = "B" }
            ).Values
        );

    [Fact]
    public void Files_pasted_together_are_one_table_where_a_column_tells_them_apart()
    {
        const string Text = "Date,Id,x¶2024-01-12,a,1¶2024-01-15,a,2¶Date,Id,x¶2024-01-12,b,3¶2024-01-15,b,4";
        Assert.Equal([1, 2, 3, 4], Read(Text, new() { SequenceColumn = "id" }).Values);
        Assert.Equal([3, 4], Read(Text, new() { Where = new Dictionary<string, string> { ["id"] = "b" } }).Values);
    }

    [Fact]
    public void A_summary_is_no_table_and_is_stated()
    {
        var series = Read("Date,x¶2024-01-12,1¶2024-01-15,2¶¶Statistic,Value¶Mean,1.5¶Largest,2");
        Assert.EndsWith("2 rows read, none dropped; left out 3 lines after the data", series.Source);
        Assert.Equal(["ignored-rows"], series.Warnings.Select(warning => warning.Code));
    }

    [Fact]
    public void A_refusal_mentions_the_other_tables() =>
        AssertRefused(
            () => Read("x¶1¶2¶¶Other¶y¶3¶4", new() { Column = "y" }),
            "no column 'y'",
            "`ReadOptions.Table`: 2 (lines 7 to 8, 'Other')"
        );

    [Fact]
    public void Too_many_tables_are_refused() =>
        AssertRefused(() => Read(string.Concat(Enumerable.Repeat("x¶1¶2¶¶", 1001))), "1,000 tables");
}
