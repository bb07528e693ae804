using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>A normal approximation at a mode, or at the part of one that relabelling moves elsewhere.</summary>
/// <param name="Shape">Its mean and covariance.</param>
/// <param name="LogMass">The log of its mass, up to a constant that all fits share.</param>
internal sealed record LaplaceFit(Ellipsoid Shape, double LogMass)
{
    private const int MostModes = 8;

    /// <summary>The approximate masses can be wrong by several nats, so only a mode far below the best is left out.</summary>
    private const double NegligibleLogMass = -10;

    /// <summary>The fits at the distinct modes that carry weight, heaviest first.</summary>
    public static LaplaceFit[] AtModes(ILogDensity density, IReadOnlyList<double[]> modes, ChainSettings settings, Rng rng)
    {
        List<LaplaceFit> fits = [];
        var labelling = new Labelling(settings);
        var z = new double[density.Dimension];
        foreach (double[] given in modes)
        {
            double[] mode = [.. given];
            settings.Canonicalise?.Invoke(mode);
            if (fits.Count > 0)
            {
                // In the labelling nearest to the best mode, a ridge between the two crosses no border.
                labelling.Fold(mode, Mixture([fits[0]]));
            }

            double height = density.Evaluate(mode);
            if (!double.IsFinite(height))
            {
                continue;
            }

            Ellipsoid? shape = settings.StartingCovariance is { } covariance
                ? Ellipsoid.TryCreate(mode, CreateMatrix.DenseOfArray(covariance))
                    ?? throw new ArgumentException("The starting covariance is not positive definite.", nameof(settings))
                : Ellipsoid.TryCreate(mode, Covariance(density, mode, height));
            if (shape is not null && !fits.Any(fit => fit.Shape.Whiten(mode, z) < 0.25 && shape.Whiten(fit.Shape.Centre, z) < 0.25))
            {
                fits.Add(new LaplaceFit(shape, height + shape.LogVolume));
            }
        }

        if (fits.Count == 0)
        {
            throw new EstimationException(
                "The posterior density is zero or undefined at every starting point. Give other starting values, or priors that allow them."
            );
        }

        fits.AddRange([.. fits.Select(fit => labelling.MayCutModes ? fit.RelabelledPart(labelling, rng) : null).OfType<LaplaceFit>()]);
        double heaviest = fits.Max(fit => fit.LogMass);
        return [.. fits.Where(fit => fit.LogMass > heaviest + NegligibleLogMass).OrderByDescending(fit => fit.LogMass).Take(MostModes)];
    }

    /// <summary>The first proposal. Its weights are flattened, because the masses are rough.</summary>
    public static StudentMixture Mixture(LaplaceFit[] fits) =>
        new(fits.Select(fit => fit.Shape), [.. fits.Select(fit => 0.1 + Math.Exp(fit.LogMass - fits[0].LogMass))], 7);

    /// <summary>Where a mode straddles the border between labellings, its far side lands elsewhere among the representatives and needs a fit of its own.</summary>
    private LaplaceFit? RelabelledPart(Labelling labelling, Rng rng)
    {
        const int Trials = 600;
        var mixture = new StudentMixture([Shape], [1], 25);
        List<double[]> moved = [];
        for (int trial = 0; trial < Trials; trial++)
        {
            var point = new double[Shape.Dimension];
            mixture.Draw(rng, point);
            if (labelling.Fold(point, mixture))
            {
                moved.Add(point);
            }
        }

        return moved.Count > Shape.Dimension + 8 && new MixtureFit(moved, [.. moved.Select(_ => 1.0)]).Moments() is { } part
            ? new LaplaceFit(part, LogMass + Math.Log((double)moved.Count / Trials))
            : null;
    }

    /// <summary>The inverse of the negative Hessian, repaired along each axis that curves the wrong way or is flatter than the density around it.</summary>
    private static Matrix<double> Covariance(ILogDensity density, double[] mode, double height)
    {
        int dimension = mode.Length;
        Matrix<double> curvature = CreateMatrix.DenseOfColumnArrays(
            Enumerable.Range(0, dimension).Select(i => CurvatureColumn(density, mode, i))
        );

        // On a unit diagonal, the floor on the eigenvalues does not depend on the coordinates' units.
        double[] units = [.. curvature.Diagonal().Select(value => Math.Abs(value) > 1e-12 ? 1 / Math.Sqrt(Math.Abs(value)) : 1)];
        var eigen = CreateMatrix
            .Dense(dimension, dimension, (i, j) => (curvature[i, j] + curvature[j, i]) / 2 * (units[i] * units[j]))
            .Evd(Symmetricity.Symmetric);
        Matrix<double> covariance = CreateMatrix.Dense<double>(dimension, dimension);
        Vector<double> centre = CreateVector.Dense(mode);
        for (int k = 0; k < dimension; k++)
        {
            Vector<double> axis =
                eigen.EigenVectors.Column(k).PointwiseMultiply(CreateVector.Dense(units))
                / Math.Sqrt(Math.Max(Math.Abs(eigen.EigenValues[k].Real), 1e-8));

            // One sd from its mode, a normal log density has fallen by 1/2.
            for (
                int halvings = 0;
                halvings < 40
                    && !(
                        density.Evaluate((centre + axis).ToArray()) > height - 2 || density.Evaluate((centre - axis).ToArray()) > height - 2
                    );
                halvings++
            )
            {
                axis /= 2;
            }

            covariance += axis.OuterProduct(axis);
        }

        return covariance;
    }

    /// <summary>Central differences of the gradient. A first, tiny step finds the scale; the second, a twentieth of an sd, rides over rounding and kinks.</summary>
    private static double[] CurvatureColumn(ILogDensity density, double[] mode, int index)
    {
        double[]? Difference(double step)
        {
            double[] point = [.. mode],
                above = new double[mode.Length],
                below = new double[mode.Length];
            point[index] = mode[index] + step;
            double sum = density.Evaluate(point, above);
            point[index] = mode[index] - step;
            sum += density.Evaluate(point, below);
            double[] column = [.. below.Zip(above, (low, high) => (low - high) / (2 * step))];
            return double.IsFinite(sum + column.Sum()) ? column : null;
        }

        double[] rough = Difference(1e-5 * Math.Max(1, Math.Abs(mode[index]))) ?? new double[mode.Length];
        return (rough[index] > 1e-2 ? Difference(0.05 / Math.Sqrt(rough[index])) : null) ?? rough;
    }
}
