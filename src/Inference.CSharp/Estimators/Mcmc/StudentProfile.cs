using System.Numerics;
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
        DefensiveVariance = 4,
        Spread = DefensiveDegrees * DefensiveVariance;
    private readonly double coreConstant = Math.Log(1 - DefensiveShare) + LogConstant(dimension, degrees, 1);
    private readonly double defensiveConstant = Math.Log(DefensiveShare) + LogConstant(dimension, DefensiveDegrees, DefensiveVariance);

    /// <param name="distance">The squared length of z, in each lane.</param>
    /// <param name="pull">The gradient in z is -pull z. It is also the point's weight in EM.</param>
    public Vector<double> LogDensity(Vector<double> distance, out Vector<double> pull)
    {
        var (defensive, odds) = Parts(distance);
        pull = (odds * Pull(degrees, degrees) + Pull(DefensiveDegrees, Spread)) / (Vector<double>.One + odds);
        return defensive + Vector.Log(Vector<double>.One + odds);

        Vector<double> Pull(double nu, double spread) => Vector.Create(nu + dimension) / (Vector.Create(spread) + distance);
    }

    /// <summary>The factor that turns a standard normal vector into a draw.</summary>
    public double DrawScale(Rng rng)
    {
        (double nu, double variance) = rng.Uniform() < DefensiveShare ? (DefensiveDegrees, DefensiveVariance) : (degrees, 1);
        return Math.Sqrt(variance / Gamma.Sample(rng, nu / 2, nu / 2));
    }

    /// <summary>That factor, given the squared length of the draw that it made.</summary>
    public double DrawScale(Rng rng, double distance)
    {
        double odds = Parts(Vector.Create(distance)).Odds[0];
        (double nu, double spread) = rng.Uniform() * (1 + odds) < 1 ? (DefensiveDegrees, Spread) : (degrees, degrees);
        return 1 / Math.Sqrt(Gamma.Sample(rng, (nu + dimension) / 2, (spread + distance) / 2));
    }

    /// <summary>The log of the defensive part's density, and the ratio of the core's to it.</summary>
    private (Vector<double> Defensive, Vector<double> Odds) Parts(Vector<double> distance)
    {
        Vector<double> Part(double constant, double nu, double spread) =>
            Vector.Create(constant) - (nu + dimension) / 2 * Vector.Log(Vector<double>.One + distance / spread);
        Vector<double> defensive = Part(defensiveConstant, DefensiveDegrees, Spread);
        return (defensive, Vector.Exp(Part(coreConstant, degrees, degrees) - defensive));
    }

    private static double LogConstant(int dimension, double nu, double variance) =>
        SpecialFunctions.GammaLn((nu + dimension) / 2)
        - SpecialFunctions.GammaLn(nu / 2)
        - dimension / 2.0 * Math.Log(nu * Math.PI * variance);
}
