namespace RegimeToolkit;

/// <summary>What a column holds.</summary>
public enum InputKind
{
    /// <summary>Prices or other levels.</summary>
    Prices,

    /// <summary>Returns, in any unit.</summary>
    Returns,
}

/// <summary>What becomes of rows with no value.</summary>
public enum MissingPolicy
{
    /// <summary>They are left out, so a return spans a holiday.</summary>
    Drop,

    /// <summary>They stay as NaN. The returns into and out of a missing price are both missing.</summary>
    Keep,
}

/// <summary>Settles what a file leaves open. Whatever is null is worked out from the file.</summary>
public sealed record ReadOptions
{
    /// <summary>The column of values: its name in any letter case, or its number from 1.</summary>
    public string? Column { get; init; }

    /// <summary>The sheet of a workbook: its name, or its number from 1.</summary>
    public string? Sheet { get; init; }

    /// <summary>The order of the dates (<c>dmy</c>, <c>mdy</c>, <c>ymd</c>) or a pattern (<c>dd/MM/yyyy</c>, <c>%d/%m/%Y</c>).</summary>
    public string? DateFormat { get; init; }

    /// <summary>The first date to read, inclusive.</summary>
    public DateTime? From { get; init; }

    /// <summary>The last date to read, inclusive. With no time of day it includes the whole day.</summary>
    public DateTime? To { get; init; }

    /// <summary>Whether the column holds prices or returns.</summary>
    public InputKind? Input { get; init; }

    /// <summary>What becomes of rows with no value. By default they are dropped.</summary>
    public MissingPolicy Missing { get; init; }

    /// <summary>Further columns to read beside the values, for use as regressors.</summary>
    public IReadOnlyList<string> Covariates { get; init; } = [];

    /// <summary>A column whose value names each row's sequence. Dates may repeat across sequences.</summary>
    public string? SequenceColumn { get; init; }
}
