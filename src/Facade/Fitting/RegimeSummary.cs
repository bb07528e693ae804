using RegimeToolkit.Inference.Estimation;
using RegimeToolkit.Inference.Filtering;

namespace RegimeToolkit;

/// <summary>One regime of a fit, at the estimates. Where the transitions depend on covariates, they are averaged over the series.</summary>
public sealed class RegimeSummary
{
    private RegimeSummary() { }

    /// <summary>Its number, from 1.</summary>
    public int Number { get; private init; }

    /// <summary>Its conditional mean, averaged over the series.</summary>
    public double Mean { get; private init; }

    /// <summary>Its conditional standard deviation, averaged over the series. A latent state is held at its long-run level.</summary>
    public double Volatility { get; private init; }

    /// <summary>The long-run share of dates that it holds.</summary>
    public double StationaryProbability { get; private init; }

    /// <summary>The probability of moving from it to each regime.</summary>
    public IReadOnlyList<double> Transitions { get; private init; } = [];

    /// <summary>The mean length of a stay, 1 / (1 - p). It is infinite where the regime is never left.</summary>
    public double ExpectedDuration => 1 / (1 - Transitions[Number - 1]);

    internal static IReadOnlyList<RegimeSummary> Of(Fit fit)
    {
        var (design, regimes) = (fit.Problem.Design, fit.Model.Regimes);
        var context = FilterContext.Over(design);
        context.SetParameters(fit.Estimate.Theta);
        double[] matrix = new double[regimes * regimes],
            stationary = new double[regimes];
        int rows = context.Chain.IsTimeVarying ? design.Length : 1;
        for (int row = 0; row < rows; row++)
        {
            Inference.Numerics.Spans.Blend(1, matrix, 1.0 / rows, context.Moves.Into(row));
        }

        context.Moves.Stationary.Solve(matrix, stationary);
        return
        [
            .. new RegimeOrder(fit.Problem)
                .Profiles(fit.Estimate.Theta)
                .Select(
                    (profile, regime) =>
                        new RegimeSummary
                        {
                            Number = regime + 1,
                            Mean = profile.Mean + fit.Series.Centre,
                            Volatility = profile.Sd,
                            StationaryProbability = stationary[regime],
                            Transitions = matrix[(regime * regimes)..((regime + 1) * regimes)].AsReadOnly(),
                        }
                ),
        ];
    }
}
