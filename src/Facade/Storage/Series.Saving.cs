namespace RegimeToolkit;

public sealed partial class Series
{
    /// <summary>The part of the column that this series stands on, with the recipe that makes the series from it.</summary>
    internal SavedSeries ToSaved()
    {
        var (from, end) = extent;
        return new SavedSeries
        {
            Name = Name,
            Transform = Recipe,
            Values = column.Values[from..end],
            Dates = column.Dates?[from..end].Select(date => DateTime.SpecifyKind(date, DateTimeKind.Unspecified)).ToArray(),
            SequenceStarts = [0, .. column.SequenceStarts.Where(start => start > from && start < end).Select(start => start - from)],
            Covariates = column.Covariates.ToDictionary(pair => pair.Key, pair => pair.Value[from..end]),
        };
    }

    internal static Series FromSaved(SavedSeries saved) =>
        Of(
            new RawColumn(saved.Name, saved.Values, saved.Dates)
            {
                SequenceStarts = saved.SequenceStarts,
                Covariates = new(saved.Covariates, StringComparer.OrdinalIgnoreCase),
                Source = $"{UserText.Count(saved.Values.Length, "value")} from a saved fit",
            },
            saved.Transform
        );
}
