using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Optimisation;

namespace RegimeToolkit.Inference.Estimators.Sequential;

/// <summary>A sequential sampler begins with draws from the prior, most of which are hopeless and not worth an accurate likelihood.</summary>
internal static class HastyFilter
{
    private const int CheckedDraws = 20;

    /// <summary>Samples with the filter's hasty form, and again with the filter itself if the two disagree at the posterior's draws.</summary>
    public static Estimate Try(Problem problem, Func<Problem, Estimate> sample, RunContext run)
    {
        var hasty = Search.InHaste(problem, run).Filter;
        var estimate = sample(problem with { Filter = hasty });
        if (hasty.Equals(problem.Filter))
        {
            return estimate;
        }

        var (quick, careful) = (hasty.CreateExact(problem.Design), problem.Filter.CreateExact(problem.Design));
        bool Agree(double[] theta) => Math.Abs(quick.Evaluate(theta) - careful.Evaluate(theta)) < Evaluation.Rough;
        return estimate.Posterior!.Thinned(CheckedDraws).All(Agree)
            ? estimate with
            {
                Filter = Evaluation.At(problem, estimate.Theta, run).Filter,
            }
            : sample(problem);
    }
}
