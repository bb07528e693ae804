using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// The interval in which the latent state lives, with a coordinate that stretches it over the whole line: the state itself,
/// the log of its distance from one bound, or its logit. A density that is unbounded at a bound has an exponential tail in that coordinate.
/// </summary>
internal readonly record struct Support(double Lower, double Upper)
{
    public static Support Line => new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Whether some law of the state ends inside the interval, where an even rule would lose its accuracy.</summary>
    public bool HasInnerEdge { get; private init; }

    public bool IsLine => double.IsInfinity(Lower) && double.IsInfinity(Upper);

    /// <summary>The coordinates beyond which the state cannot be told from its bound, or its square overflows.</summary>
    public (double Least, double Most) Limits =>
        (double.IsFinite(Lower), double.IsFinite(Upper)) switch
        {
            (true, true) => (LogGap(Lower) - Math.Log(Upper - Lower), Math.Log(Upper - Lower) - LogGap(Upper)),
            (true, false) => (LogGap(Lower), 230),
            (false, true) => (-230, -LogGap(Upper)),
            _ => (-1e100, 1e100),
        };

    /// <summary>An interval that holds every regime's first law, and that no transition leaves.</summary>
    public static Support Of(FilterContext context, int row)
    {
        var (frame, output) = (context.Frame.Share(), Column.Allocate(1));
        var previous = Column.Allocate(1);
        List<double> edges = [];
        frame.Columns[context.Layout.PreviousLatent(0)] = previous;
        var support = new Support(double.PositiveInfinity, double.NegativeInfinity);
        for (int regime = 0; regime < context.Chain.Regimes; regime++)
        {
            var law = context.Evaluator.LatentInitial(regime, 0);
            support = law.IsDiffuse ? support : Including(law);
        }

        // A diffuse state is flat over wherever its transition can take it.
        var first = support.Lower < support.Upper ? support : new(0, 1);
        for (int regime = 0; regime < context.Chain.Regimes; regime++)
        {
            support = Stepping(context.Evaluator.LatentTransition(regime, 0), first);
        }

        // Bounds that the transition pushes further out move with the state, so they are not bounds.
        for (int pass = 0; pass < 2 * context.Chain.Regimes && !support.IsLine; pass++)
        {
            var next = Stepping(context.Evaluator.LatentTransition(pass % context.Chain.Regimes, 0), support);
            support = new(
                next.Lower < support.Lower ? double.NegativeInfinity : support.Lower,
                next.Upper > support.Upper ? double.PositiveInfinity : support.Upper
            );
        }

        support = support.Lower < support.Upper ? support : Line;
        return support with { HasInnerEdge = edges.Exists(edge => edge > support.Lower && edge < support.Upper) };

        Support Stepping(ILawKernels law, Support sources)
        {
            foreach (double coordinate in (ReadOnlySpan<double>)[-25, -3, 0, 3, 25])
            {
                previous[0] = sources.IsLine ? Math.Sinh(coordinate) : sources.State(coordinate);
                support = Including(law);
            }

            return support;
        }

        Support Including(ILawKernels law)
        {
            if (law.IsNormal)
            {
                return Line;
            }

            double location = Read(law.Location),
                scale = Read(law.Scale);
            frame.Columns[context.Layout.PreviousLatent(0)] = previous.From(-row);
            var shape = law.Standard(frame, row);
            frame.Columns[context.Layout.PreviousLatent(0)] = previous;

            // A bound that reads the data may lie anywhere at another date.
            double Bound(double z, double none)
            {
                edges.Add(location + (scale * z));
                return ReadsRow(law.Location) || (z != 0 && ReadsRow(law.Scale)) ? none : edges[^1];
            }

            return new(
                double.MinNumber(support.Lower, Bound(shape.Lower, double.NegativeInfinity)),
                double.MaxNumber(support.Upper, Bound(shape.Upper, double.PositiveInfinity))
            );
        }

        bool ReadsRow(IKernel kernel) => Array.Exists(kernel.Slots, slot => slot < context.Layout.Latent(0));

        double Read(IKernel kernel)
        {
            kernel.EvaluateGrid(frame, row, 1, 1, output, 0);
            return output[0];
        }
    }

    public double State(double coordinate) =>
        (double.IsFinite(Lower), double.IsFinite(Upper)) switch
        {
            (true, true) => coordinate < 0
                ? Lower + ((Upper - Lower) / (1 + Math.Exp(-coordinate)))
                : Upper - ((Upper - Lower) / (1 + Math.Exp(coordinate))),
            (true, false) => Lower + Math.Exp(coordinate),
            (false, true) => Upper - Math.Exp(-coordinate),
            _ => coordinate,
        };

    public double Coordinate(double state) =>
        IsLine ? state : (double.IsFinite(Lower) ? Math.Log(state - Lower) : 0) - (double.IsFinite(Upper) ? Math.Log(Upper - state) : 0);

    /// <summary>The log of the state's derivative in its coordinate.</summary>
    public double LogJacobian(double coordinate) =>
        (double.IsFinite(Lower), double.IsFinite(Upper)) switch
        {
            (true, true) => Math.Log(Upper - Lower) - Math.Abs(coordinate) - (2 * Math.Log(1 + Math.Exp(-Math.Abs(coordinate)))),
            (true, false) => coordinate,
            (false, true) => -coordinate,
            _ => 0,
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Octet States(in Octet coordinates) => IsLine ? coordinates : Stretched(coordinates);

    public Octet LogJacobians(in Octet coordinates) => IsLine ? default : Each(coordinates, LogJacobian);

    /// <summary>The log density in the coordinate of a law that is flat in the state, at the nodes of an interval.</summary>
    public Octet Flat(double low, double high) => LogJacobians(new Piece(low, high, 0).Nodes);

    private static Octet Each(Octet values, Func<double, double> map) => Octet.From(node => map(values[node]));

    private static double LogGap(double bound) => Math.Log(Math.Max(1e-12 * Math.Abs(bound), 1e-150));

    private Octet Stretched(in Octet coordinates) => double.IsInfinity(Upper) ? coordinates.Exp() + Lower : Each(coordinates, State);
}
