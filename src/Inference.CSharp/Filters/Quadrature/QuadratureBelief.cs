using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>Keeps to one grid while that can follow the state, and hands over to the adaptive filter at the date where it cannot.</summary>
internal sealed class QuadratureBelief(FilterContext context, GridBelief? grid, int adaptiveLevel) : IBelief
{
    private AdaptiveBelief? adaptive;
    private bool isOnGrid,
        isPredicted;

    public int Points => Current.Points;

    private AdaptiveBelief Adaptive => adaptive ??= new(context, adaptiveLevel);

    private IBelief Current => isOnGrid ? grid! : Adaptive;

    public Column Latent(int component) => Current.Latent(component);

    public ReadOnlySpan<double> Weights(int chainState) => Current.Weights(chainState);

    public void Start(int row)
    {
        (isOnGrid, isPredicted) = (grid?.TryStart(row) == true, true);
        if (!isOnGrid)
        {
            Adaptive.Start(row);
        }
    }

    public void Predict(int row)
    {
        isPredicted = true;
        Current.Predict(row);
        if (isOnGrid && grid!.IsInDoubt)
        {
            HandOver(row);
        }
    }

    public double Update(int row)
    {
        isPredicted = false;
        double term = Current.Update(row);
        if (isOnGrid && (grid!.IsInDoubt || !double.IsFinite(term)))
        {
            HandOver(row);
            return Adaptive.Update(row);
        }

        return term;
    }

    /// <summary>A graded grid cannot be laid again from a few numbers, so its law is saved in the adaptive filter's form.</summary>
    public double[] Save() =>
        isOnGrid && grid!.Grid.Graded is not null
            ? AdaptiveBelief.Save(grid.Grid.Support, isPredicted, grid.Law(), isPredicted ? grid.PreviousLaw() : null)
            : Current.Save();

    public bool Restore(ReadOnlySpan<double> state)
    {
        isOnGrid = state is [> 0, ..];
        grid ??= isOnGrid ? new(context, 0) : null;
        return Current.Restore(state);
    }

    private void HandOver(int row)
    {
        isOnGrid = false;
        Adaptive.TakeOver(row, grid!.PreviousLaw(), grid.Grid.Support);
    }
}
