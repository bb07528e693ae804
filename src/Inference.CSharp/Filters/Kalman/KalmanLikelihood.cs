using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Kalman;

/// <summary>The exact likelihood of a model that is linear and normal in its latent states, and has one regime.</summary>
internal sealed class KalmanLikelihood : IExactLikelihood
{
    private readonly Design design;
    private readonly FilterContext context;
    private readonly SystemMatrices system;
    private readonly KalmanGradient backward;

    public KalmanLikelihood(Design design)
    {
        (this.design, context) = (design, FilterContext.Over(design));
        system = new(context, design.Length);
        EngineLimits.RequireMemory(design.Length * (40 + (4 * Math.Pow(system.States + 1, 2))), "Kalman's filter", "Use a shorter series.");
        Pass = new(design, system);
        backward = new(design, system, Pass);
    }

    public KalmanPass Pass { get; }

    private KalmanSmoother Smoother => field ??= new(design, system);

    private KalmanExpectation Expectation => field ??= new(design);

    public double Evaluate(ReadOnlySpan<double> theta) => Pointwise(theta, []);

    public double Pointwise(ReadOnlySpan<double> theta, Span<double> terms)
    {
        context.SetParameters(theta, design);
        system.Refresh();
        return Pass.Run([], terms);
    }

    public double Evaluate(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        double logLikelihood = Evaluate(theta);
        if (double.IsFinite(logLikelihood))
        {
            gradient.Clear();
            context.ClearAdjoints();
            Array.ForEach(system.All, coefficients => coefficients.ClearSlopes(byRow: false));
            backward.Run();
            foreach (var coefficients in system.All)
            {
                coefficients.AddGradient(0, design.Length, 1);
            }

            context.RunRecursionsBack(design);
            context.Evaluator.AddPendingGradient(gradient);
        }

        return logLikelihood;
    }

    public double Expect(ReadOnlySpan<double> theta)
    {
        double logLikelihood = Evaluate(theta);
        Expectation.Expect(Smoother.Filter([]));
        return logLikelihood;
    }

    public double ExpectedLogJoint(ReadOnlySpan<double> theta, Span<double> gradient)
    {
        context.SetParameters(theta, design);
        return Expectation.ExpectedLog(context, gradient);
    }

    public Smoothed Smooth(ReadOnlySpan<double> theta)
    {
        var result = new Smoothed(design);
        Array.ForEach(design.Segments, segment => result.Probabilities[0].AsSpan(segment.Start..segment.End).Fill(1));
        return result;
    }

    public (double Mean, double Sd)[][] NormalMoments(ReadOnlySpan<double> theta)
    {
        Evaluate(theta);
        return Smoother.Filter([]).Moments();
    }

    public void DrawPaths(ReadOnlySpan<double> theta, Rng rng, HiddenPath[] paths)
    {
        Evaluate(theta);
        Smoother.Filter([]);
        Array.ForEach(paths, path => Smoother.Draw(rng, path));
    }
}
