using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Durations;

/// <summary>What a forward pass leaves for the smoother, each by regime and then by row.</summary>
internal sealed class DurationHistory(Design design)
{
    public Column[] LogDensities { get; } = ByRegime(design);

    /// <summary>The filtered probability over the predicted one.</summary>
    public Column[] Ratios { get; } = ByRegime(design);

    /// <summary>The probability that a stay begins at the row, given the rows before it.</summary>
    public Column[] Entering { get; } = ByRegime(design);

    /// <summary>The probability that a stay ends at the row, given the rows up to it. Every stay ends at a sequence's last row.</summary>
    public Column[] Ending { get; } = ByRegime(design);

    /// <summary>How many ages the filter held.</summary>
    public int[][] Ages { get; } = [.. Enumerable.Range(0, design.Model.Chain.Regimes).Select(_ => new int[design.Length])];

    public static Column[] ByRegime(Design design) =>
        [.. Enumerable.Range(0, design.Model.Chain.Regimes).Select(_ => Column.Allocate(design.Length))];
}
