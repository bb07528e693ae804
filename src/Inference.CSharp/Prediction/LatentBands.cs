using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Prediction;

/// <summary>The latent states given the values up to each date, and none after it.</summary>
internal static class LatentBands
{
    /// <summary>The 5%, 50% and 95% quantiles by row: of each latent component, then of the observation's scale. None without a latent state.</summary>
    public static (double Lower, double Median, double Upper)[][] Filtered(AveragedFilter filters, Design design, RunContext run)
    {
        int quantities = design.Model.Variables.Latents is > 0 and var latents ? latents + 1 : 0;
        (double, double, double)[][] bands =
        [
            .. Enumerable
                .Range(0, quantities)
                .Select(_ => Enumerable.Repeat((double.NaN, double.NaN, double.NaN), design.Length).ToArray()),
        ];
        List<(double Value, double Weight)> points = [];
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
                    Array.ForEach(filters.Members, member => member.AddPoints(quantity, points));
                    bands[quantity][t] = Quantiles(points);
                }
            }
        }

        return bands;
    }

    /// <summary>
    /// A grid's points are too far apart to serve as quantiles. So each weight is spread evenly over the cell around its point,
    /// and the result is shrunk toward the mean to take back the variance that spreading added.
    /// </summary>
    private static (double, double, double) Quantiles(List<(double Value, double Weight)> points)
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
                cells.Add(point);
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
            return added > 0 ? mean + ((spread - mean) * Math.Sqrt(variance / (variance + added))) : spread;
        }

        return (At(0.05), At(0.5), At(0.95));
    }
}
