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

    let onGrid = Loops.reading (fun column -> if isLatent[column] then Lane else Row)

    let weighted (withSum: bool) (body: Expr) (adjoints: int[]) : Loops.Output list =
        let weight = Graph.slot Cell inputs

        let leaves =
            Array.append (Loops.uniformSlots template.Uniforms.Length) (Array.map (Graph.slot Lane) adjoints)

        [
            Loops.Total(
                if withSum then
                    Derivatives.unlessZero weight (weight * body)
                else
                    Expr.Zero
            )
            for index, slope in Array.indexed (Derivatives.gradient [ body, weight ] leaves) do
                let term = Derivatives.unlessZero weight slope
                let adjoint = index - template.Uniforms.Length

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
    member val Values = lazy (Loops.compile (Loops.Map(planning.Width, [ Loops.Store(inputs, template.Body.Head) ])))
    member val GridValues = lazy (Loops.compile (Loops.Grid(planning.Width, [ Loops.Store(inputs, onGrid template.Body.Head) ])))
    member val Gradient = lazy (Loops.compile (Loops.Map(planning.Width, weighted true template.Body.Head states)))
    member val Slopes = lazy (Loops.compile (Loops.Map(planning.Width, weighted false template.Body.Head states)))
    member val GridGradient = lazy (Loops.compile (Loops.Grid(planning.Width, weighted true (onGrid template.Body.Head) [||])))

/// A planned kernel, reading its hoisted values from one evaluator's tape.
[<Sealed>]
type internal Kernel(plan: KernelPlan, tape: Tape) =
    let inputs = plan.Slots.Length

    let call =
        KernelCall(plan.Uniforms.Length, inputs + 1 + plan.States.Length, 1 + plan.Uniforms.Length)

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
            bind frame start true weights
            run plan.GridGradient points rows stride
            gather ()

/// The kernels of the law of one variable. `simplify` rewrites its log density.
[<Sealed>]
type internal LawPlan(planning: Planning, parameters: int, law: Law, variable: Expr, simplify: Expr -> Expr) =
    let logDensity = simplify (Law.logDensity law variable)
    let argument = Graph.variable Argument

    let shapeSlots =
        Graph.variables [ LawSpec.logDensity law.Standard argument ]
        |> Array.except [ Argument ]
        |> Array.map (Lags.slotOf planning.Layout)

    let asInputs =
        Graph.substitute (function
            | Variable v when v <> Argument -> Some(Graph.input (parameters + Lags.slotOf planning.Layout v))
            | _ -> None)

    member val LogDensity = KernelPlan(planning, logDensity)
    member val Density = KernelPlan(planning, exp logDensity)
    member val StandardDensity = KernelPlan(planning, exp (LawSpec.logDensity law.Standard variable))
    member val Location = KernelPlan(planning, law.Location)
    member val Scale = KernelPlan(planning, law.Scale)
    member val Standard = lazy (LawFunctionPlan(LawSpec.map asInputs law.Standard, parameters + planning.Layout.Count))
    member _.ShapeSlots: int[] = shapeSlots

    member val HasUnitVariance: bool =
        law.Standard.Moments
        |> Option.exists (fun (mean, variance) -> mean.Is Expr.Zero && variance.Is Expr.One)

    member val IsNormal: bool =
        law.Standard.FromNormal
        |> Option.exists (fun fromNormal -> argument.Is(fromNormal argument))

[<Sealed>]
type internal LawKernels(plan: LawPlan, tape: Tape) =
    let shape = lazy (LawFunctionSource plan.Standard.Value)

    interface ILawKernels with
        member val LogDensity: IKernel = Kernel(plan.LogDensity, tape)
        member val Density: IKernel = Kernel(plan.Density, tape)
        member val StandardDensity: IKernel = Kernel(plan.StandardDensity, tape)
        member val Location: IKernel = Kernel(plan.Location, tape)
        member val Scale: IKernel = Kernel(plan.Scale, tape)
        member _.HasFixedShape: bool = plan.ShapeSlots.Length = 0
        member _.IsNormal: bool = plan.IsNormal
        member _.HasUnitVariance: bool = plan.HasUnitVariance

        member _.Standard(frame, row) =
            let inputs = shape.Value.Inputs
            tape.Inputs.CopyTo inputs

            for slot in plan.ShapeSlots do
                inputs[tape.Inputs.Length + slot] <- frame.Columns[slot][row]

            shape.Value.Settle()
