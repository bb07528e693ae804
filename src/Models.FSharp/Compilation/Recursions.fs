namespace RegimeToolkit.Dsl

open RegimeToolkit.Inference.Contracts

/// All regimes' recursions as one scan, so that their latencies overlap, and the scan that runs their adjoints backward.
[<Sealed>]
type internal RecursionPlan(planning: Planning, states: (Expr * Expr) list) =
    let count = states.Length
    let template = Graph.hoist Graph.varying (List.map snd states)
    let inputs = template.Columns.Length

    // A scan's first uniforms are its first carries.
    let body (readPrevious: int -> int -> Expr) =
        template.Body
        |> List.map (
            Graph.substitute (function
                | Slot(Uniform, index) -> Some(Graph.slot Uniform (count + index))
                | Slot(Lane, column) ->
                    match template.Columns[column] with
                    | PreviousState state -> Some(readPrevious state column)
                    | _ -> Some(Graph.slot Row column)
                | _ -> None)
        )

    let forward () =
        let next = body (fun state _ -> Graph.slot Carry state)
        Loops.Scan(false, next, next |> List.mapi (fun state value -> Loops.Store(inputs + state, value)))

    let backward () =
        let seeded =
            body (fun _ column -> Graph.slot Row column)
            |> List.mapi (fun state value -> value, Graph.slot Carry state + Graph.slot Row (inputs + state))

        // A state that no update reads gets a leaf that is in no graph, and so a zero derivative.
        let previousLeaf (state: int) =
            Graph.slot Row (defaultArg (Array.tryFindIndex ((=) (PreviousState state)) template.Columns) -1)

        let uniforms = (Loops.uniformSlots (count + template.Uniforms.Length))[count..]

        let slopes =
            Derivatives.gradient seeded (Array.append (Array.init count previousLeaf) uniforms)

        Loops.Scan(true, List.ofArray slopes[.. count - 1], [ for slope in slopes[count..] -> Loops.Total slope ])

    member val Initial: int[] = [| for first, _ in states -> planning.Hoisted.NumberOf first |]
    member val Uniforms: int[] = template.Uniforms |> Array.map planning.Hoisted.NumberOf
    member val Slots: int[] = template.Columns |> Array.map (Dating.slotOf planning.Layout)
    member val StateSlots: int[] = Array.init count planning.Layout.State
    member val Updates: KernelPlan[] = [| for _, update in states -> KernelPlan(planning, update) |]
    member val Forward = lazy (Loops.compile (forward ()))
    member val Backward = lazy (Loops.compile (backward ()))

[<Sealed>]
type internal Recursions(plan: RecursionPlan, tape: Tape) =
    let count, inputs = plan.Initial.Length, plan.Slots.Length

    let call =
        KernelCall(count + plan.Uniforms.Length, inputs + count, count + plan.Uniforms.Length)

    let bind (frame: Frame) (perState: Column[]) (start: int) (limit: int) =
        call.Rows <- limit - start - 1

        for index in 0 .. plan.Uniforms.Length - 1 do
            call.Uniforms[count + index] <- tape[plan.Uniforms[index]]

        for index in 0 .. inputs - 1 do
            call.Columns[index] <- frame.Columns[plan.Slots[index]].From(start + 1)

        for state in 0 .. count - 1 do
            call.Columns[inputs + state] <- perState[plan.StateSlots[state]].From(start + 1)

    member _.Run(frame: Frame, start: int, limit: int) : unit =
        if count > 0 && start < limit then
            bind frame frame.Columns start limit

            for state in 0 .. count - 1 do
                call.Uniforms[state] <- tape[plan.Initial[state]]
                frame.Columns[plan.StateSlots[state]].Take(start + 1).[start] <- call.Uniforms[state]

            plan.Forward.Value.Invoke call

    member _.AddGradient(frame: Frame, start: int, limit: int) : unit =
        if count > 0 && start < limit then
            bind frame frame.Adjoints start limit
            Array.fill call.Uniforms 0 count 0.0
            plan.Backward.Value.Invoke call
            let seeds = tape.Seeds

            for state in 0 .. count - 1 do
                let output = plan.Initial[state]
                seeds[output] <- seeds[output] + call.Sums[state] + frame.Adjoints[plan.StateSlots[state]][start]

            for index in 0 .. plan.Uniforms.Length - 1 do
                seeds[plan.Uniforms[index]] <- seeds[plan.Uniforms[index]] + call.Sums[count + index]
