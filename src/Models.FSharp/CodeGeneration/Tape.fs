namespace RegimeToolkit.Dsl

open System
open System.Collections.Generic

/// A graph over numbered inputs, flattened for the interpreter. What depends on parameters alone runs once per
/// evaluation, so interpreting it costs less than compiling it would. It is immutable.
[<Sealed>]
type internal TapeProgram(inputs: int, outputs: Expr[], differentiable: bool) =
    let seeds =
        Array.init (if differentiable then outputs.Length else 0) (fun index -> Graph.input (inputs + index))

    let gradient =
        if differentiable then
            Derivatives.guardedGradient (List.ofSeq (Seq.zip outputs seeds)) (Array.init inputs Graph.input)
        else
            [||]

    let leaves = Array.init (inputs + seeds.Length) Graph.input
    let nodes = Graph.nodes (Array.concat [ leaves; outputs; gradient ])
    let places = nodes |> Seq.mapi (fun place node -> node, place) |> dict

    let placesOf (items: Expr[]) =
        items |> Array.map (fun node -> places[node])

    member _.Inputs: int = inputs
    member _.Nodes: Expr[] = nodes
    member _.FirstComputed: int = leaves.Length
    member val ForwardEnd: int = (Graph.nodes (Array.append leaves outputs)).Length
    member val Ops: Op[] = nodes |> Array.map _.Op
    member val Args: int[][] = nodes |> Array.map (fun node -> placesOf node.Args)
    member val Outputs: int[] = placesOf outputs
    member val Gradient: int[] = placesOf gradient

/// The plain interpreter of a graph, with the values of its last run. It serves one thread.
[<Sealed>]
type internal Tape(program: TapeProgram) =
    let values =
        program.Nodes |> Array.map (fun node -> ValueOption.defaultValue 0.0 node.Value)

    let gathered =
        Array.zeroCreate<float>(program.Args |> Array.fold (fun most args -> max most args.Length) 0)

    // Sibling integral nodes share an integrator, which the first of them runs.
    let integrators =
        let made =
            Dictionary<Rule * Expr list * int list, Integrals.Integrator>(HashIdentity.Structural)

        program.Ops
        |> Array.mapi (fun place op ->
            match op with
            | Integral(rule, templates, _) ->
                let key = rule, templates, List.ofArray program.Args[place]
                let isFirst = not (made.ContainsKey key)

                if isFirst then
                    made[key] <- Integrals.Integrator(rule, templates, program.Args[place].Length)

                ValueSome(struct (made[key], isFirst))
            | _ -> ValueNone)

    let gather (args: int[]) (target: float[]) =
        for index in 0 .. args.Length - 1 do
            target[index] <- values[args[index]]

    let run (first: int) (limit: int) =
        for place in first .. limit - 1 do
            let args = program.Args[place]

            match program.Ops[place] with
            | Constant _ -> ()
            | Select -> values[place] <- values[args[if values[args[0]] <> 0.0 then 1 else 2]]
            | Call f ->
                gather args gathered
                values[place] <- f.Body.Invoke(ReadOnlySpan(gathered, 0, args.Length))
            | Integral(_, _, output) ->
                let struct (integrator, isFirst) = integrators[place].Value

                if isFirst then
                    gather args integrator.Arguments
                    integrator.Run()

                values[place] <- integrator.Outputs[output]
            | op -> values[place] <- Expr.Compute(op, values[args[0]], values[args[args.Length - 1]])

    new(inputs: int, outputs: Expr[]) = Tape(TapeProgram(inputs, outputs, false))

    member _.Inputs: Span<float> = Span(values, 0, program.Inputs)
    member _.Item(output: int) : float = values[program.Outputs[output]]

    member _.Run() : unit =
        run program.FirstComputed program.ForwardEnd

    /// Sets the leading inputs and runs.
    member this.Run(inputs: ReadOnlySpan<float>) : unit =
        inputs.CopyTo this.Inputs
        this.Run()

    /// The weight of each output in the sum that Differentiate takes.
    member _.Seeds: Span<float> =
        Span(values, program.Inputs, program.FirstComputed - program.Inputs)

    /// Adds the derivative of that sum by the leading inputs, at the last run.
    member _.Differentiate(gradient: Span<float>) : unit =
        run program.ForwardEnd values.Length

        for index in 0 .. gradient.Length - 1 do
            gradient[index] <- gradient[index] + values[program.Gradient[index]]

    member _.IntegrationError() : float =
        integrators
        |> Array.fold
            (fun worst entry ->
                match entry with
                | ValueSome(struct (integrator, true)) -> max worst (integrator.Error())
                | _ -> worst)
            0.0
