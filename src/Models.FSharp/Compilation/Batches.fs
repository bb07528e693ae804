namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts

/// The log densities of some regimes at one date with their recursions' next values, as sweeps over lanes of parameters.
/// Both read the same date's states, so they share work, such as EGARCH's exponential.
/// `states` numbers the recursions, and each of `updates` is dated a day later than the densities.
[<Sealed>]
type internal SweepPlan(planning: Planning, regimes: int[], logDensities: Expr list, states: int[], updates: Expr list) =
    let dayEarlier =
        Graph.substitute (function
            | Variable(PreviousState state) -> Some(Graph.variable (State state))
            | Variable(Observation lag) -> Some(Graph.variable (Observation(lag - 1)))
            | Variable(Covariate(name, lag)) -> Some(Graph.variable (Covariate(name, lag - 1)))
            | _ -> None)

    let template =
        Graph.hoist Graph.varying (logDensities @ List.map dayEarlier updates)

    // The columns are the uniforms, the carries, one for each regime, one for each state, and then the data.
    let regimeColumn (index: int) = 2 + index
    let stateColumn (index: int) = 2 + regimes.Length + index
    let firstData = stateColumn states.Length
    let data = template.Columns |> Array.filter (fun column -> not column.IsState)

    let bodies (readState: int -> Expr) : Expr list * Expr list =
        let reading =
            Graph.substitute (function
                | Slot(Lane, column) ->
                    match template.Columns[column] with
                    | State state -> Some(readState (Array.IndexOf(states, state)))
                    | variable -> Some(Graph.slot Row (firstData + Array.IndexOf(data, variable)))
                | _ -> None)

        template.Body |> List.map reading |> List.splitAt regimes.Length

    let forward () =
        let densities, next = bodies (Graph.slot Carry)

        let stores =
            List.mapi (fun index density -> regimeColumn index, density) densities
            @ List.init states.Length (fun index -> stateColumn index, Graph.slot Carry index)

        Loops.Sweep(planning.Width, false, next, stores)

    // The carries are the states' adjoints, and then the running derivative by each uniform.
    let backward () =
        let stored (index: int) = Graph.slot Cell (stateColumn index)
        let densities, next = bodies stored

        let seeded =
            List.mapi (fun index density -> density, Graph.slot Cell (regimeColumn index)) densities
            @ List.mapi (fun index update -> update, Graph.slot Carry index) next

        let leaves =
            Array.append (Array.init states.Length stored) (Loops.uniformSlots template.Uniforms.Length)

        let carried =
            Derivatives.gradient seeded leaves
            |> Array.mapi (fun index slope ->
                if index < states.Length then
                    slope
                else
                    Graph.slot Carry index + slope)

        Loops.Sweep(planning.Width, true, List.ofArray carried, [])

    member _.Regimes: int[] = regimes
    member _.States: int[] = states
    member val Uniforms: int[] = template.Uniforms |> Array.map planning.Hoisted.NumberOf

    /// Each data column's slot, and how many rows ahead it is read.
    member val Data: struct (int * int)[] =
        data
        |> Array.map (function
            | Covariate(name, -1) -> struct (Lags.slotOf planning.Layout (Covariate(name, 0)), 1)
            | variable -> struct (Lags.slotOf planning.Layout variable, (if variable.IsGap then 1 else 0)))

    member val Forward = lazy (Loops.compile (forward ()))
    member val Backward = lazy (Loops.compile (backward ()))

/// A model's sweeps, with the tape that computes what they hoist.
[<Sealed>]
type internal BatchPlan(assembly: Assembly, layout: VariableLayout, derived: Expr[], gaps: bool, width: int) =
    let planning =
        {
            Width = width
            Layout = layout
            Hoisted = Graph.Numbering<Expr>()
        }

    let forms = assembly.Regimes |> Array.map (if gaps then Lags.withGaps else id)
    let offsets = forms |> Array.scan (fun offset form -> offset + form.States.Length) 0

    let sweepOf (regimes: int[]) : SweepPlan =
        SweepPlan(
            planning,
            regimes,
            [
                for regime in regimes -> Lags.readingDerived derived (Lags.logLikelihood forms[regime])
            ],
            regimes
            |> Array.collect (fun regime -> [| offsets[regime] .. offsets[regime + 1] - 1 |]),
            regimes
            |> Seq.collect (fun regime -> forms[regime].States)
            |> Seq.map snd
            |> List.ofSeq
        )

    let inGroupsOf (size: int) : SweepPlan[] =
        [| 0 .. forms.Length - 1 |]
        |> Array.chunkBySize (if assembly.CouplesRegimes then forms.Length else size)
        |> Array.map sweepOf

    let each = inGroupsOf 1

    member _.Width: int = width

    /// Regimes go forward in pairs where a step waits long on the last, so that the waits overlap.
    member val Forward: SweepPlan[] =
        if forms |> Seq.collect _.States |> Seq.map snd |> RecursionPlan.AreSlow then
            inGroupsOf 2
        else
            each

    member _.Backward: SweepPlan[] = each

    member val Initial: int[] =
        [|
            for form in forms do
                for first, _ in form.States -> planning.Hoisted.NumberOf first
        |]

    // Last, because planning the others numbers its outputs.
    member val Program: TapeProgram = TapeProgram(assembly.Inputs, planning.Hoisted.Items, true)

/// One sweep with its uniforms and carries.
[<Sealed>]
type internal Sweep(plan: SweepPlan, kernel: Lazy<Action<KernelCall>>, width: int) =
    let firstData = 2 + plan.Regimes.Length + plan.States.Length
    let call = KernelCall(0, firstData + plan.Data.Length, 0, Count = width)

    do
        call.Columns[0] <- Column.Allocate(max 128 (plan.Uniforms.Length * width))
        call.Columns[1] <- Column.Allocate((plan.States.Length + plan.Uniforms.Length) * width)

    member _.Plan: SweepPlan = plan

    member _.Carry(index: int, lane: int) : byref<float> =
        &call.Columns[1].At(index * width + lane)

    member _.SetParameters(lane: int, tape: Tape) : unit =
        for index in 0 .. plan.Uniforms.Length - 1 do
            call.Columns[0].At(index * width + lane) <- tape[plan.Uniforms[index]]

    member _.Run(data: Frame, first: int, rows: int, byRegime: ReadOnlySpan<Column>, states: ReadOnlySpan<Column>) : unit =
        for index in 0 .. plan.Regimes.Length - 1 do
            call.Columns[2 + index] <- byRegime[plan.Regimes[index]]

        for index in 0 .. plan.States.Length - 1 do
            call.Columns[2 + plan.Regimes.Length + index] <- states[plan.States[index]]

        for index in 0 .. plan.Data.Length - 1 do
            let struct (slot, ahead) = plan.Data[index]
            call.Columns[firstData + index] <- data.Columns[slot].From(first + ahead)

        call.Rows <- rows
        kernel.Value.Invoke call

[<Sealed>]
type internal BatchEvaluator(plan: BatchPlan, presample: float[]) =
    let tapes = Array.init plan.Width (fun _ -> Tape plan.Program)

    let forward =
        plan.Forward |> Array.map (fun sweep -> Sweep(sweep, sweep.Forward, plan.Width))

    let backward =
        plan.Backward
        |> Array.map (fun sweep -> Sweep(sweep, sweep.Backward, plan.Width))

    do
        for tape in tapes do
            presample.CopyTo(tape.Inputs.Slice(tape.Inputs.Length - presample.Length))

    interface IBatchEvaluator with
        member _.Width = plan.Width

        member _.SetParameters(lane, theta) =
            tapes[lane].Run theta
            tapes[lane].Seeds.Clear()

            for index in 0 .. forward.Length - 1 do
                forward[index].SetParameters(lane, tapes[lane])

            for index in 0 .. backward.Length - 1 do
                backward[index].SetParameters(lane, tapes[lane])

        member _.Start() =
            for sweep in forward do
                for index in 0 .. sweep.Plan.States.Length - 1 do
                    for lane in 0 .. plan.Width - 1 do
                        sweep.Carry(index, lane) <- tapes[lane][plan.Initial[sweep.Plan.States[index]]]

        member _.Forward(data, first, rows, logDensities, states) =
            for sweep in forward do
                sweep.Run(data, first, rows, logDensities, states)

        member _.Backward(data, first, rows, weights, states) =
            for sweep in backward do
                sweep.Run(data, first, rows, weights, states)

        member _.FinishBackward() =
            for sweep in backward do
                let states, uniforms = sweep.Plan.States, sweep.Plan.Uniforms

                for lane in 0 .. plan.Width - 1 do
                    let seeds = tapes[lane].Seeds

                    for index in 0 .. states.Length + uniforms.Length - 1 do
                        let output =
                            if index < states.Length then
                                plan.Initial[states[index]]
                            else
                                uniforms[index - states.Length]

                        seeds[output] <- seeds[output] + sweep.Carry(index, lane)
                        sweep.Carry(index, lane) <- 0.0

        member _.AddPendingGradient(lane, gradient) = tapes[lane].Differentiate gradient
