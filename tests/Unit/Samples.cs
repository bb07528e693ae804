using System.Globalization;

namespace RegimeToolkit.Tests;

/// <summary>Series and models that many tests share.</summary>
internal static class Samples
{
    public static Series Sp500 { get; } = Series.Load(Repository.Sp500).LogReturns();

    /// <summary>A thousand values from two Gaussian regimes with sds 1 and 3.</summary>
    public static double[] TwoRegimes { get; } =
    [.. Model.Hmm().Simulate(Values("mu=0,sigma_1=1,sigma_2=3,p_1_1=0.97,p_2_2=0.95"), 1000).Values];

    /// <summary>A model of each kind of filter, with parameters that suit both series.</summary>
    public static IReadOnlyDictionary<string, (Model Model, string Values)> Kinds { get; } =
        new Dictionary<string, (Model, string)>
        {
            ["hmm"] = (Model.Hmm(), "mu=0,sigma_1=1,sigma_2=3,p_1_1=0.97,p_2_2=0.95,initial_1=0.5"),
            ["gjr"] = (
                Model.Gjr(2, Innovation.SkewStudentT),
                "omega_1=0.03,omega_2=0.4,alpha=0.03,gamma=0.1,beta=0.85,nu=7,xi=0.9,p_1_1=0.99,p_2_1=0.03"
            ),
            ["ar-egarch"] = (
                Model.Egarch(1, Innovation.Ged).WithMean(order: 1),
                "mu=0.05,ar1=-0.1,omega=0.03,alpha=0.2,gamma=-0.05,beta=0.95,nu=1.5"
            ),
            ["ar"] = (Model.Ar(2, regimes: 2), "mu_1=0.1,mu_2=-0.2,phi1=0.1,phi2=-0.05,sigma_1=1,sigma_2=3,p_1_1=0.97,p_2_2=0.95"),
            ["sv"] = (Model.Sv(2, Innovation.StudentT), "mu_1=-0.5,mu_2=1.5,phi=0.9,sigma=0.3,nu=10,p_1_1=0.98,p_2_2=0.96"),
            ["durations"] = (
                Model.Hmm().WithDurations(Durations.NegativeBinomial),
                "mu=0,sigma_1=1,sigma_2=3,duration_1=30,duration_2=15,size_1=0.5,size_2=3,initial_1=0.5"
            ),
            ["change-points"] = (Model.Hmm(3).WithChangePoints(), "mu=0,sigma_1=1,sigma_2=3,sigma_3=2,p_1_1=0.99,p_2_2=0.995"),
            ["msm"] = (Model.Msm(3), "sigma=1.5,m0=1.5,b=3,gamma=0.1"),
            ["local-level"] = (Model.LocalLevel(), "sigma=2,tau=0.1"),
            ["switching-trend"] = (Model.LocalTrend(2), "sigma_1=1,sigma_2=3,tau=0.05,zeta=0.001,p_1_1=0.97,p_2_2=0.95"),
            ["sv-leverage"] = (Model.SvLeverage(), "mu=0.5,phi=0.95,sigma=0.3,rho=-0.5"),
        };

    public static TheoryData<string> KindNames => [.. Kinds.Keys];

    public static Dictionary<string, double> Values(string pairs) =>
        pairs
            .Split(',')
            .Select(pair => pair.Split('='))
            .ToDictionary(pair => pair[0], pair => double.Parse(pair[1], CultureInfo.InvariantCulture));

    public static Fit At(this Model model, string values, Series series) => model.Fit(series, new FitOptions { Fixed = Values(values) });

    public static Fit Evaluated(string kind, Series series) => Kinds[kind].Model.At(Kinds[kind].Values, series);

    public static Series Returns(IEnumerable<double> values) => Series.FromReturns(values);

    public static string[] Codes(this IEnumerable<Warning> warnings) => [.. warnings.Select(warning => warning.Code)];

    public static string Csv(IEnumerable<double> values) =>
        "value\n" + string.Join('\n', values.Select(value => value.ToString(CultureInfo.InvariantCulture))) + "\n";
}
