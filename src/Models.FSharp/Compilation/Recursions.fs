namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// All regimes' recursions as one scan, so that their latencies overlap. Going backward, only the adjoints' linear recursion
/// is a scan: its slopes before it, and the parameters' totals after it, run across dates in vectors.
[<Sealed>]
type internal RecursionPlan(planning: Planning, states: (Expr * Expr) list, sums: LongSum[]) =
    let count = states.Length
    let updates = states |> List.map snd |> Array.ofList

    let isSum (state: int) =
        sums |> Array.exists (fun sum -> sum.Target = state)

    // A long sum's column is filled from outside, so the scan reads it as data and leaves it as it is.
    let template =
        updates
        |> Array.mapi (fun state update -> if isSum state then Graph.variable (State state) else update)
        |> List.ofArray
        |> Graph.hoist Graph.varying

    let inputs = template.Columns.Length

    let previous =
        template.Columns
        |> Array.map (function
            | PreviousState state when not (isSum state) -> Some state
            | _ -> None)

    let stores =
        template.Body
        |> List.mapi (fun state value -> Loops.Store(inputs + state, value))

    // A scan's first uniforms are its first carries.
    let forward () =
        let next =
            template.Body
            |> List.map (
                Graph.substitute (function
                    | Slot(Uniform, index) -> Some(Graph.slot Uniform (count + index))
                    | Slot(Lane, column) ->
                        Some(
                            previous[column]
                            |> Option.fold (fun _ state -> Graph.slot Carry state) (Graph.slot Row column)
                        )
                    | _ -> None)
            )

        Loops.Scan(false, next, inputs)

    /// Each update's slope in each earlier state that it reads.
    let links =
        [|
            for state in 0 .. count - 1 do
                for variable in Graph.variables [ updates[state] ] do
                    match variable with
                    | PreviousState source -> state, source, Derivatives.derivative (Graph.variable variable) updates[state]
                    | _ -> ()
        |]

    // The columns are the states' adjoints, and then the links' slopes one date later.
    let backward () =
        let next =
            [
                for earlier in 0 .. count - 1 ->
                    Seq.indexed links
                    |> Seq.filter (fun (_, (_, source, _)) -> source = earlier)
                    |> Seq.fold
                        (fun total (link, (state, _, _)) -> total + Graph.slot Row (count + link) * Graph.slot Carry state)
                        (Graph.slot Row earlier)
            ]

        Loops.Scan(true, next, 0)

    /// Whether each step waits for a costly function of the last.
    static member AreSlow(updates: Expr seq) : bool =
        Graph.nodes updates
        |> Array.exists (fun node ->
            (node.Op.IsExp
             || node.Op.IsLog
             || node.Op.IsSqrt
             || node.Op.IsDivide
             || node.Op.IsSpecial)
            && node.DependsOn Sources.Hidden)

    member val Initial: int[] = [| for first, _ in states -> planning.Hoisted.NumberOf first |]
    member val Uniforms: int[] = template.Uniforms |> Array.map planning.Hoisted.NumberOf
    member val Slots: int[] = template.Columns |> Array.map (Lags.slotOf planning.Layout)
    member val StateSlots: int[] = Array.init count planning.Layout.State
    member val Updates: KernelPlan[] = updates |> Array.map (fun update -> KernelPlan(planning, update))
    member val Slopes: KernelPlan[] = links |> Array.map (fun (_, _, slope) -> KernelPlan(planning, slope))
    member val Sums: LagSumPlan[] = sums |> Array.map (fun sum -> LagSumPlan(planning, sum))

    /// Whether a long sum's source reads a state, and so may wait on the sum itself. The scan then goes a row at a time.
    member val HasFeedback: bool = sums |> Array.exists (fun sum -> updates[sum.Source].DependsOn Sources.Hidden)

    member val Forward = lazy (Loops.compile (forward ()))
    member val Backward = lazy (Loops.compile (backward ()))
    member val AcrossStretches = lazy (Loops.compile (Loops.Map(planning.Width, stores)))
    member val GainsFromStretches: bool = planning.Width > 2 && RecursionPlan.AreSlow updates
    member _.Previous: int option[] = previous

[<Sealed>]
type internal Recursions(plan: RecursionPlan, tape: Tape) =
    let count, inputs = plan.Initial.Length, plan.Slots.Length
    let forward = KernelCall(count + plan.Uniforms.Length, inputs + count, 0)
    let backward = KernelCall(count, count + plan.Slopes.Length, 0)

    let stretches =
        Stretches(plan.AcrossStretches, plan.Previous, count, plan.Uniforms.Length)

    let updates, slopes =
        Kernel.AllOf(plan.Updates, tape), Kernel.AllOf(plan.Slopes, tape)

    let sums = plan.Sums |> Array.map (fun sum -> LagSumRunner(sum, tape))
    let slopeColumns = slopes |> Array.map (fun _ -> Column.Allocate 0)
    let beyond = Array.zeroCreate<float> Lanes.MaxWidth

    /// Readies the scan of the rows after `known`.
    let bind (frame: Frame) (known: int) (limit: int) =
        forward.Rows <- limit - known - 1

        for index in 0 .. inputs - 1 do
            forward.Columns[index] <- frame.Columns[plan.Slots[index]].From(known + 1)

        for state in 0 .. count - 1 do
            forward.Columns[inputs + state] <- frame.Columns[plan.StateSlots[state]].From(known + 1)
            forward.Uniforms[state] <- frame.Columns[plan.StateSlots[state]][known]

    /// Carries the adjoints from the row `last` back to the row `first`, in the sequence that begins at `start`.
    let scanBack (frame: Frame) (start: int) (first: int) (last: int) =
        backward.Rows <- last - first

        for link in 0 .. slopes.Length - 1 do
            backward.Columns[count + link] <- slopeColumns[link].From(first - start)

        for state in 0 .. count - 1 do
            backward.Columns[state] <- frame.Adjoints[plan.StateSlots[state]].From first
            backward.Uniforms[state] <- backward.Columns[state][last - first]

        plan.Backward.Value.Invoke backward

    member _.Updates: IKernel[] = updates
    member _.Weights(sum: int) : float[] = sums[sum].Weights

    member _.ReadWeights() : unit =
        for sum in sums do
            sum.ReadWeights()

    member _.Run(frame: Frame, start: int, limit: int) : unit =
        if count > 0 && start < limit then
            for index in 0 .. plan.Uniforms.Length - 1 do
                forward.Uniforms[count + index] <- tape[plan.Uniforms[index]]

            for state in 0 .. count - 1 do
                frame.Columns[plan.StateSlots[state]].Take(start + 1).[start] <- tape[plan.Initial[state]]

            if plan.HasFeedback then
                for sum in sums do
                    sum.Begin(frame, start, limit)

                for row in start + 1 .. limit - 1 do
                    bind frame (row - 1) (row + 1)
                    plan.Forward.Value.Invoke forward

                    for sum in sums do
                        sum.Fill(frame, row)
            else
                for sum in sums do
                    let source = frame.Columns[plan.StateSlots[sum.Source]]
                    updates[sum.Source].Evaluate(frame, start + 1, limit - start - 1, source.From(start + 1))
                    sum.FillAll(frame, start, limit)

                bind frame start limit

                if plan.GainsFromStretches && forward.Rows >= Stretches.LeastRows then
                    bind frame (start + stretches.Run forward) limit

                plan.Forward.Value.Invoke forward

    member _.AddGradient(frame: Frame, start: int, limit: int) : unit =
        if count > 0 && start < limit then
            let rows = limit - start - 1

            for link in 0 .. slopes.Length - 1 do
                slopeColumns[link] <- slopeColumns[link].GrownTo rows
                slopes[link].Evaluate(frame, start + 1, rows, slopeColumns[link])

            if plan.HasFeedback then
                for sum in sums do
                    sum.BeginBackward(start, limit)

                for row in limit - 1 .. -1 .. start + 1 do
                    for sum in sums do
                        sum.PullBack(frame, row)

                    scanBack frame start (row - 1) row

                for sum in sums do
                    sum.FinishBackward(frame, start, limit)
            else
                scanBack frame start start (limit - 1)

                for sum in sums do
                    sum.PullBackAll(frame, start, limit)

            let seeds = tape.Seeds

            for state in 0 .. count - 1 do
                let adjoints = frame.Adjoints[plan.StateSlots[state]].From start
                seeds[plan.Initial[state]] <- seeds[plan.Initial[state]] + adjoints[0]

                // The last vector reaches into the next sequence, whose adjoints must not count here.
                let next = adjoints.From(rows + 1).Take Lanes.MaxWidth
                next.CopyTo(Span beyond)
                next.Clear()
                updates[state].AddGradient(frame, start + 1, rows, adjoints.From 1)
                beyond.AsSpan().CopyTo next
