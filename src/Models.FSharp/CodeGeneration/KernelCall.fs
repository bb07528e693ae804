namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// The arguments of one call to generated code. Its owner fills it and reuses it, so a call allocates nothing.
[<Sealed>]
type internal KernelCall(uniforms: int, columns: int, sums: int) =
    let mutable scratch: float[] = [||]

    member val Uniforms: float[] = Array.zeroCreate (uniforms + 1)
    member val Columns: Column[] = Array.zeroCreate columns
    member val Sums: float[] = Array.zeroCreate (sums + 1)
    member val Count = 0 with get, set
    member val Rows = 1 with get, set
    member val Stride = 0 with get, set

    member this.UniformAddress() : byref<float> = &this.Uniforms[0]
    member this.SetSum(index: int, value: float) : unit = this.Sums[index] <- value

    /// Generated code checks no bounds, so the whole extent of a column is checked here, once.
    member this.ColumnAddress(index: int, lanes: int, rowStep: int) : byref<float> =
        let column = this.Columns[index]

        if column.Offset + (this.Rows - 1) * rowStep + lanes > column.Array.Length then
            invalidOp "A column is too short for the kernel that reads it."

        &column.Array[column.Offset]

    /// Room for one vector per argument of a scalar function.
    member _.ScratchAddress(arity: int) : byref<float> =
        if scratch.Length < arity * (Lanes.MaxWidth + 1) then
            scratch <- Array.zeroCreate (arity * (Lanes.MaxWidth + 1))

        &scratch[0]

    /// Applies a scalar function to the argument vectors in the scratch room, leaving the results in the first.
    member this.Apply(body: ScalarBody, arity: int, width: int) : unit =
        let gathered = arity * Lanes.MaxWidth

        for lane in 0 .. min width (max this.Count 2) - 1 do
            for arg in 0 .. arity - 1 do
                scratch[gathered + arg] <- scratch[arg * width + lane]

            scratch[lane] <- body.Invoke(ReadOnlySpan(scratch, gathered, arity))
