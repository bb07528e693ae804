namespace RegimeToolkit;

/// <summary>Choices for a simulation.</summary>
public sealed record SimulationOptions : RunOptions
{
    /// <summary>The values of each covariate that the model reads, one for each date.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>>? Covariates { get; init; }
}

/// <summary>A series with one history of its hidden states.</summary>
public sealed partial class Simulation
{
    private readonly Model model;
    private readonly Func<int, double[]> covariatesAt;

    internal Simulation(Model model, double[] theta, double[] values, HiddenPath path, Func<int, double[]> covariatesAt)
    {
        (this.model, this.covariatesAt, Values) = (model, covariatesAt, values.AsReadOnly());
        Parameters = model.ParameterNames.Zip(theta).ToDictionary().AsReadOnly();
        States = [.. path.Regimes.Select(regime => regime + 1)];
        Latents = [.. path.Latents.Select(latent => latent.AsReadOnly())];
    }

    /// <summary>The parameters that it was drawn at.</summary>
    public IReadOnlyDictionary<string, double> Parameters { get; }

    /// <summary>The values.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The regime of each date, from 1.</summary>
    public IReadOnlyList<int> States { get; }

    /// <summary>The path of each latent component.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Latents { get; }

    internal bool HoldsReturns { get; init; } = true;

    /// <summary>The values and covariates as a series that is modelled as it stands: of returns, or of levels where it comes from a fit of anything else.</summary>
    public Series ToSeries() =>
        model
            .Covariates.Index()
            .Aggregate(HoldsReturns ? Series.FromReturns(Values) : Series.FromValues(Values), (series, covariate) =>
                series.WithCovariate(covariate.Item, Values.Select((_, date) => covariatesAt(date)[covariate.Index]))
            );
}
