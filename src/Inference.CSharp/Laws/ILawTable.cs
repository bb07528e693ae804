namespace RegimeToolkit.Inference.Laws;

/// <summary>A law worked out numerically from its density. Every member but <see cref="Mass"/> is normalised.</summary>
internal interface ILawTable
{
    /// <summary>The integral of the density as it was given.</summary>
    double Mass { get; }

    /// <summary>NaN where it does not exist.</summary>
    double Mean { get; }

    /// <summary>Infinite where it does not exist.</summary>
    double Variance { get; }

    /// <summary>Points and weights that turn an expectation into a sum.</summary>
    (double[] Points, double[] Weights) Rule { get; }

    double Cdf(double z);

    double Quantile(double probability);

    /// <summary>E[Z; Z &lt;= z].</summary>
    double PartialMean(double z);
}
