namespace RegimeToolkit;

/// <summary>Summary statistics and tests of a series. Missing values are left out, and a figure that does not exist is NaN.</summary>
public sealed class SeriesSummary
{
    private readonly SampleMoments moments;

    internal SeriesSummary(Series series)
    {
        var values = series.Span;
        moments = SeriesTests.Moments(values);
        Missing = series.Count - moments.Count;
        First = series.Dates?.Min();
        Last = series.Dates?.Max();
        Lags = Math.Clamp(moments.Count / 5, 1, SeriesTests.DefaultLags);
        JarqueBera = SeriesTests.JarqueBera(values);
        CramerVonMises = SeriesTests.CramerVonMises(values);
        LjungBox = SeriesTests.LjungBox(values, Lags);
        LjungBoxSquares = SeriesTests.LjungBoxOfSquares(values, Lags);
        ArchLm = SeriesTests.ArchLm(values, Lags);
        Warnings = series.Warnings;
    }

    /// <summary>The number of values that are not missing.</summary>
    public int Observations => moments.Count;

    /// <summary>The number of missing values that the series keeps.</summary>
    public int Missing { get; }

    /// <summary>The earliest date, or null without dates.</summary>
    public DateTime? First { get; }

    /// <summary>The latest date, or null without dates.</summary>
    public DateTime? Last { get; }

    /// <summary>The mean.</summary>
    public double Mean => moments.Mean;

    /// <summary>The sample standard deviation, over n - 1.</summary>
    public double Sd => moments.Sd;

    /// <summary>The smallest value.</summary>
    public double Min => moments.Min;

    /// <summary>The largest value.</summary>
    public double Max => moments.Max;

    /// <summary>m3 / m2^1.5, from central moments over n.</summary>
    public double Skewness => moments.Skewness;

    /// <summary>m4 / m2^2 - 3, from central moments over n.</summary>
    public double ExcessKurtosis => moments.ExcessKurtosis;

    /// <summary>The Jarque-Bera test of normality.</summary>
    public TestResult JarqueBera { get; }

    /// <summary>The Cramer-von Mises test against a normal with estimated mean and sd.</summary>
    public TestResult CramerVonMises { get; }

    /// <summary>The lags in the tests of dependence: 10, or a fifth of a shorter series than 50.</summary>
    public int Lags { get; }

    /// <summary>The Ljung-Box test of autocorrelation in the values.</summary>
    public TestResult LjungBox { get; }

    /// <summary>The Ljung-Box test on squared deviations from the mean, which finds volatility clustering.</summary>
    public TestResult LjungBoxSquares { get; }

    /// <summary>Engle's Lagrange multiplier test for ARCH effects.</summary>
    public TestResult ArchLm { get; }

    /// <summary>The warnings of the series.</summary>
    public IReadOnlyList<Warning> Warnings { get; }
}
