namespace RegimeToolkit.Dsl

open System
open System.Collections.Generic

/// A node to compute, with the places of its value and of its first and last arguments.
[<Struct; NoEquality; NoComparison>]
type internal Instruction =
    {
        Op: Op
        Place: int
        First: int
        Last: int
        Args: int[]
    }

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

    let instructions (part: Expr[]) : Instruction[] =
        [|
            for node in part do
                if not node.Op.IsConstant && places[node] >= leaves.Length then
                    let args = placesOf node.Args

                    {
                        Op = node.Op
                        Place = places[node]
                        First = if args.Length = 0 then 0 else args[0]
                        Last = if args.Length = 0 then 0 else Array.last args
                        Args = args
                    }
        |]

    let forwardNodes = (Graph.nodes (Array.append leaves outputs)).Length

    let forward, backward =
        instructions nodes[.. forwardNodes - 1], instructions nodes[forwardNodes..]

    let all = Array.append forward backward

    /// Leaves out the templates that no node reads, and numbers the outputs afresh.
    let passOver (rule: Rule) (templates: Integrands) (arity: int) (siblings: (int * int) list) =
        let outputsEach = arity + 1

        let read =
            siblings
            |> List.map (fun (_, output) -> output / outputsEach)
            |> List.distinct
            |> List.sort

        let renumber (output: int) =
            List.findIndex ((=) (output / outputsEach)) read * outputsEach
            + output % outputsEach

        Integrals.Pass(rule, [ for index in read -> templates.Bodies[index] ], arity),
        [ for place, output in siblings -> place, renumber output ]

    member _.Inputs: int = inputs
    member _.Seeds: int = seeds.Length
    member _.Forward: Instruction[] = forward
    member _.Backward: Instruction[] = backward

    /// A value for each place: its constant, or zero.
    member val Constants: float[] = nodes |> Array.map (fun node -> ValueOption.defaultValue 0.0 node.Value)
    member val MostArgs: int = all |> Array.fold (fun most step -> max most step.Args.Length) 0

    /// The integral nodes that one pass serves, each as its place and its output.
    member val Integrals: (Integrals.Pass * (int * int) list) list =
        [
            for step in all do
                match step.Op with
                | Integral(rule, templates, output) -> (rule, templates, List.ofArray step.Args), (step.Place, output)
                | _ -> ()
        ]
        |> List.groupBy fst
        |> List.map (fun ((rule, templates, args), nodes) -> passOver rule templates args.Length (List.map snd nodes))

    member val Outputs: int[] = placesOf outputs
    member val Gradient: int[] = placesOf gradient

/// The plain interpreter of a graph, with the values of its last run. It serves one thread.
[<Sealed>]
type internal Tape(program: TapeProgram) =
    let values = Array.copy program.Constants
    let gathered = Array.zeroCreate<float> program.MostArgs

    // By place: an integrator, which of its outputs to read, and whether to run it first.
    let integrators = Dictionary<int, Integrals.Integrator * int * bool>()

    do
        for pass, siblings in program.Integrals do
            let integrator = Integrals.Integrator pass

            for place, output in siblings do
                integrators[place] <- integrator, output, place = fst siblings.Head

    let gather (args: int[]) (target: float[]) =
        for index in 0 .. args.Length - 1 do
            target[index] <- values[args[index]]

    let apply (step: Instruction) : float =
        match step.Op with
        | Select ->
            if values[step.First] <> 0.0 then
                values[step.Args[1]]
            else
                values[step.Last]
        | Call f ->
            gather step.Args gathered
            f.Body.Invoke(ReadOnlySpan(gathered, 0, step.Args.Length))
        | Integral _ ->
            let integrator, output, isFirst = integrators[step.Place]

            if isFirst then
                gather step.Args integrator.Arguments
                integrator.Run()

            integrator.Outputs[output]
        | op -> invalidOp $"A tape cannot compute {op}."

    let run (steps: Instruction[]) =
        for index in 0 .. steps.Length - 1 do
            let step = steps[index]
            values[step.Place] <- Expr.Compute(step.Op, values[step.First], values[step.Last], (fun () -> apply steps[index]))

    new(inputs: int, outputs: Expr[]) = Tape(TapeProgram(inputs, outputs, false))

    member _.Inputs: Span<float> = Span(values, 0, program.Inputs)
    member _.Item(output: int) : float = values[program.Outputs[output]]

    member _.Run() : unit = run program.Forward

    /// Sets the leading inputs and runs.
    member this.Run(inputs: ReadOnlySpan<float>) : unit =
        inputs.CopyTo this.Inputs
        this.Run()

    /// The weight of each output in the sum that Differentiate takes.
    member _.Seeds: Span<float> = Span(values, program.Inputs, program.Seeds)

    /// Adds the derivative of that sum by the leading inputs, at the last run.
    member _.Differentiate(gradient: Span<float>) : unit =
        run program.Backward

        for index in 0 .. gradient.Length - 1 do
            gradient[index] <- gradient[index] + values[program.Gradient[index]]

    member _.IntegrationError() : float =
        integrators.Values
        |> Seq.fold (fun worst (integrator, _, isFirst) -> if isFirst then max worst (integrator.Error()) else worst) 0.0
