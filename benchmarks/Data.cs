namespace RegimeToolkit.Benchmarks;

/// <summary>The series that the jobs run on. The sample stands in for any file that the data folder lacks.</summary>
internal static class Data
{
    public static string? Folder { get; set; }

    public static string Sample { get; } = Path.Combine(AppContext.BaseDirectory, "sp500.csv");

    public static string JseFile => PathOf("jse.csv");

    public static Series Sp500 => Series.Load(Sample).LogReturns();

    public static Series Jse => Series.Load(JseFile).Demeaned();

    public static Series Nse => Series.Load(PathOf("nse20.csv")).Demeaned();

    public static Series LogVix =>
        PathOf("vix.csv") is var path && path != Sample ? Series.Load(path).Log() : Series.Load(path).RollingVolatility();

    public static Series Gnp =>
        PathOf("us_gnp.csv") is var path && path != Sample ? Series.Load(path).Levels() : Sp500.Slice(0, 135).LogReturns();

    private static string PathOf(string name) =>
        Folder is not null && File.Exists(Path.Combine(Folder, name)) ? Path.Combine(Folder, name) : Sample;
}
