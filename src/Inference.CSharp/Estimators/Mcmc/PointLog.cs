namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Points with their log densities, in storage that is allocated at once. When it is full it ignores further points.</summary>
internal sealed class PointLog(int capacity, int dimension)
{
    public double[][] Points { get; } = [.. Enumerable.Range(0, capacity).Select(_ => new double[dimension])];

    public double[] LogDensities { get; } = new double[capacity];

    public int Count { get; private set; }

    /// <summary>Every second point of two full logs of one size, of which the second continues the first.</summary>
    public static PointLog EveryOther(PointLog first, PointLog second)
    {
        var joined = new PointLog(first.Count, first.Points[0].Length);
        for (int index = 1; index < 2 * first.Count; index += 2)
        {
            PointLog source = index < first.Count ? first : second;
            joined.Add(source.Points[index % first.Count], source.LogDensities[index % first.Count]);
        }

        return joined;
    }

    /// <summary>A copy of a full log, with each point in its canonical labelling.</summary>
    public PointLog Relabelled(Canonicaliser? canonicalise)
    {
        var copy = new PointLog(Count, dimension);
        for (int index = 0; index < Count; index++)
        {
            copy.Add(Points[index], LogDensities[index]);
            canonicalise?.Invoke(copy.Points[index]);
        }

        return copy;
    }

    public IEnumerable<(double[] Point, double LogDensity)> WithoutRepeats() =>
        Points.Zip(LogDensities).Take(Count).Where((draw, index) => index == 0 || draw.Second != LogDensities[index - 1]);

    public void Add(ReadOnlySpan<double> point, double logDensity)
    {
        if (Count < Points.Length)
        {
            point.CopyTo(Points[Count]);
            LogDensities[Count++] = logDensity;
        }
    }
}
