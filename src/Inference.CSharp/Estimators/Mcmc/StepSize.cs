namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>The leapfrog step, tuned by dual averaging (Hoffman and Gelman, 2014).</summary>
internal sealed class StepSize(double logStart)
{
    private const double TargetAcceptance = 0.85;

    /// <summary>Three times the usual 0.05: the start is already near, and rounds are too short to recover from wide swings.</summary>
    private const double Shrinkage = 0.15;

    private readonly double logAnchor = logStart;
    private double shortfall,
        logAverage = logStart;
    private int updates;

    public double Value { get; private set; } = Math.Exp(logStart);

    /// <summary>The mean of several chains' averaged log steps, weighted by how much each has seen.</summary>
    public static double PooledLog(IEnumerable<StepSize> steps) =>
        steps.Sum(step => (step.updates + 0.01) * step.logAverage) / steps.Sum(step => step.updates + 0.01);

    public void Update(double acceptance)
    {
        updates++;
        shortfall += (TargetAcceptance - acceptance - shortfall) / (updates + 10);
        double logStep = logAnchor - Math.Sqrt(updates) / Shrinkage * shortfall;
        logAverage += (logStep - logAverage) * Math.Pow(updates, -0.75);
        Value = Math.Exp(logStep);
    }
}
