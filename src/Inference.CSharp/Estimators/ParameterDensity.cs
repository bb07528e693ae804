using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;

namespace RegimeToolkit.Inference.Estimators;

/// <summary>A likelihood seen through a parameter space, as optimisers and samplers need it.</summary>
internal sealed class ParameterDensity(IParameterSpace space, IThetaDensity likelihood, int parameters, Target target) : ILogDensity
{
    private readonly double[] thetaGradient = new double[parameters];

    public int Dimension => space.Coordinates.Length;

    public IParameterSpace Space => space;

    /// <summary>The parameters at the last point evaluated.</summary>
    public double[] Theta { get; } = new double[parameters];

    /// <summary>The log-likelihood's gradient in them, at the last point whose gradient was taken.</summary>
    public ReadOnlySpan<double> ThetaGradient => thetaGradient;

    /// <summary>Coordinates whose slope is given as zero, because the density jumps in them. No gradient search moves them.</summary>
    public int[] Held { get; init; } = [];

    /// <summary>What the target adds at the last point.</summary>
    public double Penalty => space.Penalty(target);

    public double Evaluate(ReadOnlySpan<double> point) => Enter(point) ? likelihood.Evaluate(Theta) + Penalty : double.NegativeInfinity;

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) =>
        Enter(point) ? Leave(likelihood.Evaluate(Theta, thetaGradient), thetaGradient, gradient) : double.NegativeInfinity;

    /// <summary>After <see cref="Enter"/>: the density and its gradient, from the log-likelihood at <see cref="Theta"/> and its own.</summary>
    public double Leave(double value, ReadOnlySpan<double> byTheta, Span<double> gradient)
    {
        space.PullBack(byTheta, target, gradient);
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

    /// <summary>Sets <see cref="Theta"/>. False where the constraints or the target's prior rule the point out.</summary>
    public bool Enter(ReadOnlySpan<double> point) => space.Constrain(point, Theta) && double.IsFinite(Penalty);
}

/// <summary>EM's Q function under the last E-step, in the place of a likelihood.</summary>
internal sealed class ExpectedLogJoint(IExpectation expectation) : IThetaDensity
{
    public double Evaluate(ReadOnlySpan<double> theta) => Evaluate(theta, new double[theta.Length]);

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient) => expectation.ExpectedLogJoint(theta, gradient);
}

/// <summary>The likelihood of nothing, whose posterior is the prior.</summary>
internal sealed class NoData : IThetaDensity
{
    public double Evaluate(ReadOnlySpan<double> theta) => 0;

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        gradient.Clear();
        return 0;
    }
}
