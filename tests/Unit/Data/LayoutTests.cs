using System.Text;
using static RegimeToolkit.Tests.Data.Files;

namespace RegimeToolkit.Tests.Data;

/// <summary>Most files here hold the same three prices, and must read as the clean one does.</summary>
public class LayoutTests
{
    private const string Clean = "Date,Close¶2024-01-12,1200.5¶2024-01-15,987.25¶2024-01-16,1010¶";
    private const string Days = "2024-01-12 2024-01-15 2024-01-16";
    private static readonly double[] Prices = [1200.5, 987.25, 1010];

    [Theory]
    [InlineData(Clean)]
    [InlineData("2024-01-12,1200.5¶2024-01-15,987.25¶2024-01-16,1010")]
    [InlineData("Date,Close\r2024-01-16,1010\r2024-01-15,987.25\r\n2024-01-12,1200.5")]
    [InlineData("Close\tDate¶1200.5\t2024/01/12¶987.25\t2024/01/15¶1010\t2024/01/16")]
    [InlineData("sep=;¶Datum;Eröffnung;Schlusskurs¶12.01.24;1;1.200,50 €¶15.01.24;2;987,25 €¶16.01.24;3;1.010 €")]
    [InlineData(
        "\"Fecha\",\"Último\",\"Apertura\",\"Vol.\",\"% var.\"¶\"16.01.2024\",\"1.010,00\",\"1,0\",\"1,2M\",\"2,3%\"¶"
            + "\"15.01.2024\",\"987,25\",\"2,0\",\"\",\"-17,8%\"¶\"12.01.2024\",\"1.200,50\",\"3,0\",\"9,1K\",\"0,1%\""
    )]
    [InlineData("Date, Close/Last, Volume¶\"Jan 12, 2024\", \"$1,200.50\", 5¶\"Jan 15, 2024\", $987.25, 6¶\"Jan 16, 2024\", \"$1,010\", 7")]
    [InlineData("Date;Cours¶ven. 12 janv. 2024;1\u202F200,5¶lun. 15 janv. 2024;987,25¶mar. 16 janv. 2024;1 010")]
    [InlineData("Data;Fechamento¶12 de janeiro de 2024;R$ 1.200,50¶15 de janeiro de 2024;R$ 987,25¶16 de janeiro de 2024;R$ 1.010,00")]
    [InlineData("日付,始値,終値¶2024年1月12日,1,1200.5¶2024年1月15日,2,９８７.２５¶2024年1月16日,3,1010")]
    [InlineData("Дата;Цена;Откр.¶12 января 2024 г.;1200,5;1¶15 января 2024 г.;987,25;2¶16 января 2024 г.;1010;3")]
    [InlineData("Datum;Kurs¶12-Jan-24;CHF 1'200.50¶15-Jan-24;CHF 987.25¶16-Jan-24;CHF 1'010.00")]
    [InlineData(
        "Date,Open,Close,Adj Close,Volume¶2024-01-12,1,2,1200.5,9¶2024-01-13,null,null,null,null¶2024-01-15,1,2,987.25,9¶2024-01-16,1,2,1010,9"
    )]
    [InlineData(
        "Price,Close,High¶Ticker,^X,^X¶Date,,¶2024-01-12 00:00:00-05:00,1200.5,1¶2024-01-15 00:00:00-05:00,987.25,1¶2024-01-16 00:00:00-04:00,1010,1"
    )]
    [InlineData("DATE,DEXUSEU,¶2024-01-11,.,¶2024-01-12,1200.5,¶2024-01-15,987.25,¶2024-01-16,1010,¶2024-01-17,#N/A N/A,")]
    [InlineData("Made from the 202401 database, with care.¶¶,Index¶20240112,  1200.5¶20240115,   987.25¶20240116,  1010¶¶Copyright 2024")]
    [InlineData(
        "Fund,ABC¶Exported,2024-02-01¶Rows,3¶¶Date,NAV¶yyyy-mm-dd,USD¶2024-01-12,1200.5¶2024-01-15,987.25¶2024-01-16,1010¶Source: the fund"
    )]
    [InlineData("Date,Close¶2024-01-12,1200.5¶# a comment¶,¶Date,Close¶2024-01-15,987.25¶2024-01-16,1010")]
    [InlineData("Date,Note,Close¶2024-01-12,\"a, \"\"b\"\"¶c\",1200.5¶2024-01-15,\"open,987.25¶2024-01-16,5\" wide,1010")]
    [InlineData("Date        Adj Close  Volume¶12 Jan 2024    1200.5       5¶15 Jan 2024    987.25       6¶16 Jan 2024      1010       7")]
    [InlineData("\"X.Open\" \"X.Adjusted\"¶\"2024-01-12\" 1 1200.5¶\"2024-01-15\" 2 987.25¶\"2024-01-16\" 3 1010")]
    [InlineData("\"\",\"day\",\"spx\"¶\"1\",2024-01-12,1200.5¶\"2\",2024-01-15,987.25¶\"3\",2024-01-16,1010")]
    [InlineData("| Date | Close |¶|---|---|¶| 2024-01-12 | 1200.5 |¶| 2024-01-15 | 987.25 |¶| 2024-01-16 | 1010 |")]
    [InlineData("\"Date,Close\"¶\"2024-01-12,\"\"1,200.5\"\"\"¶\"2024-01-15,987.25\"¶\"2024-01-16,1010\"")]
    [InlineData("Date\t\tClose¶2024-01-12\t1200.5¶2024-01-15\t987.25¶2024-01-16\t1010")]
    [InlineData("Date,Close¶2024-01-12,1200.5\t¶2024-01-15,987.25\t¶2024-01-16,1010\t")]
    [InlineData("Date,Close;;¶2024-01-12,1200.5;;¶2024-01-15,987.25;;¶2024-01-16,1010;;")]
    [InlineData("Date,Close¶45303,1.2005e3¶45306,9.8725E+02¶45307,1010")]
    [InlineData("1705017600000,1200.5¶1705276800000,987.25¶1705363200000000,1010")]
    [InlineData("time,close¶1705017600,1200.5¶1705276800,987.25¶1705363200,1010")]
    [InlineData("Year,Month,Day,SPX¶2024,1,12,1200.5¶2024,1,15,987.25¶2024,1,16,1010")]
    [InlineData(
        "Expiry,Date,Prev Close,Close Price,Last Price¶2024-03-15,2024-01-12,1,1200.5,2¶2024-03-15,2024-01-15,1,987.25,2¶2024-03-15,2024-01-16,1,1010,2"
    )]
    [InlineData(
        "date,value,state,volatility,predicted_1¶2024-01-12,1200.5,1,2.5,0.5¶2024-01-15,987.25,1,2.5,0.4¶2024-01-16,1010,2,2.5,0.3"
    )]
    public void A_dated_layout_reads_as_the_clean_file(string text)
    {
        var series = Read(text);
        Assert.Equal(Prices, series.Values);
        Assert.Equal(Days, Labels(series));
        Assert.Empty(series.Warnings);
    }

    [Theory]
    [InlineData("1200.5¶987.25¶1010")]
    [InlineData("Kurs¶1200,5¶987,25¶1010,0")]
    [InlineData("Kurs;¶1200,5;¶987,25;¶1010,0;")]
    [InlineData("1200,5¶987,25¶1010")]
    [InlineData("Closing price¶1,200.50¶987.25¶1,010.00")]
    [InlineData("1 200,5¶987,25¶1 010")]
    [InlineData(",0¶0,1200.5¶1,987.25¶2,1010")]
    [InlineData("1 1200.5¶2 987.25¶3 1010")]
    [InlineData("Index,Data¶1,1200.5¶2,987.25¶3,1010")]
    [InlineData("GDP,Close¶20000.5,1200.5¶21000,987.25¶23000,1010")]
    [InlineData("step,value,state,latent_1¶1,1200.5,1,0.1¶2,987.25,2,0.2¶3,1010,1,0.3")]
    public void An_undated_layout_reads_in_the_order_of_the_file(string text)
    {
        var series = Read(text);
        Assert.Equal(Prices, series.Values);
        Assert.Equal("1 2 3", Labels(series));
        Assert.Null(series.Dates);
    }

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void Encodings_are_told_from_the_bytes(int codePage, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] text = encoding.GetBytes(
            "Date;Ouverture;Clôture\r\n12/01/2024;1;1200,5 €\r\n15/01/2024;2;987,25 €\r\n16/01/2024;3;1010 €\r\n"
        );
        var series = Read([.. marked ? encoding.GetPreamble() : [], .. text]);
        Assert.Equal("Clôture", series.Name);
        Assert.Equal(Prices, series.Values);
    }

    [Theory]
    [InlineData("d,x¶1,\"1,234\"¶2,987¶3,\"1,012\"", 1234, true)]
    [InlineData("d;x¶1;1.234¶2;987¶3;1.012", 1234, true)]
    [InlineData("d;x¶1;1,234¶2;1,235¶3;1,012", 1.234, true)]
    [InlineData("d,x¶1,1.234¶2,1.235¶3,1.012", 1.234, false)]
    [InlineData("d;x;y¶1;1.234;0,5¶2;1.235;0,5¶3;1.012;0,5", 1234, false)]
    [InlineData("d;x¶1;1,234¶2;1,235¶3;0,998", 1.234, false)]
    [InlineData("d;x¶1;(1,5)¶2;2¶3;3", -1.5, false)]
    [InlineData("d;x¶1;−.5%¶2;2%¶3;0", -0.5, false)]
    [InlineData("d;x¶1;₹12,34,567.5¶2;2¶3;3", 1234567.5, false)]
    public void The_decimal_mark_comes_from_the_whole_file_and_doubt_is_stated(string text, double first, bool doubted)
    {
        var series = Read(text, new() { Column = "x" }).Levels();
        Assert.Equal(first, series.Values[0]);
        Assert.Equal(doubted, series.Warnings.Any(warning => warning.Code == "ambiguous-numbers"));
    }

    [Fact]
    public void A_column_is_chosen_by_name_number_or_ticker()
    {
        const string Text = "Price,Close,Close,High,High¶Ticker,AAA,BBB,AAA,BBB¶Date,,,,¶2024-01-12,1,2,3,4¶2024-01-15,5,6,7,8";
        double First(string column) => Read(Text, new() { Column = column }).Values[0];
        Assert.Equal([2, 3, 4], [First("bbb"), First("HIGH aaa"), (double)First("5")]);
        AssertRefused(() => Read(Text), "`ReadOptions.Column`", "'Close AAA'", "'Close BBB'");
        AssertRefused(() => First("close"), "Several", "2 (", "3 (");
        AssertRefused(() => First("1"), "holds the dates");
        AssertRefused(() => First("Low"), "no column 'Low'", "`ReadOptions.Column`");
    }

    [Fact]
    public void Series_side_by_side_keep_their_own_dates()
    {
        const string Text = "Date,A,,Date,B¶2024-01-12,1,,2024-01-10,4¶2024-01-15,2,,2024-01-11,5¶,,,2024-01-12,6";
        Assert.Equal("2024-01-12 2024-01-15", Labels(Read(Text, new() { Column = "A" })));
        Assert.Equal("2024-01-10 2024-01-11 2024-01-12", Labels(Read(Text, new() { Column = "B" })));
        AssertRefused(() => Read(Text, new() { Column = "A", Covariates = ["B"] }), "dates of its own");
    }

    [Fact]
    public void One_parse_lists_and_serves_every_numeric_column()
    {
        byte[] text = "Date,USD,Name,CYP,JPY,\n2024-01-15,1.1,a,N/A,160,\n2024-01-12,1.2,b,0.5,161,\n"u8.ToArray();
        var file = RegimeToolkit.Data.Reading.DataFile.Open(new MemoryStream(text));
        Assert.Equal(["USD", "CYP", "JPY"], file.NumericColumns);
        Assert.Equal([161, 160], file.Read("JPY").Values);
        Assert.Equal(
            "column 'CYP' as prices; 2024-01-12 to 2024-01-12 (newest first); 2 rows read, 1 missing and dropped",
            file.Read("CYP").Source
        );
    }

    [Fact]
    public void A_workbook_is_read_past_its_notes_and_its_preamble()
    {
        object?[][] data =
        [
            [null, "Start", 45303],
            [],
            [null, null, "X Index"],
            [null, "Dates", "Last Price"],
            [null, new DateTime(2024, 1, 12), 1200.5],
            [null, new DateTime(2024, 1, 15), "987.25"],
            [null, new DateTime(2024, 1, 16), 1010],
        ];
        var series = Read(
            Workbook(
                (
                    "Notes",
                    [
                        ["Version", 2],
                    ]
                ),
                ("Data", data)
            )
        );
        Assert.Equal(Prices, series.Values);
        Assert.Equal(Days, Labels(series));
        Assert.Contains("1 other sheet with numbers ('Notes')", series.Source);

        byte[] twins = Workbook(("One", data), ("Two", data[..^1]));
        AssertRefused(() => Read(twins), "`ReadOptions.Sheet`", "'One', 'Two'");
        AssertRefused(() => Read(twins, new() { Sheet = "Three" }), "no sheet", "'One'");
        Assert.Equal(2, Read(twins, new() { Sheet = "two" }).Count);
        Assert.Equal(3, Read(twins, new() { Sheet = "1" }).Count);
    }

    [Theory]
    [InlineData("R1¶1.5¶2.5", "R1")]
    [InlineData("Returns by fund¶R2000¶1.5¶2.5", "R2000")]
    [InlineData("Report¶\"\"¶R1¶1.5¶2.5", "R1")]
    [InlineData("3M,6M¶1.5,9¶2.5,9", "3M")]
    [InlineData("5%¶1.5¶2.5", "5%")]
    [InlineData("0,1¶1.5,9.5¶2.5,9.5", "0")]
    [InlineData("R1.5¶R2.5", "column 1")]
    [InlineData("Price¶$1.5¶2.5", "Price")]
    public void A_first_cell_is_a_name_unless_the_cells_below_carry_its_sign(string text, string name)
    {
        var series = Read(text, new() { Column = name == "column 1" ? "1" : name });
        Assert.Equal([1.5, 2.5], series.Values);
        Assert.Equal(name, series.Name);
    }

    [Theory]
    [InlineData(",X1,X1_FLAGS¶,A rate,¶Decimals,4,¶Time format code,P1D,¶unit,EUR,¶unit multiplier,One,¶last update,2021-07-01,")]
    [InlineData(",X1¶Desimaalit,neljä¶Yksikkö,EUR¶Lähde,pankki¶Tiheys,päivä¶Tila,lopullinen¶Alue,FI")]
    [InlineData("Name,X1¶Unit,EUR¶Frequency,Daily")]
    public void A_name_may_stand_above_rows_of_metadata(string top)
    {
        var series = Read(top + "¶2024-01-12,1200.5¶2024-01-15,987.25¶2024-01-16,1010");
        Assert.Equal("X1", series.Name);
        Assert.Equal(Prices, series.Values);
        Assert.Contains($"left out {top.Count('¶')} lines above the data", series.Source);
        Assert.Empty(series.Warnings);
    }

    [Theory]
    [InlineData(
        "Title¶x¶1¶¶2¶# a note¶3¶End",
        "left out 1 line above the data, 1 comment, 1 blank line among the data, 1 line after the data"
    )]
    [InlineData("Date,x,Note¶2024-01-12,1,¶,,holiday¶2024-01-16,2,", "left out 1 line with no date or value")]
    [InlineData("x¶1¶#REF!¶2", "3 rows read, 1 missing and dropped; #REF! taken as missing")]
    public void Whatever_is_left_out_is_in_the_line_that_says_what_was_read(string text, string stated) =>
        Assert.EndsWith(stated, Read(text).Source);

    [Theory]
    [InlineData("true", 1)]
    [InlineData("1", 1)]
    [InlineData("true", 0)]
    [InlineData("1", 0)]
    public void A_workbook_may_count_its_days_from_1904(string flag, int style)
    {
        string Row(int day) => $"<row><c s='{style}'><v>{day}</v></c><c s='1'><v>0.5</v></c><c><v>{day % 7 + 1}</v></c></row>";
        string header = "<row><c t='str'><v>Date</v></c><c t='str'><v>Time</v></c><c t='str'><v>Close</v></c></row>";
        byte[] bytes = Edit(WorkbookOfXml(("S", header + Row(43841) + Row(43844))), xml =>
            xml.Replace("<sheets>", $"<workbookPr date1904='{flag}'/><sheets>")
        );
        Assert.Equal("2024-01-12T12:00:00 2024-01-15T12:00:00", Labels(Read(bytes)));
        Assert.Equal("2024-01-12T12:00:00 2024-01-15T12:00:00", Labels(Read(Strict(bytes))));
    }

    [Theory]
    [InlineData("", "2024-01-12 2024-01-15")]
    [InlineData("T09:30:00.000", "2024-01-12T09:30:00 2024-01-15T09:30:00")]
    public void A_strict_workbook_writes_its_dates_as_text(string time, string expected)
    {
        string Row(int day) => $"<row><c s='1' t='d'><v>2024-01-{day}{time}</v></c><c><v>{day}</v></c></row>";
        var series = Read(Strict(WorkbookOfXml(("S", Row(12) + Row(15)))));
        Assert.Equal([12, 15], series.Values);
        Assert.Equal(expected, Labels(series));
    }

    [Fact]
    public void A_stored_number_is_never_read_as_thousands() =>
        AssertRefused(
            () =>
                Read(
                    Workbook(
                        (
                            "S",
                            [
                                ["x"],
                                [1.234],
                                ["1,5"],
                            ]
                        )
                    )
                ),
            "mixes decimal marks",
            "row 2",
            "row 3"
        );

    [Fact]
    public void An_archive_of_one_file_is_unpacked()
    {
        Assert.Equal(Prices, Read(Zip(("prices.csv", Clean.Replace('¶', '\n')))).Values);
        var packed = new MemoryStream();
        using (var gzip = new System.IO.Compression.GZipStream(packed, System.IO.Compression.CompressionLevel.NoCompression))
        {
            gzip.Write(Encoding.UTF8.GetBytes(Clean.Replace('¶', '\n')));
        }

        Assert.Equal(Prices, Read(packed.ToArray()).Values);
        AssertRefused(() => Read(packed.ToArray()[..^15]), "cut short");
    }
}
