using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Prediction;

/// <summary>The latent states given the values up to each date, and none after it.</summary>
internal static class LatentBands
{
    private const int MostDiscreteShown = 4;

    /// <summary>How many latent components have bands. Many discrete ones, as a multifractal has, mean little apart, and the scale stands for them.</summary>
    public static int Shown(ICompiledModel model) =>
        model is { Structure.Finite: not null, Variables.Latents: > MostDiscreteShown } ? 0 : model.Variables.Latents;

    /// <summary>The 5%, 50% and 95% quantiles of a mixture of normal distributions. They are NaN where one has no finite sd.</summary>
    public static (double, double, double) OfNormals(List<(double Value, double Weight, double Sd)> parts)
    {
        double total = parts.Sum(part => part.Weight);
        double Cdf(double x) =>
            parts.Sum(part =>
                part.Weight
                * (
                    part.Sd > 0 ? Normal.CDF(part.Value, part.Sd, x)
                    : x < part.Value ? 0
                    : 1
                )
            ) / total;
        double At(double probability)
        {
            double score = Normal.InvCDF(0, 1, probability),
                low = parts.Min(part => part.Value + (score * part.Sd)),
                high = parts.Max(part => part.Value + (score * part.Sd));
            return
                low < high && Brent.TryFindRoot(share => Cdf(double.Lerp(low, high, share)) - probability, 0, 1, 1e-8, 100, out double root)
                ? double.Lerp(low, high, root)
                : low;
        }

        return parts.All(part => double.IsFinite(part.Sd)) ? (At(0.05), At(0.5), At(0.95)) : (double.NaN, double.NaN, double.NaN);
    }

    /// <summary>The 5%, 50% and 95% quantiles by row: of each latent component that is shown, then of the observation's scale. None without a latent state.</summary>
    public static (double Lower, double Median, double Upper)[][] Filtered(AveragedFilter filters, Design design, RunContext run)
    {
        var (model, evaluator) = (design.Model, filters.Members[0].Context.Evaluator);
        int quantities = model.HasLatentState ? Shown(model) + 1 : 0;
        (double, double, double)[][] bands =
        [
            .. Enumerable
                .Range(0, quantities)
                .Select(_ => Enumerable.Repeat((double.NaN, double.NaN, double.NaN), design.Length).ToArray()),
        ];
        List<(double Value, double Weight, double Sd)> points = [];
        foreach (var segment in quantities > 0 ? design.Segments : [])
        {
            for (int t = segment.Start; t < segment.End; t++)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                filters.Predict(design, segment, t);
                filters.Update(design, t);
                for (int quantity = 0; quantity < quantities; quantity++)
                {
                    points.Clear();
                    bool isScale = quantity == quantities - 1,
                        isDiscrete = isScale
                            ? model.Structure is { Finite: not null } or { IsLinear: true }
                            : evaluator.LatentTransition(0, quantity).IsDiscrete;
                    Array.ForEach(filters.Members, member => member.AddPoints(isScale ? model.Variables.Latents : quantity, points));
                    bands[quantity][t] =
                        points.Exists(point => point.Sd > 0) ? OfNormals(points)
                        : t + 1 < design.Length && design.Unsettled[t + 1] && t + 1 < segment.End ? bands[quantity][t]
                        : Quantiles(points, isDiscrete);
                }
            }
        }

        return bands;
    }

    /// <summary>
    /// A grid's points are too far apart to serve as quantiles. So each weight is spread evenly over the cell around its point,
    /// and the result is shrunk toward the mean to take back the variance that spreading added. Discrete values are left as they are.
    /// </summary>
    private static (double, double, double) Quantiles(List<(double Value, double Weight, double Sd)> points, bool isDiscrete)
    {
        points.Sort((a, b) => a.Value.CompareTo(b.Value));
        List<(double Value, double Weight)> cells = [];
        foreach (var point in points)
        {
            if (cells.Count > 0 && cells[^1].Value == point.Value)
            {
                cells[^1] = (point.Value, cells[^1].Weight + point.Weight);
            }
            else
            {
                cells.Add((point.Value, point.Weight));
            }
        }

        double Edge(int cell) => (cells[Math.Max(cell - 1, 0)].Value + cells[Math.Min(cell, cells.Count - 1)].Value) / 2;
        double total = cells.Sum(cell => cell.Weight),
            mean = cells.Sum(cell => cell.Weight * cell.Value) / total,
            variance = cells.Sum(cell => cell.Weight * Math.Pow(cell.Value - mean, 2)),
            added = cells.Select((cell, index) => cell.Weight * Math.Pow(Edge(index + 1) - Edge(index), 2) / 12).Sum();
        double At(double probability)
        {
            var (cell, rest) = (0, probability * total);
            for (; cell < cells.Count - 1 && rest > cells[cell].Weight; cell++)
            {
                rest -= cells[cell].Weight;
            }

            double spread = double.Lerp(Edge(cell), Edge(cell + 1), rest / cells[cell].Weight);
            return isDiscrete ? cells[cell].Value
                : added > 0 ? mean + ((spread - mean) * Math.Sqrt(variance / (variance + added)))
                : spread;
        }

        return (At(0.05), At(0.5), At(0.95));
    }
}
