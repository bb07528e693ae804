namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// Runs a recursion whose every step waits long on the last, as EGARCH's does on its exponential. The series is cut into
/// eight stretches, a lane each, which start from a guess and then from where the stretch before ended. A recursion forgets its
/// start, so a second pass soon meets the first and can stop. One that never forgets is exact after eight passes.
/// `kernel` maps each column, and the states of the row before, to the states. `previous` names the state that a column holds.
[<Sealed>]
type internal Stretches(kernel: Lazy<Action<KernelCall>>, previous: int option[], states: int, uniforms: int) =
    static let lanes, blockRows, tolerance = Lanes.MaxWidth, 32, 1e-13

    let inputs = previous.Length
    let call = KernelCall(uniforms, inputs + states, 0)
    let data = Array.init inputs (fun _ -> Column.Allocate 0)

    // Row 0 holds the starts.
    let paths = Array.init states (fun _ -> Column.Allocate 0)
    let before = Array.zeroCreate<float>(states * lanes)

    let hasMet (row: int) : bool =
        let mutable met = true

        for state in 0 .. states - 1 do
            let now = paths[state].From(row * lanes).Take lanes
            let mutable size = 0.0

            for value in now do
                size <- size + abs value

            for lane in 0 .. lanes - 1 do
                met <-
                    met
                    && size < infinity
                    && abs (now[lane] - before[state * lanes + lane]) <= tolerance * size / float lanes

        met

    let runBlock (first: int) (limit: int) : unit =
        for column in 0 .. inputs - 1 do
            call.Columns[column] <-
                match previous[column] with
                | Some state -> paths[state].From(first * lanes)
                | None -> data[column].From(first * lanes)

        for state in 0 .. states - 1 do
            paths[state].From(limit * lanes).Take(lanes).CopyTo(before.AsSpan(state * lanes))
            call.Columns[inputs + state] <- paths[state].From((first + 1) * lanes)

        call.Count <- (limit - first) * lanes
        kernel.Value.Invoke call

    /// Starts each stretch where the one before it ended, and runs until it meets the last pass. Returns whether it did.
    let runAgain (length: int) : bool =
        for path in paths do
            path.From(length * lanes).Take(lanes - 1).CopyTo(path.From(1).Take(lanes - 1))

        let mutable first, met = 0, false

        while first < length && not met do
            let limit = min (first + blockRows) length
            runBlock first limit
            met <- hasMet limit
            first <- limit

        met

    /// Shorter stretches take too many passes to gain.
    static member LeastRows: int = 1200

    /// Reads the columns, first states and uniforms that a scan has been given, and fills its outputs. Returns how many rows it filled.
    member _.Run(scan: KernelCall) : int =
        let length = scan.Rows / lanes
        Array.blit scan.Uniforms states call.Uniforms 0 uniforms

        for column in 0 .. inputs - 1 do
            if previous[column].IsNone then
                data[column] <- data[column].GrownTo(length * lanes)
                Spans.Interleave(Span.op_Implicit (scan.Columns[column].Take(length * lanes)), data[column].Take(length * lanes))

        for state in 0 .. states - 1 do
            paths[state] <- paths[state].GrownTo((length + 1) * lanes)
            paths[state].Take(lanes).Fill scan.Uniforms[state]

        runBlock 0 length
        let mutable passes = 1

        while passes < lanes && not (runAgain length) do
            passes <- passes + 1

        for state in 0 .. states - 1 do
            Spans.Deinterleave(
                Span.op_Implicit (paths[state].From(lanes).Take(length * lanes)),
                scan.Columns[inputs + state].Take(length * lanes)
            )

        length * lanes
