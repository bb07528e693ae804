namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts

/// What all of a model's kernels are planned against.
[<NoEquality; NoComparison>]
type internal Planning =
    {
        Width: int
        Layout: VariableLayout
        /// The outputs of the model's tape: everything hoisted out of any loop.
        Hoisted: Graph.Numbering<Expr>
    }

/// One expression, split into hoisted values and loops. Each loop is compiled when it is first called.
[<Sealed>]
type internal KernelPlan(planning: Planning, expression: Expr) =
    let template = Graph.hoist Graph.varying [ expression ]
    let inputs = template.Columns.Length

    let isLatent =
        template.Columns
        |> Array.map (fun column -> column.IsLatent || column.IsPreviousLatent)

    let states =
        [| 0 .. inputs - 1 |]
        |> Array.filter (fun column -> template.Columns[column].IsState)

    let rowStates =
        [| 0 .. inputs - 1 |]
        |> Array.filter (fun column -> template.Columns[column].IsState || template.Columns[column].IsPreviousState)

    let onGrid = Loops.reading (fun column -> if isLatent[column] then Lane else Row)

    /// The weighted sum, its slope in each uniform and in each of `totalled`, and then the slopes by row in each of `adjoints`.
    let weighted (withSum: bool) (body: Expr) (totalled: int[]) (adjoints: int[]) : Loops.Output list =
        let weight = Graph.slot Cell inputs

        let leaves =
            Array.concat
                [
                    Loops.uniformSlots template.Uniforms.Length
                    Array.map (Graph.slot Row) totalled
                    Array.map (Graph.slot Lane) adjoints
                ]

        [
            Loops.Total(
                if withSum then
                    Derivatives.unlessZero weight (weight * body)
                else
                    Expr.Zero
            )
            for index, slope in Array.indexed (Derivatives.gradient [ body, weight ] leaves) do
                let term = Derivatives.unlessZero weight slope
                let adjoint = index - template.Uniforms.Length - totalled.Length

                if adjoint < 0 then
                    Loops.Total term
                else
                    Loops.Increase(inputs + 1 + adjoint, term)
        ]

    member val Uniforms: int[] = template.Uniforms |> Array.map planning.Hoisted.NumberOf
    member val Slots: int[] = template.Columns |> Array.map (Lags.slotOf planning.Layout)
    member _.IsLatent: bool[] = isLatent

    /// The columns that are recursion states, whose adjoints a gradient kernel increases.
    member _.States: int[] = states

    /// For each recursion state that a grid reads: its slot, and how many dates back it is read.
    member val RowStates: struct (int * int)[] =
        [|
            for column in rowStates do
                match template.Columns[column] with
                | PreviousState index -> struct (planning.Layout.State index, 1)
                | state -> struct (Lags.slotOf planning.Layout state, 0)
        |]

    member val Values = lazy (Loops.compile (Loops.Map(planning.Width, [ Loops.Store(inputs, template.Body.Head) ])))
    member val GridValues = lazy (Loops.compile (Loops.Grid(planning.Width, [ Loops.Store(inputs, onGrid template.Body.Head) ])))
    member val Gradient = lazy (Loops.compile (Loops.Map(planning.Width, weighted true template.Body.Head [||] states)))
    member val Slopes = lazy (Loops.compile (Loops.Map(planning.Width, weighted false template.Body.Head [||] states)))

    member val GridGradient =
        lazy (Loops.compile (Loops.Grid(planning.Width, weighted true (onGrid template.Body.Head) rowStates [||])))

/// A planned kernel, reading its hoisted values from one evaluator's tape.
[<Sealed>]
type internal Kernel(plan: KernelPlan, tape: Tape) =
    let inputs = plan.Slots.Length

    let call =
        KernelCall(plan.Uniforms.Length, inputs + 1 + plan.States.Length, 1 + plan.Uniforms.Length + plan.RowStates.Length)

    let bind (frame: Frame) (start: int) (isGrid: bool) (cells: Column) =
        for index in 0 .. plan.Uniforms.Length - 1 do
            call.Uniforms[index] <- tape[plan.Uniforms[index]]

        for index in 0 .. inputs - 1 do
            call.Columns[index] <- frame.Columns[plan.Slots[index]].From(if isGrid && plan.IsLatent[index] then 0 else start)

        call.Columns[inputs] <- cells

    let run (kernel: Lazy<Action<KernelCall>>) (count: int) (rows: int) (stride: int) =
        call.Count <- count
        call.Rows <- rows
        call.Stride <- stride
        kernel.Value.Invoke call

    let gather () : float =
        let seeds = tape.Seeds

        for index in 0 .. plan.Uniforms.Length - 1 do
            seeds[plan.Uniforms[index]] <- seeds[plan.Uniforms[index]] + call.Sums[index + 1]

        call.Sums[0]

    let differentiate (kernel: Lazy<Action<KernelCall>>) (frame: Frame) (start: int) (count: int) (weights: Column) : float =
        bind frame start false weights

        for index in 0 .. plan.States.Length - 1 do
            call.Columns[inputs + 1 + index] <- frame.Adjoints[plan.Slots[plan.States[index]]].From start

        run kernel count 1 0
        gather ()

    static member AllOf(plans: KernelPlan[], tape: Tape) : IKernel[] =
        plans |> Array.map (fun plan -> Kernel(plan, tape) :> IKernel)

    interface IKernel with
        member _.Slots: int[] = plan.Slots

        member _.Evaluate(frame, start, count, output) =
            bind frame start false output
            run plan.Values count 1 0

        member _.EvaluateGrid(frame, start, rows, points, output, stride) =
            bind frame start true output
            run plan.GridValues points rows stride

        member _.EvaluateWithGradient(frame, start, count, weights) =
            differentiate plan.Gradient frame start count weights

        member _.AddGradient(frame, start, count, weights) =
            differentiate plan.Slopes frame start count weights |> ignore

        member _.EvaluateGridWithGradient(frame, start, rows, points, weights, stride) =
            // A state's adjoint is a sum over one row's points.
            let together = if plan.RowStates.Length = 0 then max rows 1 else 1
            let mutable total = 0.0

            for first in 0 .. rows / together - 1 do
                bind frame (start + first) true (weights.From(first * stride))
                run plan.GridGradient points together stride
                total <- total + gather ()

                for index in 0 .. plan.RowStates.Length - 1 do
                    let struct (slot, back) = plan.RowStates[index]
                    let slope = call.Sums[1 + plan.Uniforms.Length + index]

                    if slope <> 0.0 then
                        let adjoint = &frame.Adjoints[slot].At(start + first - back)
                        adjoint <- adjoint + slope

            total
