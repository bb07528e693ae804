using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Estimation;

/// <summary>What is added to the log-likelihood.</summary>
internal enum Target
{
    Likelihood,

    /// <summary>The log prior: the posterior density of the parameters in their own units, whose peak is the mode.</summary>
    Mode,

    /// <summary>The log prior and the log Jacobian: the density of the coordinates, which samplers draw from.</summary>
    Posterior,
}

/// <summary>A likelihood seen through a parameter space, as optimisers and samplers need it.</summary>
internal sealed class ParameterDensity(IParameterSpace space, ILikelihood likelihood, int parameters, Target target) : ILogDensity
{
    private readonly double[] thetaGradient = new double[parameters];

    public int Dimension => space.Coordinates.Length;

    public IParameterSpace Space => space;

    public ILikelihood Likelihood => likelihood;

    /// <summary>The parameters at the last point evaluated.</summary>
    public double[] Theta { get; } = new double[parameters];

    /// <summary>Whether the gradient is that of EM's Q function, under the likelihood's last E-step.</summary>
    public bool IsExpected { get; init; }

    /// <summary>Coordinates whose slope is given as zero, because the density jumps in them. No gradient search moves them.</summary>
    public int[] Held { get; init; } = [];

    /// <summary>What the target adds at the last point.</summary>
    public double Penalty => target == Target.Likelihood ? 0 : space.LogPrior + (target == Target.Posterior ? space.LogJacobian : 0);

    public double Evaluate(ReadOnlySpan<double> point) => Enter(point) ? likelihood.Evaluate(Theta) + Penalty : double.NegativeInfinity;

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        if (!Enter(point))
        {
            return double.NegativeInfinity;
        }

        double value = IsExpected
            ? ((IExpectation)likelihood).ExpectedLogJoint(Theta, thetaGradient)
            : ((IExactLikelihood)likelihood).Evaluate(Theta, thetaGradient);
        space.PullBack(thetaGradient, target == Target.Likelihood ? 0 : 1, target == Target.Posterior ? 1 : 0, gradient);
        foreach (int coordinate in Held)
        {
            gradient[coordinate] = 0;
        }

        foreach (double slope in gradient)
        {
            value = double.IsFinite(slope) ? value : double.NegativeInfinity;
        }

        return value + Penalty;
    }

    private bool Enter(ReadOnlySpan<double> point) => space.Constrain(point, Theta) && double.IsFinite(Penalty);
}
