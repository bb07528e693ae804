using System.Numerics;
using System.Runtime.CompilerServices;

namespace RegimeToolkit.Inference.Filtering.Quadrature;

/// <summary>
/// A banded transition laid out by destination, for when one matrix serves every date. Each block of destinations lists
/// the run of sources that reach it, so its sums stay in registers.
/// </summary>
internal sealed class BlockMatrix
{
    private static readonly int BlockSize = 2 * Vector<double>.Count;

    private double[] entries = [];
    private (int First, int Limit)[] sources = [];
    private int blocks;

    public void CopyFrom(BandedTransition transition, int points)
    {
        blocks = points / BlockSize;
        sources = sources.Length < blocks ? new (int, int)[blocks] : sources;
        int length = 0;
        for (int block = 0; block < blocks; block++)
        {
            int first = points,
                limit = 0;
            for (int source = 0; source < points; source++)
            {
                (first, limit) = transition.Reaches(source, block * BlockSize, BlockSize)
                    ? (Math.Min(first, source), source + 1)
                    : (first, limit);
            }

            // Sources are taken in pairs.
            sources[block] = first < limit ? (first & -2, (limit + 1) & -2) : (0, 0);
            length += (sources[block].Limit - sources[block].First) * BlockSize;
        }

        entries = entries.Length <= length ? new double[length + 1] : entries;
        for (int block = 0, next = 0; block < blocks; block++)
        {
            for (int cell = sources[block].First * BlockSize; cell < sources[block].Limit * BlockSize; cell++)
            {
                entries[next++] = transition.Entry(cell / BlockSize, (block * BlockSize) + (cell % BlockSize));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(ReadOnlySpan<double> masses, Span<double> result)
    {
        nuint width = (nuint)Vector<double>.Count,
            next = 0;
        ref double matrix = ref entries[0];
        for (int block = 0; block < blocks; block++)
        {
            Vector<double> low = default,
                high = default,
                otherLow = default,
                otherHigh = default;
            var run = masses[sources[block].First..sources[block].Limit];
            for (int source = 1; source < run.Length; source += 2, next += 4 * width)
            {
                Vector<double> mass = new(run[source - 1]),
                    other = new(run[source]);
                low = Vector.MultiplyAddEstimate(mass, Vector.LoadUnsafe(ref matrix, next), low);
                high = Vector.MultiplyAddEstimate(mass, Vector.LoadUnsafe(ref matrix, next + width), high);
                otherLow = Vector.MultiplyAddEstimate(other, Vector.LoadUnsafe(ref matrix, next + (2 * width)), otherLow);
                otherHigh = Vector.MultiplyAddEstimate(other, Vector.LoadUnsafe(ref matrix, next + (3 * width)), otherHigh);
            }

            ref double target = ref result.Slice(block * 2 * (int)width, 2 * (int)width)[0];
            (low + otherLow).StoreUnsafe(ref target);
            (high + otherHigh).StoreUnsafe(ref target, width);
        }
    }
}
