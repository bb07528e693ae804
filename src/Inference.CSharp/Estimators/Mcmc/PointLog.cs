namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Points with their log densities, in storage that is allocated at once. When it is full it ignores further points.</summary>
internal sealed class PointLog(int capacity, int dimension)
{
    public double[][] Points { get; } = [.. Enumerable.Range(0, capacity).Select(_ => new double[dimension])];

    public double[] LogDensities { get; } = new double[capacity];

    public int Count { get; private set; }

    public void Add(ReadOnlySpan<double> point, double logDensity)
    {
        if (Count < Points.Length)
        {
            point.CopyTo(Points[Count]);
            LogDensities[Count++] = logDensity;
        }
    }
}
