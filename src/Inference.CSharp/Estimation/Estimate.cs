using RegimeToolkit.Inference.Filtering;

namespace RegimeToolkit.Inference.Estimation;

/// <summary>What any estimator returns.</summary>
internal sealed record Estimate(double[] Theta, double LogLikelihood, FilterChoice Filter)
{
    /// <summary>The quadrature's error or the particle filter's standard error. It is zero for Hamilton's filter.</summary>
    public double LogLikelihoodError { get; init; }

    public bool Converged { get; init; } = true;

    public int Iterations { get; init; }

    public int Starts { get; init; }

    public int StartsAtBest { get; init; }

    /// <summary>One for each parameter, or none.</summary>
    public Uncertainty[] Uncertainties { get; init; } = [];

    /// <summary>Each prior in words, where the estimate was saved. Otherwise the parameter space describes them.</summary>
    public string?[]? Priors { get; init; }

    /// <summary>The covariance of the coordinates.</summary>
    public double[,]? Covariance { get; init; }

    public IReadOnlyList<Iterate> Trace { get; init; } = [];

    public Bayes.Posterior? Posterior { get; init; }

    public IReadOnlyList<Warning> Warnings { get; init; } = [];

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
