using static RegimeToolkit.Model;

namespace RegimeToolkit.Models;

/// <summary>The built-in models that a study tries.</summary>
internal static class Candidates
{
    private const int LeastForSwitching = 500;

    public static Model Benchmark => Garch();

    public static Model[] ForRegimes => [Hmm(2), Hmm(3), Hmm(4)];

    public static Model[] ForVolatility(int observations, bool withLatent)
    {
        var (heavy, skewed) = (Innovation.StudentT, Innovation.SkewStudentT);

        // Not EGARCH: with two regimes, a shock that is ordinary in one can be vast in the other, whose variance then explodes in a forecast.
        Model[] switching = observations >= LeastForSwitching ? [Garch(2, heavy), Gjr(2, skewed), Tgarch(2, skewed)] : [];
        Model[] latent = withLatent ? [Sv()] : [];
        return [Benchmark, Garch(1, heavy), Gjr(1, skewed), Egarch(1, skewed), Tgarch(1, skewed), .. switching, .. latent];
    }
}
