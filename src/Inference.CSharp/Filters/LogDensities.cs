using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters;

/// <summary>Each chain state's log density of each row, at the context's theta, and zero where the row is not scored.</summary>
internal sealed class LogDensities(Design design, FilterContext context)
{
    /// <summary>Row <paramref name="first"/> lands in <c>output[0]</c>. Like a kernel, it writes whole vectors.</summary>
    public void Evaluate(int chainState, int first, int count, Column output)
    {
        context.Evaluator.Observation(chainState).LogDensity.Evaluate(context.Frame, first, count, output);
        int[] unscored = design.UnscoredRows;
        int found = Array.BinarySearch(unscored, first);
        for (int index = found < 0 ? ~found : found; index < unscored.Length && unscored[index] < first + count; index++)
        {
            output[unscored[index] - first] = 0;
        }
    }
}
