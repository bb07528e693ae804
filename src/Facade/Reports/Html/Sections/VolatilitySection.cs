namespace RegimeToolkit.Reports.Html;

/// <summary>What a fit predicted of each date, and what it left unexplained.</summary>
internal static class VolatilitySection
{
    public static Paragraph Heading(Fit fit) =>
        new(
            $"The model is {FitText.Heading(fit).TrimEnd().Replace("\n", "; ", StringComparison.Ordinal).Replace("   ", ", ", StringComparison.Ordinal)}."
        );

    public static TableBlock Parameters(Fit fit, string name) =>
        new(name, $"The parameters of {Wording.Name(fit.Model)}.", FitText.Parameters(fit));

    public static Figure Predicted(FilterResult filtered)
    {
        var (series, timeline) = (filtered.Series, Timeline.Of(filtered.Series));
        double[] Column(Func<FilterRow, double> read) => [.. filtered.Rows.Select(read)];
        if (series.Kind != SeriesKind.Returns)
        {
            return new Figure(
                "predictions",
                "One-step predictions",
                $"The mean and standard deviation that {Wording.Name(filtered.Model)} gave each value before seeing it.",
                [
                    timeline
                        .Panel(Wording.ValueLabel(series), showsAxis: false)
                        .Line(timeline.X, Column(row => row.Value), Palette.Muted, "Value")
                        .Line(timeline.X, Column(row => row.Mean), Palette.Accent, "Predicted mean"),
                    timeline.Panel("Predicted sd", 110).Line(timeline.X, Column(row => row.Volatility), Palette.Accent),
                ]
            );
        }

        var panel = VolatilityPanel(series, timeline)
            .Line(timeline.X, Column(row => Math.Abs(row.Value)), Palette.Muted, "Absolute return", 0.7)
            .Line(timeline.X, Column(row => row.Volatility), Palette.Accent, "Volatility", 1.2);
        return new Figure(
            "volatility",
            "Conditional volatility",
            $"The standard deviation that {Wording.Name(filtered.Model)} gave each return before seeing it.",
            [panel]
        );
    }

    public static Figure Latent(FilterResult filtered)
    {
        var (series, timeline) = (filtered.Series, Timeline.Of(filtered.Series));

        // The last band is the scale of the observation, which is the volatility only where returns are modelled.
        if (
            filtered.Bands.Length == 1
            || (series.Kind == SeriesKind.Returns && filtered.Model.Compiled is { Structure.IsLinear: false, DiffuseStates: 0 })
        )
        {
            return new Figure(
                "latent-volatility",
                "Latent volatility",
                $"The volatility under {Wording.Name(filtered.Model)}, given the whole series: its median, and the band from its 5% to its 95% quantile.",
                [WithBand(VolatilityPanel(series, timeline), timeline.X, filtered.Bands[^1], withKeys: true)]
            );
        }

        return new Figure(
            "latent-state",
            "Latent state",
            $"The state of {Wording.Name(filtered.Model)}, given the whole series.",
            [
                .. filtered
                    .Bands.SkipLast(1)
                    .Select((bands, index) => WithBand(timeline.Panel($"State {index + 1}"), timeline.X, bands, index == 0)),
            ]
        );
    }

    public static Panel WithBand(Panel panel, double[] x, Band[] bands, bool withKeys) =>
        panel
            .Band(
                x,
                [.. bands.Select(band => band.Lower)],
                [.. bands.Select(band => band.Upper)],
                Palette.Tint(Palette.Accent, 0.3),
                withKeys ? "5% to 95%" : null
            )
            .Line(x, [.. bands.Select(band => band.Median)], Palette.Accent, withKeys ? "Median" : null);

    public static IEnumerable<Block> Residuals(FilterResult filtered)
    {
        var figure = DistributionFigures.OfResiduals(filtered);
        yield return figure.Panels.Count > 0 ? figure : new Omission("The distribution of the residuals is left out. They do not vary.");
        yield return new TableBlock(
            "residual-tests",
            "Tests of the residuals, in sample. A small p-value shows something that the model misses.",
            ResultTable.OfTests(
                ("Ljung-Box", "uncorrelated", filtered.LjungBox),
                ("ARCH-LM", "no volatility clustering left", filtered.ArchLm),
                ("Kolmogorov-Smirnov", "the predicted distribution", filtered.PitUniformity),
                ("Berkowitz", "independent standard normal scores", filtered.Berkowitz)
            )
        );
    }

    private static Panel VolatilityPanel(Series series, Timeline timeline)
    {
        var panel = timeline.Panel(Wording.WithUnit(series, $"Volatility per {Wording.Period(series)}"));
        panel.YRange = (0, double.NaN);
        return panel;
    }
}
