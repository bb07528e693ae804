namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// A long sum's columns, and the places of its weights on the tape.
[<Sealed>]
type internal LagSumPlan(planning: Planning, sum: LongSum) =
    member val Source: int = planning.Layout.State sum.Source
    member val Target: int = planning.Layout.State sum.Target
    member val Weights: int[] = sum.Weights |> Array.map planning.Hoisted.NumberOf

/// Runs one long sum through a sequence a row at a time, since its source may depend on its own earlier values.
/// Going backward, the source's adjoint is the same sum over the target's later adjoints.
[<Sealed>]
type internal LagSumRunner(plan: LagSumPlan, tape: Tape) =
    let weights = Array.zeroCreate<float> plan.Weights.Length
    let slopes = Array.zeroCreate<float> weights.Length
    let convolution = Convolution weights

    member _.Weights: float[] = weights

    member _.ReadWeights() : unit =
        for index in 0 .. weights.Length - 1 do
            weights[index] <- tape[plan.Weights[index]]

    member _.Begin(frame: Frame, start: int, limit: int) : unit =
        convolution.Begin(frame.Columns[plan.Source][start], limit - start)

    member _.Fill(frame: Frame, row: int) : unit =
        frame.Columns[plan.Target][row] <- convolution.Next(frame.Columns[plan.Source][row])

    member _.BeginBackward(start: int, limit: int) : unit = convolution.Begin(0.0, limit - start)

    member _.PullBack(frame: Frame, row: int) : unit =
        let adjoints = frame.Adjoints[plan.Source]
        adjoints[row] <- adjoints[row] + convolution.Next(frame.Adjoints[plan.Target][row])

    /// Adds the slopes of the weights, and that of the source's first value, which also stands for every date before it.
    member _.FinishBackward(frame: Frame, start: int, limit: int) : unit =
        let later = frame.Adjoints[plan.Target].From(start + 1).Take(limit - start - 1)
        let source = frame.Columns[plan.Source].From(start).Take(limit - start)
        let seeds = tape.Seeds
        convolution.SlopesOfWeights(Span.op_Implicit source, Span.op_Implicit later, Span slopes)
        let adjoints = frame.Adjoints[plan.Source]
        let mutable remaining = 0.0

        for lag in weights.Length - 1 .. -1 .. 0 do
            seeds[plan.Weights[lag]] <- seeds[plan.Weights[lag]] + slopes[lag]
            remaining <- remaining + weights[lag]

            if lag >= 1 && lag <= later.Length then
                adjoints[start] <- adjoints[start] + remaining * later[lag - 1]
