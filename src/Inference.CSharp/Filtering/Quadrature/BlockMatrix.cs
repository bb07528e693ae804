using System.Runtime.CompilerServices;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filtering.Quadrature;

/// <summary>
/// A banded transition laid out by destination, for when one matrix serves every date. Each vector of destinations lists
/// the run of sources that reach it, so its sums stay in registers.
/// </summary>
internal sealed class BlockMatrix
{
    private Column entries = Column.Allocate(0);
    private (int First, int Limit)[] sources = [];
    private int blocks;

    public void CopyFrom(BandedTransition transition, int points)
    {
        int width = Lanes.Width,
            length = 0;
        blocks = points / width;
        sources = sources.Length < blocks ? new (int, int)[blocks] : sources;
        for (int block = 0; block < blocks; block++)
        {
            int first = points,
                limit = 0;
            for (int source = 0; source < points; source++)
            {
                (first, limit) = transition.Reaches(source, block * width, width) ? (Math.Min(first, source), source + 1) : (first, limit);
            }

            // Sources are taken in fours.
            int run = Math.Max(0, limit - first + 3) & -4;
            first = Math.Min(first, points - run);
            sources[block] = (first, first + run);
            length += run * width;
        }

        entries = entries.GrownTo(length);
        for (int block = 0, next = 0; block < blocks; block++)
        {
            for (int source = sources[block].First; source < sources[block].Limit; source++)
            {
                for (int lane = 0; lane < width; lane++)
                {
                    entries[next++] = transition.Entry(source, (block * width) + lane);
                }
            }
        }
    }

    public void Multiply(ReadOnlySpan<double> masses, Span<double> result)
    {
        switch (Lanes.Width)
        {
            case 8:
                Multiply<Lanes8>(masses, result);
                break;
            case 4:
                Multiply<Lanes4>(masses, result);
                break;
            default:
                Multiply<Lanes2>(masses, result);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply<T>(ReadOnlySpan<double> masses, Span<double> result)
        where T : struct, ILanes<T>
    {
        ref double matrix = ref entries[0];
        for (int block = 0; block < blocks; block++)
        {
            T a = default,
                b = default,
                c = default,
                d = default;
            for (var run = masses[sources[block].First..sources[block].Limit]; run.Length >= 4; run = run[4..])
            {
                a = T.MultiplyAdd(T.Of(run[0]), T.Load(ref matrix, 0), a);
                b = T.MultiplyAdd(T.Of(run[1]), T.Load(ref matrix, T.Count), b);
                c = T.MultiplyAdd(T.Of(run[2]), T.Load(ref matrix, 2 * T.Count), c);
                d = T.MultiplyAdd(T.Of(run[3]), T.Load(ref matrix, 3 * T.Count), d);
                matrix = ref Unsafe.Add(ref matrix, 4 * T.Count);
            }

            (a + b + (c + d)).Store(ref result.Slice(block * T.Count, T.Count)[0], 0);
        }
    }
}
