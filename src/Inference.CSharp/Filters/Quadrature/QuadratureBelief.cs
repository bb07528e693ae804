using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>Keeps to an even grid while that can follow the state, and hands over to the adaptive filter at the date where it cannot.</summary>
internal sealed class QuadratureBelief(FilterContext context, GridBelief? grid, int adaptiveLevel) : IBelief
{
    private AdaptiveBelief? adaptive;
    private bool isOnGrid;

    public int Points => Current.Points;

    private AdaptiveBelief Adaptive => adaptive ??= new(context, adaptiveLevel);

    private IBelief Current => isOnGrid ? grid! : Adaptive;

    public Column Latent(int component) => Current.Latent(component);

    public ReadOnlySpan<double> Weights(int chainState) => Current.Weights(chainState);

    public void Start(int row)
    {
        if (!(isOnGrid = grid?.TryStart(row) == true))
        {
            Adaptive.Start(row);
        }
    }

    public void Predict(int row)
    {
        Current.Predict(row);
        if (isOnGrid && grid!.IsInDoubt)
        {
            HandOver(row);
        }
    }

    public double Update(int row)
    {
        double term = Current.Update(row);
        if (isOnGrid && (grid!.IsInDoubt || !double.IsFinite(term)))
        {
            HandOver(row);
            return Adaptive.Update(row);
        }

        return term;
    }

    public double[] Save() => Current.Save();

    public bool Restore(ReadOnlySpan<double> state)
    {
        isOnGrid = state is [> 0, ..];
        grid ??= isOnGrid ? new(context, 0) : null;
        return Current.Restore(state);
    }

    private void HandOver(int row)
    {
        isOnGrid = false;
        Adaptive.TakeOver(row, grid!.PreviousLaw());
    }
}
