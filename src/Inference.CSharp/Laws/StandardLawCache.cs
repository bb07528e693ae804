using RegimeToolkit.Inference.Contracts;

namespace RegimeToolkit.Inference.Laws;

/// <summary>A law's kernels with its last settled shape, so that a table is built once.</summary>
internal sealed class StandardLawCache(ILawKernels kernels, VariableLayout layout)
{
    private StandardLaw? law;
    private bool isCurrent;

    public ILawKernels Kernels => kernels;

    /// <summary>Call it when the parameters change.</summary>
    public void Invalidate() => isCurrent = false;

    /// <summary>The shape at a row, with the latent columns read at a point of their own.</summary>
    public StandardLaw At(Frame frame, int row, int point)
    {
        if (!isCurrent)
        {
            ShiftLatents(frame, point - row);
            var functions = kernels.Standard(frame, row);
            ShiftLatents(frame, row - point);
            law = ReferenceEquals(law?.Functions, functions) ? law : new StandardLaw(functions);
            isCurrent = kernels.HasFixedShape;
        }

        return law!;
    }

    private void ShiftLatents(Frame frame, int by)
    {
        for (int slot = layout.Latent(0); slot < layout.Count; slot++)
        {
            frame.Columns[slot] = frame.Columns[slot].From(by);
        }
    }
}
