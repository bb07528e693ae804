namespace RegimeToolkit.Inference.Estimators.Mcmc;

/// <summary>Replaces a point by its representative under label switching, and leaves a representative as it is. Several threads call it at once.</summary>
internal delegate void Canonicaliser(Span<double> point);

/// <summary>Applies one fixed permutation of the labels to a point. Several threads call it at once.</summary>
internal delegate void Relabelling(Span<double> point);

/// <summary>Chooses the one labelling of each point that the chains may visit. Any choice is exact; one that cuts through no mode mixes best.</summary>
internal sealed class Labelling(ChainSettings settings)
{
    private readonly Relabelling[] relabellings = [.. settings.Relabellings];

    /// <summary>Whether the border is the caller's, which takes no account of where the modes lie.</summary>
    public bool MayCutModes => relabellings.Length == 0 && settings.Canonicalise is not null;

    /// <summary>Moves a point to the labelling in which the mixture is densest, or else to the caller's. Says whether it moved by more than rounding.</summary>
    public bool Fold(Span<double> point, StudentMixture mixture)
    {
        Span<double> original = stackalloc double[point.Length],
            image = stackalloc double[point.Length];
        point.CopyTo(original);
        if (relabellings.Length == 0)
        {
            settings.Canonicalise?.Invoke(point);
            return Compare(point, original) != 0;
        }

        double best = mixture.LogDensity(point);
        foreach (Relabelling relabel in relabellings)
        {
            original.CopyTo(image);
            relabel(image);

            // A symmetric mixture ties everywhere, and must still admit only one labelling of each point.
            double height = mixture.LogDensity(image);
            if (Math.Abs(height - best) < 1e-9 ? Compare(image, point) < 0 : height > best)
            {
                image.CopyTo(point);
                best = height;
            }
        }

        return Compare(point, original) != 0;
    }

    /// <summary>Lexicographic order, blind to rounding.</summary>
    private static int Compare(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        for (int i = 0; i < first.Length; i++)
        {
            if (!(Math.Abs(first[i] - second[i]) <= 1e-7 * (1 + Math.Abs(second[i]))))
            {
                return first[i] < second[i] ? -1 : 1;
            }
        }

        return 0;
    }
}
