namespace RegimeToolkit;

/// <summary>One regime of a fit, at the estimates. Transitions that depend on covariates are averaged over the dates that it is expected to hold.</summary>
public sealed class RegimeSummary
{
    private RegimeSummary() { }

    /// <summary>Its number, from 1.</summary>
    public int Number { get; private init; }

    /// <summary>Its conditional mean, averaged over the series. A model with a diffuse state has none.</summary>
    public double Mean { get; private init; }

    /// <summary>Its conditional standard deviation, averaged over the series. A continuous latent state is held at its long-run level.</summary>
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
        var (shares, matrix) = AverageChain(context, design.Length);
        return
        [
            .. new RegimeOrder(fit.Problem)
                .Profiles(fit.Estimate.Theta)
                .Select(
                    (profile, regime) =>
                        new RegimeSummary
                        {
                            Number = regime + 1,
                            Mean = design.Model.DiffuseStates > 0 ? double.NaN : profile.Mean + fit.Series.Centre,
                            Volatility = profile.Sd,
                            StationaryProbability = shares[regime],
                            Transitions = matrix[(regime * regimes)..((regime + 1) * regimes)].AsReadOnly(),
                        }
                ),
        ];
    }

    private static (double[] Shares, double[] Matrix) AverageChain(FilterContext context, int rows)
    {
        int regimes = context.Chain.Regimes;
        double[] now = new double[regimes],
            shares = new double[regimes],
            flows = new double[regimes * regimes];
        context.Transitions.Stationary.Solve(context.Transitions.Into(0), now);
        if (!context.Chain.IsTimeVarying)
        {
            return (now, context.Transitions.Into(0).ToArray());
        }

        for (int row = 0; row < rows; row++)
        {
            var matrix = context.Transitions.Into(row);
            double[] next = new double[regimes];
            for (int move = 0; move < flows.Length; move++)
            {
                double flow = now[move / regimes] * matrix[move];
                next[move % regimes] += flow;
                shares[move / regimes] += flow / rows;
                flows[move] += flow / rows;
            }

            now = next;
        }

        return (shares, [.. flows.Select((flow, move) => flow / shares[move / regimes])]);
    }
}
