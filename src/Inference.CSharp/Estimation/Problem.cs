using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filtering;
using RegimeToolkit.Inference.Filtering.Regimes;

namespace RegimeToolkit.Inference.Estimation;

/// <summary>A model, its data and the values that the user gave, checked and ready for any estimator. It is immutable.</summary>
internal sealed record Problem
{
    private const int ValuesPerParameter = 3;

    // In units of the series' length. Smooth EGARCH optima stay under 20, and jagged ones are in the tens of thousands or more.
    private const double MostAmplification = 100;

    /// <param name="design">The model on its data.</param>
    /// <param name="fixedValues">Theta, with NaN for what is free.</param>
    /// <param name="startValues">Theta, with NaN where no start was given.</param>
    public Problem(Design design, double[] fixedValues, double[] startValues)
    {
        (Design, FixedValues, StartValues) = (design, fixedValues, startValues = InFirstRow(design.Model, startValues));
        if (design.ScoredCount == 0)
        {
            throw new InputException($"The series has too few values for this model: of {design.Length}, none is left to score.");
        }

        Space = Model.CreateSpace(design, fixedValues);
        if (Space.Violation(fixedValues, strict: false) is { } broken)
        {
            throw new InputException($"The fixed values are not allowed: {broken}.");
        }

        if (
            Space.Violation([.. fixedValues.Zip(startValues, (given, start) => double.IsNaN(given) ? start : given)], strict: false) is
            { } outside
        )
        {
            throw new InputException($"The starting values are not allowed: {outside}.");
        }

        IsExchangeable =
            Model.IsExchangeable
            && Model.Chain.Regimes > 1
            && RegimeOrder.TreatsRegimesAlike(Model, fixedValues)
            && RegimeOrder.TreatsRegimesAlike(Model, startValues);
        double[] scored = [.. design.Sample.Values.Where((_, row) => design.Scored[row])];
        double mean = scored.Average();
        DataSd = Math.Sqrt(scored.Average(value => (value - mean) * (value - mean)));
        if (Dimension > 0)
        {
            RequireEnough(scored, mean);
            Ties = new Ties(design, DataSd);
            Design = Ties.Spread > 0 ? new Design(Model, Ties.SpreadOut(design.Sample)) : design;
        }
    }

    public Design Design { get; }

    public ICompiledModel Model => Design.Model;

    /// <summary>The template of the space. Clone it before use, because a space serves one thread.</summary>
    public IParameterSpace Space { get; }

    public int Dimension => Space.Coordinates.Length;

    /// <summary>The coordinates of the free parameters in which the likelihood jumps.</summary>
    public int[] ThresholdCoordinates =>
        [.. Enumerable.Range(0, Dimension).Where(index => Model.Thresholds.Contains(Space.Coordinates[index]))];

    public double[] FixedValues { get; }

    public double[] StartValues { get; }

    public double DataSd { get; }

    /// <summary>Null where nothing is estimated.</summary>
    public Ties? Ties { get; }

    /// <summary>Whether nothing tells the regimes apart, so that they are put in the canonical order.</summary>
    public bool IsExchangeable { get; }

    /// <summary>Whether that order is by mean. Otherwise it is by standard deviation.</summary>
    public bool OrdersByMean { get; init; }

    public FilterChoice Filter { get; init; } = new();

    public ParameterDensity CreateDensity(Target target, ILikelihood likelihood) =>
        new(Space.Clone(), likelihood, Model.Parameters.Count, target) { Held = ThresholdCoordinates };

    public double[] PointOf(ReadOnlySpan<double> theta)
    {
        double[] point = new double[Dimension];
        Space.Clone().Unconstrain(theta, point);
        return point;
    }

    public double[] ThetaOf(ReadOnlySpan<double> point)
    {
        double[] theta = new double[Model.Parameters.Count];
        Space.Clone().Constrain(point, theta);
        return theta;
    }

    public Defect DefectAt(double[] theta, IParameterSpace space, ILikelihood likelihood) =>
        IsCollapsedAt(theta, space, likelihood) ? Defect.Collapsed
        : likelihood is RegimeLikelihood regimes && !(regimes.Amplification(theta) <= MostAmplification * Design.Length) ? Defect.Unstable
        : Defect.None;

    /// <summary>A scale on its floor, or a density so high on a repeated value that it can only be a spike.</summary>
    public bool IsCollapsedAt(double[] theta, IParameterSpace space, ILikelihood likelihood)
    {
        if (OnFloor(theta, space).Any())
        {
            return true;
        }

        if (Model.IsDiscrete || Ties is not { Rows.Length: > 0 })
        {
            return false;
        }

        double[] terms = new double[Design.Length];
        likelihood.Pointwise(theta, terms);
        return Ties.HoldSpike(terms);
    }

    public static IEnumerable<int> OnFloor(double[] theta, IParameterSpace space) =>
        space.Coordinates.Where(index =>
            space.IntervalOf(index, theta) is { IsFloored: true } interval && theta[index] < 1.5 * interval.Lower
        );

    /// <summary>Says why theta has no likelihood: a bound, a constraint, or a value outside the law's support.</summary>
    public Exception Explain(double[] theta, ILikelihood likelihood)
    {
        double[] terms = new double[Design.Length];
        likelihood.Pointwise(theta, terms);
        int row = Array.FindIndex(terms, term => !double.IsFinite(term));
        var space = Space.Clone();
        if (
            (space.Violation(FixedValues, strict: true) ?? space.Violation(theta, strict: false)) is { } broken
            && (row < 0 || terms.Count(double.IsFinite) <= Design.UnscoredRows.Length)
        )
        {
            return new InputException($"The fixed values are not allowed: {broken}.");
        }

        return row >= 0 && terms.Count(double.IsFinite) > Design.UnscoredRows.Length
            ? new InputException(
                FormattableString.Invariant(
                    $"The value {Design.Sample.Values[row]:G6} at {Design.Sample.Label(row)} is impossible under the model: it lies outside the distribution's support. If the model is not one of returns, pass --series level."
                )
            )
            : new EstimationException(
                "The likelihood is zero or undefined at every starting value. Check the data against the model's support, and any --fix or --start."
            );
    }

    /// <summary>A mixture's rows of P are one row, so a starting value for any of them is one for the first.</summary>
    private static double[] InFirstRow(ICompiledModel model, double[] given)
    {
        double[] values = [.. given];
        for (int move = 0; model.Chain.IsMixture && move < model.Chain.Regimes * model.Chain.Regimes; move++)
        {
            int source = model.Chain.TransitionIndex + move,
                target = model.Chain.TransitionIndex + (move % model.Chain.Regimes);
            values[target] =
                double.IsNaN(given[source]) ? values[target]
                : Math.Abs(values[target] - given[source]) > 1e-9
                    ? throw new InputException(
                        $"In a mixture the rows of P are equal, so {model.Parameters[source].Name} must start where {model.Parameters[target].Name} does."
                    )
                : given[source];
            values[source] = source == target ? values[target] : double.NaN;
        }

        return values;
    }

    private void RequireEnough(double[] scored, double mean)
    {
        if (!double.IsFinite(DataSd) || DataSd > 1e100)
        {
            throw new InputException("The values are too large to square. Rescale the series.");
        }

        if (scored.Length > 1 && DataSd <= Math.Max(1e-10 * Math.Abs(mean), 1e-100))
        {
            throw new InputException(
                FormattableString.Invariant($"The series is constant (every value is {mean:G6}), so there is nothing to estimate.")
            );
        }

        if (scored.Length < ValuesPerParameter * Dimension)
        {
            throw new InputException(
                $"The series has too few values for this model: {scored.Length} for {Dimension} parameters, which need at least {ValuesPerParameter * Dimension}. Use more data, fewer regimes or a simpler model."
            );
        }
    }
}
