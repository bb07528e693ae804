using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>
/// A spherical density: a Student-t, with a defensive share of one that is twice as wide and has 4 degrees of freedom.
/// That share bounds the importance weights of any target with exponential tails, however light the fitted tails are.
/// </summary>
internal sealed class StudentProfile(int dimension, double degrees)
{
    private const double DefensiveShare = 0.15,
        DefensiveDegrees = 4,
        DefensiveVariance = 4;
    private readonly double coreConstant = Math.Log(1 - DefensiveShare) + LogConstant(dimension, degrees, 1);
    private readonly double defensiveConstant = Math.Log(DefensiveShare) + LogConstant(dimension, DefensiveDegrees, DefensiveVariance);

    /// <param name="distance">The squared length of z.</param>
    /// <param name="pull">The gradient in z is -pull z. It is also the point's weight in EM.</param>
    public double LogDensity(double distance, out double pull)
    {
        const double Spread = DefensiveDegrees * DefensiveVariance;
        double core = coreConstant - (degrees + dimension) / 2 * Math.Log(1 + distance / degrees);
        double defensive = defensiveConstant - (DefensiveDegrees + dimension) / 2 * Math.Log(1 + distance / Spread);
        double odds = Math.Exp(core - defensive);
        pull = (odds * (degrees + dimension) / (degrees + distance) + (DefensiveDegrees + dimension) / (Spread + distance)) / (1 + odds);
        return defensive + Math.Log(1 + odds);
    }

    /// <summary>The factor that turns a standard normal vector into a draw.</summary>
    public double DrawScale(Rng rng)
    {
        (double nu, double variance) = rng.Uniform() < DefensiveShare ? (DefensiveDegrees, DefensiveVariance) : (degrees, 1);
        return Math.Sqrt(variance / Gamma.Sample(rng, nu / 2, nu / 2));
    }

    private static double LogConstant(int dimension, double nu, double variance) =>
        SpecialFunctions.GammaLn((nu + dimension) / 2)
        - SpecialFunctions.GammaLn(nu / 2)
        - dimension / 2.0 * Math.Log(nu * Math.PI * variance);
}
