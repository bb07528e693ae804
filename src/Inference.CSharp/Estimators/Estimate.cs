using RegimeToolkit.Inference.Filters;

namespace RegimeToolkit.Inference.Estimators;

/// <summary>What any estimator returns.</summary>
internal sealed record Estimate(double[] Theta, double LogLikelihood, IFilter Filter)
{
    /// <summary>The quadrature's error or the particle filter's standard error. It is zero for Hamilton's filter.</summary>
    public double LogLikelihoodError { get; init; }

    public bool Converged { get; init; } = true;

    public int Iterations { get; init; }

    public int Starts { get; init; }

    public int StartsAtBest { get; init; }

    /// <summary>One for each parameter, or none.</summary>
    public Uncertainty[] Uncertainties { get; init; } = [];

    /// <summary>Each prior in words, where the estimate was saved or made outside. Otherwise the method says whether there are any.</summary>
    public string?[]? Priors { get; init; }

    /// <summary>The covariance of the coordinates.</summary>
    public double[,]? CoordinateCovariance { get; init; }

    /// <summary>That of theta, from the Hessian and from the sandwich. Each is null where it was not measured.</summary>
    public (double[][]? Plain, double[][]? Robust) Covariances { get; init; }

    public IReadOnlyList<Iterate> Trace { get; init; } = [];

    public PosteriorDraws? Posterior { get; init; }

    public IReadOnlyList<Warning> Warnings { get; init; } = [];

    public Estimate WithWarnings(IEnumerable<Warning> more) => this with { Warnings = [.. Warnings, .. more] };

    /// <summary>Read from the warnings, so that a saved fit keeps it.</summary>
    public Defect Defect =>
        Warnings.Any(warning => warning.Code == "collapsed") ? Defect.Collapsed
        : Warnings.Any(warning => warning.Code == "unstable") ? Defect.Unstable
        : Defect.None;
}

/// <summary>A parameter's standard errors, or NaN with the reason.</summary>
internal sealed record Uncertainty(double StandardError, double RobustStandardError, bool IsOnBound = false, string? Reason = null);

/// <summary>One step of an iterative estimator. Theta is empty where it was not kept.</summary>
internal sealed record Iterate(double LogLikelihood, double[] Theta);
