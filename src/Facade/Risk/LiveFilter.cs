namespace RegimeToolkit;

/// <summary>
/// Takes new values one at a time, at the fit's parameters. An update takes constant time, allocates nothing, and gives what the batch filter would.
/// It is the one mutable object here: use it from one thread at a time.
/// </summary>
public sealed partial class LiveFilter
{
    private readonly Fit fit;
    private readonly AveragedFilter filters;
    private readonly int covariateCount;

    internal LiveFilter(Fit fit, AveragedFilter filters) =>
        (this.fit, this.filters, covariateCount) = (fit, filters, fit.Model.Covariates.Count);

    /// <summary>The probability of each regime at the last date seen, as a new list.</summary>
    public IReadOnlyList<double> Probabilities => filters.Probabilities();

    /// <summary>Moves on by one date, and returns the log of the density that was predicted for the value.</summary>
    /// <param name="value">The next value of the modelled series, such as a percent log return, before any demeaning. NaN is a step with no update, and returns NaN.</param>
    /// <param name="covariates">That date's covariates, in the order of <see cref="Model.Covariates"/>.</param>
    /// <exception cref="InputException">A number is infinite, or the covariates do not match. The filter is left as it was.</exception>
    public double Update(double value, params ReadOnlySpan<double> covariates)
    {
        bool isUsable = covariates.Length == covariateCount && !(Math.Abs(value) > Limits.Magnitude);
        foreach (double covariate in covariates)
        {
            isUsable &= double.IsFinite(covariate);
        }

        if (!isUsable || (filters.Model.IsDiscrete && Math.Abs(value - Math.Round(value)) > 0))
        {
            throw new InputException(
                $"An update needs a value that the model can take, or NaN, and {UserText.Count(covariateCount, "finite covariate")}."
            );
        }

        filters.Predict(covariates);
        return filters.Update(value - fit.Series.Centre);
    }

    /// <summary>Moves on by one date in a model with no covariates, and returns the log of the density that was predicted for the value.</summary>
    /// <inheritdoc cref="Update(double, ReadOnlySpan{double})"/>
    public double Update(double value) => Update(value, ReadOnlySpan<double>.Empty);

    /// <summary>The same update with the covariates in an array, which lets F# list them as arguments.</summary>
    /// <inheritdoc cref="Update(double, ReadOnlySpan{double})"/>
    public double Update(double value, params double[]? covariates) => Update(value, new ReadOnlySpan<double>(covariates));

    /// <summary>The next values after the last one seen. The filter does not move.</summary>
    public Forecast Forecast(int horizon, ForecastOptions? options = null)
    {
        options ??= new();
        return options.Series is null
            ? new Forecast(fit, filters.Clone(), horizon, options, options.ToContext(fit.Seed), [])
            : throw new InputException("A live filter forecasts from where it stands, so it takes no series.");
    }
}
