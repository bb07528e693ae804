using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Filters.Quadrature;

/// <summary>
/// A banded matrix laid out by output, for when it serves every date. Each vector of outputs lists the run of inputs
/// that reach it, so its sums stay in registers.
/// </summary>
internal sealed class BlockMatrix
{
    private Column entries = Column.Allocate(0);
    private (int First, int Limit, int Offset)[] runs = [];
    private int blocks;

    /// <summary>Makes room for a transition, from sources to destinations or back, with every entry zero.</summary>
    public void Shape(BandedTransition transition, int points, bool isBackward)
    {
        int width = Lanes.Width,
            length = 0;
        blocks = points / width;
        runs = runs.Length < blocks ? new (int, int, int)[blocks] : runs;
        runs.AsSpan().Fill((points, 0, 0));
        for (int source = 0; source < points; source++)
        {
            var (first, limit) = transition.ReachOf(source);
            if (isBackward)
            {
                Include(source / width, first, limit);
            }
            else
            {
                for (int block = first / width; block * width < limit; block++)
                {
                    Include(block, source, source + 1);
                }
            }
        }

        foreach (ref var run in runs.AsSpan(0, blocks))
        {
            // Inputs are taken in fours.
            int inputs = Math.Max(0, run.Limit - run.First + 3) & -4,
                first = Math.Min(run.First, points - inputs);
            run = (first, first + inputs, length);
            length += inputs * width;
        }

        entries = entries.GrownTo(length);
        entries.Take(length).Clear();
    }

    public void CopyFrom(BandedTransition transition, int points, bool isBackward)
    {
        Shape(transition, points, isBackward);
        for (int source = 0; source < points; source++)
        {
            for (var (destination, limit) = transition.ReachOf(source); destination < limit; destination++)
            {
                (isBackward ? ref At(destination, source) : ref At(source, destination)) = transition.Entry(source, destination);
            }
        }
    }

    /// <summary>An entry within the band.</summary>
    public ref double At(int input, int output)
    {
        var (block, lane) = Math.DivRem(output, Lanes.Width);
        return ref entries[runs[block].Offset + ((input - runs[block].First) * Lanes.Width) + lane];
    }

    /// <summary>Adds each row's input times its output to every entry. Rows lie one after another.</summary>
    public void AddProducts(Column inputs, Column outputs, int rows)
    {
        switch (Lanes.Width)
        {
            case 8:
                AddProducts<Lanes8>(inputs, outputs, rows);
                break;
            case 4:
                AddProducts<Lanes4>(inputs, outputs, rows);
                break;
            default:
                AddProducts<Lanes2>(inputs, outputs, rows);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Multiply(ReadOnlySpan<double> masses, Span<double> result)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Multiply<Lanes8>(masses, result);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Multiply<Lanes4>(masses, result);
        }
        else
        {
            Multiply<Lanes2>(masses, result);
        }
    }

    private void Include(int block, int first, int limit) =>
        runs[block] = (Math.Min(runs[block].First, first), Math.Max(runs[block].Limit, limit), 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddProducts<T>(Column inputs, Column outputs, int rows)
        where T : struct, ILanes<T>
    {
        int points = blocks * T.Count;
        ref double matrix = ref entries[0];
        for (int block = 0; block < blocks; block++)
        {
            for (int input = runs[block].First; input < runs[block].Limit; input += 4)
            {
                ref double left = ref inputs[input],
                    right = ref outputs[block * T.Count];
                T a = T.Load(ref matrix, 0),
                    b = T.Load(ref matrix, T.Count),
                    c = T.Load(ref matrix, 2 * T.Count),
                    d = T.Load(ref matrix, 3 * T.Count);
                for (int at = 0; at < rows * points; at += points)
                {
                    T output = T.Load(ref right, at);
                    ref double four = ref Unsafe.Add(ref left, at);
                    a = T.MultiplyAdd(T.Of(four), output, a);
                    b = T.MultiplyAdd(T.Of(Unsafe.Add(ref four, 1)), output, b);
                    c = T.MultiplyAdd(T.Of(Unsafe.Add(ref four, 2)), output, c);
                    d = T.MultiplyAdd(T.Of(Unsafe.Add(ref four, 3)), output, d);
                }

                a.Store(ref matrix, 0);
                b.Store(ref matrix, T.Count);
                c.Store(ref matrix, 2 * T.Count);
                d.Store(ref matrix, 3 * T.Count);
                matrix = ref Unsafe.Add(ref matrix, 4 * T.Count);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply<T>(ReadOnlySpan<double> masses, Span<double> result)
        where T : struct, ILanes<T>
    {
        ref double matrix = ref entries[0],
            inputs = ref MemoryMarshal.GetReference(masses[..(blocks * T.Count)]),
            output = ref result[..(blocks * T.Count)][0];
        foreach (var (first, limit, _) in runs.AsSpan(0, blocks))
        {
            T a = default,
                b = default,
                c = default,
                d = default;
            for (nint input = first; input < limit; input += 4)
            {
                ref double four = ref Unsafe.Add(ref inputs, input);
                a = T.MultiplyAdd(T.Of(four), T.Load(ref matrix, 0), a);
                b = T.MultiplyAdd(T.Of(Unsafe.Add(ref four, 1)), T.Load(ref matrix, T.Count), b);
                c = T.MultiplyAdd(T.Of(Unsafe.Add(ref four, 2)), T.Load(ref matrix, 2 * T.Count), c);
                d = T.MultiplyAdd(T.Of(Unsafe.Add(ref four, 3)), T.Load(ref matrix, 3 * T.Count), d);
                matrix = ref Unsafe.Add(ref matrix, 4 * T.Count);
            }

            (a + b + (c + d)).Store(ref output, 0);
            output = ref Unsafe.Add(ref output, T.Count);
        }
    }
}
