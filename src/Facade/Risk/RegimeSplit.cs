namespace RegimeToolkit.Risk;

/// <summary>Parts a series by the regimes that a fit decodes.</summary>
internal static class RegimeSplit
{
    public static IReadOnlyList<Series?> Of(Fit fit, Series series)
    {
        ArgumentNullException.ThrowIfNull(series);
        series = series.Kind == SeriesKind.Prices ? series.LogReturns() : series;
        if (series.SequenceStarts.Count > 1 || fit.Series.SequenceStarts.Count > 1)
        {
            throw new InputException("Only a single sequence can be split by regime.");
        }

        var rows = fit.Filter().Rows;
        var byDate = series.Dates is null || fit.Series.Dates is null ? null : rows.ToDictionary(row => row.Date!.Value, row => row.State);
        int shift = rows.Count - series.Count;
        var members = Enumerable
            .Range(0, series.Count)
            .ToLookup(index =>
                byDate is not null ? byDate.GetValueOrDefault(series.Dates![index])
                : index + shift >= 0 ? rows[index + shift].State
                : null
            );
        return
        [
            .. Enumerable
                .Range(1, fit.Model.Regimes)
                .Select(regime =>
                {
                    var (values, dates) = (
                        members[regime].Select(index => series.Values[index]),
                        series.Dates is null ? null : members[regime].Select(index => series.Dates[index])
                    );
                    return !values.Any() ? null
                        : series.Kind == SeriesKind.Returns ? Series.FromReturns(values, dates)
                        : Series.FromValues(values, dates);
                }),
        ];
    }
}
