namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// A long sum's columns, and the places of its weights on the tape.
[<Sealed>]
type internal LagSumPlan(planning: Planning, sum: LongSum) =
    member _.SourceState: int = sum.Source
    member val Source: int = planning.Layout.State sum.Source
    member val Target: int = planning.Layout.State sum.Target
    member val Weights: int[] = sum.Weights |> Array.map planning.Hoisted.NumberOf

/// Runs one long sum through a sequence: all at once where its source is known beforehand, and otherwise a row at a time.
/// Going backward, the source's adjoint is the same sum over the target's later adjoints.
[<Sealed>]
type internal LagSumRunner(plan: LagSumPlan, tape: Tape) =
    let weights = Array.zeroCreate<float> plan.Weights.Length
    let slopes = Array.zeroCreate<float> weights.Length
    let byRow, atOnce = Convolution weights, FourierConvolution weights

    let rowsOf (column: Column) (first: int) (limit: int) : ReadOnlySpan<float> =
        ReadOnlySpan(column.Array, column.Offset + first, limit - first)

    /// Adds the slopes of the weights, and that of the source's first value, which also stands for every date before it.
    let finish (frame: Frame) (start: int) (limit: int) : unit =
        let later, adjoints =
            frame.Adjoints[plan.Target].From start, frame.Adjoints[plan.Source]

        let seeds = tape.Seeds
        let mutable remaining = 0.0

        for lag in weights.Length - 1 .. -1 .. 0 do
            seeds[plan.Weights[lag]] <- seeds[plan.Weights[lag]] + slopes[lag]
            remaining <- remaining + weights[lag]

            if lag >= 1 && lag < limit - start then
                adjoints[start] <- adjoints[start] + remaining * later[lag]

    member _.Source: int = plan.SourceState
    member _.Weights: float[] = weights

    member _.ReadWeights() : unit =
        for index in 0 .. weights.Length - 1 do
            weights[index] <- tape[plan.Weights[index]]

    member _.FillAll(frame: Frame, start: int, limit: int) : unit =
        atOnce.Run(rowsOf frame.Columns[plan.Source] start limit, frame.Columns[plan.Target].From(start).Take(limit - start))

    member _.PullBackAll(frame: Frame, start: int, limit: int) : unit =
        atOnce.PullBack(
            rowsOf frame.Columns[plan.Source] start limit,
            rowsOf frame.Adjoints[plan.Target] (start + 1) limit,
            frame.Adjoints[plan.Source].From(start + 1).Take(limit - start - 1),
            Span slopes
        )

        finish frame start limit

    member _.Begin(frame: Frame, start: int, limit: int) : unit =
        byRow.Begin(frame.Columns[plan.Source][start], limit - start)

    member _.Fill(frame: Frame, row: int) : unit =
        frame.Columns[plan.Target][row] <- byRow.Next(frame.Columns[plan.Source][row])

    member _.BeginBackward(start: int, limit: int) : unit = byRow.Begin(0.0, limit - start)

    member _.PullBack(frame: Frame, row: int) : unit =
        let adjoints = frame.Adjoints[plan.Source]
        adjoints[row] <- adjoints[row] + byRow.Next(frame.Adjoints[plan.Target][row])

    member _.FinishBackward(frame: Frame, start: int, limit: int) : unit =
        byRow.SlopesOfWeights(
            rowsOf frame.Columns[plan.Source] start limit,
            rowsOf frame.Adjoints[plan.Target] (start + 1) limit,
            Span slopes
        )

        finish frame start limit
