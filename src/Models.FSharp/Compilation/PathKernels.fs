namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts

/// The sum of one date's log densities. Its derivatives in the latent states share one loop, and so every exponential.
[<Sealed>]
type internal PathPlan(planning: Planning, parameters: int, laws: LawPlan list) =
    let term = laws |> List.map _.Formula |> List.reduce (+)

    let states =
        [|
            for make in [ PreviousLatent; Latent ] do
                for index in 0 .. planning.Layout.Latents - 1 -> Graph.variable (make index)
        |]

    let template =
        Graph.hoist
            Graph.varying
            [
                term
                for index, slope in Array.indexed (Derivatives.differentiableGradient term states) do
                    slope
                    yield! Array.take (index + 1) (Derivatives.gradient [ slope, Expr.One ] states)
            ]

    let inputs = template.Columns.Length

    let isLatent =
        template.Columns
        |> Array.map (fun column -> column.IsLatent || column.IsPreviousLatent)

    let onPaths = Loops.reading (fun column -> if isLatent[column] then Cell else Row)

    /// Reads the previous states for the current ones. The result is part of no term if it reads anything else that varies.
    let dateBefore =
        Graph.substitute (function
            | Slot(Lane, column) ->
                match template.Columns[column] with
                | Latent index -> Some(Graph.slot Lane (Array.IndexOf(template.Columns, PreviousLatent index)))
                | _ -> Some(Graph.slot Lane -1)
            | _ -> None)

    /// An exponential of the states that the next date's term needs too, as with leverage. Paths spend most of their time on those.
    let repeated =
        let nodes = Graph.nodes [ template.Body.Head ]

        nodes
        |> Array.tryFind (fun node ->
            node.Op = Exp
            && Array.exists (fun (other: Expr) -> other.Is(dateBefore node)) nodes)

    let sharing =
        template.Body.Head
        |> Graph.rewriter (fun _ node ->
            match repeated with
            | Some shared when node.Is shared -> Some(Graph.slot Cell (inputs + 1))
            | Some shared when node.Is(dateBefore shared) -> Some(Graph.slot Cell (inputs + 2))
            | _ -> None)

    let stores =
        template.Body
        |> List.mapi (fun index value -> Loops.Store(inputs + index, value))

    member _.IsLatent: bool[] = isLatent
    member val Slots: int[] = template.Columns |> Array.map (Lags.slotOf planning.Layout)
    member val Uniforms: int = template.Uniforms.Length
    member val Outputs: int = stores.Length
    member val Program = TapeProgram(parameters, template.Uniforms, false)
    member val Expansion = lazy (Loops.compile (Loops.Map(planning.Width, stores)))
    member val Paths = lazy (Loops.compile (Loops.Grid(planning.Width, [ Loops.Store(inputs, onPaths sharing) ])))

    /// Fills the column of the repeated exponential, from the date before the first row on.
    member val Repeated: Lazy<Action<KernelCall>> option =
        repeated
        |> Option.map (fun node -> lazy (Loops.compile (Loops.Map(planning.Width, [ Loops.Store(inputs + 2, dateBefore node) ]))))

/// It has a tape of its own, which it keeps at the inputs of the model's tape.
[<Sealed>]
type internal PathKernel(plan: PathPlan, leader: Tape) =
    let tape = Tape plan.Program
    let inputs = plan.Slots.Length
    let call = KernelCall(plan.Uniforms, inputs + plan.Outputs, 0)
    let mutable repeated = Column.Allocate 0

    let follow () =
        tape.Run(Span.op_Implicit leader.Inputs)

        for index in 0 .. plan.Uniforms - 1 do
            call.Uniforms[index] <- tape[index]

    do follow ()

    let bind (frame: Frame) (start: int) (latentStart: int) =
        if not (MemoryExtensions.SequenceEqual(tape.Inputs, Span.op_Implicit leader.Inputs)) then
            follow ()

        for index in 0 .. inputs - 1 do
            call.Columns[index] <- frame.Columns[plan.Slots[index]].From(if plan.IsLatent[index] then latentStart else start)

    let run (kernel: Lazy<Action<KernelCall>>) (count: int) (rows: int) =
        call.Count <- count
        call.Rows <- rows
        call.Stride <- count
        kernel.Value.Invoke call

    interface IPathKernel with
        member _.Expand(frame, start, count, outputs) =
            bind frame start start

            for index in 0 .. outputs.Length - 1 do
                call.Columns[inputs + index] <- outputs[index].From start

            run plan.Expansion count 1

        member _.EvaluatePaths(frame, start, rows, paths, output) =
            bind frame start 0
            call.Columns[inputs] <- output

            match plan.Repeated with
            | Some kernel ->
                repeated <- repeated.GrownTo((rows + 1) * paths)
                call.Columns[inputs + 1] <- repeated.From paths
                call.Columns[inputs + 2] <- repeated
                run kernel ((rows + 1) * paths) 1
            | None -> ()

            run plan.Paths paths rows
