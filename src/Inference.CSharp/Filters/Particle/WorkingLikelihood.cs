using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Laws;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Particle;

/// <summary>
/// The log density by which particles are guided, as a function of a few predictors. Where the states move the observation's location,
/// it is a normal one with the same centre and spread, whose predictors are the location and the scale: a heavy-tailed density is too flat
/// far out to lead a particle to the value. Otherwise it is the declared one, whose predictors are the states that it reads.
/// </summary>
internal sealed class WorkingLikelihood
{
    private readonly PathBlock block;
    private readonly ILawKernels[] laws;
    private readonly IValueKernel[] densities,
        locations,
        scales;
    private readonly int[] read;
    private readonly (double Centre, double Spread)[] shapes;
    private readonly Column[] work;
    private IValueKernel[][]? slopes,
        curvatures;
    private bool hasShapes;

    public WorkingLikelihood(PathBlock block)
    {
        var (context, first) = (block.Context, block.Context.Layout.Latent(0));
        this.block = block;
        laws = [.. Enumerable.Range(0, context.Chain.Regimes).Select(context.Evaluator.Observation)];
        (densities, locations, scales) = (ByRegime(law => law.LogDensity), ByRegime(law => law.Location), ByRegime(law => law.Scale));
        read = Array.FindAll([.. Enumerable.Range(first, context.Layout.Latents)], slot => densities.Any(law => law.Slots.Contains(slot)));
        IsByLocation = laws.All(law => law.HasFixedShape) && locations.Any(law => Array.Exists(law.Slots, slot => slot >= first));
        (shapes, work) = (new (double, double)[laws.Length], PathBlock.Allocate(2, block.Count));
    }

    public bool IsByLocation { get; }

    public int Predictors => IsByLocation ? 2 : read.Length;

    /// <summary>How many of the first predictors are worth steering. A state that only scales the noise is left to its own law.</summary>
    public int Steered => IsByLocation ? 1 : read.Length;

    /// <summary>Whether it is normal, and is also the declared density.</summary>
    public bool IsNormal => IsByLocation && Array.TrueForAll(laws, law => law.IsNormal);

    public void Invalidate() => hasShapes = false;

    public void Declared(int date, Column output) => block.Evaluate(densities, date, output);

    public void Predict(int date, Column[] predictors)
    {
        if (IsByLocation)
        {
            block.Evaluate(locations, date, predictors[0]);
            block.Evaluate(scales, date, predictors[1]);
        }

        for (int index = 0; index < read.Length && !IsByLocation; index++)
        {
            block.States(date)[read[index] - block.Context.Layout.Latent(0)].Take(block.Count).CopyTo(predictors[index].Take(block.Count));
        }
    }

    /// <summary>The log density, up to a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(int date, Column output)
    {
        if (!IsByLocation)
        {
            Declared(date, output);
            return;
        }

        Predict(date, work);
        var (value, regimes, known) = (block.Value(date), block.Regimes(date), Shapes());
        double scale = 1,
            logScale = 0;
        for (int particle = 0; particle < regimes.Length; particle++)
        {
            var (centre, spread) = known[regimes[particle]];
            (scale, logScale) = work[1][particle] == scale ? (scale, logScale) : (work[1][particle], Math.Log(work[1][particle]));
            double residual = (value - work[0][particle] - (centre * scale)) / (spread * scale);
            output[particle] = (-0.5 * residual * residual) - logScale;
        }
    }

    /// <summary>The gradient in the predictors, and the information by rows: Fisher's if it is normal, else minus the Hessian.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Differentiate(int date, Column[] predictors, Column[] gradient, Column[] information)
    {
        if (!IsByLocation)
        {
            DifferentiateDeclared(date, gradient, information);
            return;
        }

        var (value, regimes, known) = (block.Value(date), block.Regimes(date), Shapes());
        for (int particle = 0; particle < regimes.Length; particle++)
        {
            var (centre, spread) = known[regimes[particle]];
            double precision = 1 / (spread * predictors[1][particle]),
                distance = (value - predictors[0][particle]) * precision,
                residual = distance - (centre / spread);
            (gradient[0][particle], gradient[1][particle]) = (residual * precision, ((residual * distance) - 1) * precision * spread);
            (information[0][particle], information[3][particle]) = (precision * precision, 2 * precision * precision * spread * spread);
        }
    }

    private IValueKernel[] ByRegime(Func<ILawKernels, IValueKernel> kernel) => [.. laws.Select(kernel)];

    private void DifferentiateDeclared(int date, Column[] gradient, Column[] information)
    {
        IValueKernel[] Derivative(params int[] slots) => ByRegime(law => law.CreateDerivative(LawPart.LogDensity, slots));
        slopes ??= [.. read.Select(slot => Derivative(slot))];
        curvatures ??= [.. read.SelectMany(a => read.Select(b => Derivative(Math.Min(a, b), Math.Max(a, b))))];
        for (int index = 0; index < slopes.Length; index++)
        {
            block.Evaluate(slopes[index], date, gradient[index]);
        }

        for (int index = 0; index < curvatures.Length; index++)
        {
            block.Evaluate(curvatures[index], date, information[index]);
            Spans.Scale(information[index].Take(block.Count), -1);
        }
    }

    private (double Centre, double Spread)[] Shapes()
    {
        for (int regime = 0; regime < laws.Length && !hasShapes; regime++)
        {
            shapes[regime] = laws[regime].HasUnitVariance ? (0, 1) : Describe(new(laws[regime].Standard(block.Context.Frame, 0)));
        }

        hasShapes = true;
        return shapes;
    }

    // Quantiles serve a law that has no stated moments, and may have none at all.
    private static (double Centre, double Spread) Describe(StandardLaw law) =>
        law.Functions is { Mean: { } mean, Variance: { } variance } && double.IsFinite(variance)
            ? (mean, Math.Sqrt(variance))
            : (law.Quantile(0.5), (law.Quantile(0.84) - law.Quantile(0.16)) / 2);
}
