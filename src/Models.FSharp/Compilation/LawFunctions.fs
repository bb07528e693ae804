namespace RegimeToolkit.Dsl

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// A shape's functions of one argument, compiled. Its expressions read tape inputs and nothing else.
[<Sealed>]
type internal LawFunctionPlan(shape: LawSpec, inputs: int) =
    let outputs = Graph.Numbering<Expr>()

    let plan (f: Expr -> Expr) =
        let template = Graph.hoist Sources.Argument [ f (Graph.variable Argument) ]

        template.Uniforms |> Array.map outputs.NumberOf,
        lazy (Loops.compile (Loops.Map(Lanes.Width, [ Loops.Store(1, template.Body.Head) ])))

    let logDensity = plan (LawSpec.logDensity shape)

    let cdf, quantile, fromNormal =
        Option.map plan shape.Cdf, Option.map plan shape.Quantile, Option.map plan shape.FromNormal

    let lower, upper =
        Option.map outputs.NumberOf shape.Lower, Option.map outputs.NumberOf shape.Upper

    let breaks = shape.Breaks |> List.map outputs.NumberOf |> Array.ofList

    let moments =
        shape.Moments
        |> Option.map (fun (mean, variance) -> outputs.NumberOf mean, outputs.NumberOf variance)

    let bind (values: float[]) (uniforms: int[], kernel: Lazy<Action<KernelCall>>) : SpanFunction =
        let chunk = 32

        let call =
            lazy
                (let call = KernelCall(uniforms.Length, 2, 0)

                 uniforms
                 |> Array.iteri (fun index output -> call.Uniforms[index] <- values[output])

                 Array.fill call.Columns 0 2 (Column.Allocate chunk)
                 call)

        SpanFunction(fun arguments results ->
            let call = call.Value

            for start in 0..chunk .. arguments.Length - 1 do
                call.Count <- min chunk (arguments.Length - start)
                arguments.Slice(start, call.Count).CopyTo(call.Columns[0].Take call.Count)
                kernel.Value.Invoke call
                call.Columns[1].Take(call.Count).CopyTo(results.Slice start))

    member val Program: TapeProgram = TapeProgram(inputs, outputs.Items, false)

    /// The law at these values of the program's outputs.
    member _.At(values: float[]) : LawFunctions =
        let read (fallback: float) (output: int option) =
            output |> Option.fold (fun _ index -> values[index]) fallback

        let optional = Option.map (bind values) >> Option.toObj

        let moment (pick: int * int -> int) =
            moments |> Option.map (fun pair -> values[pick pair]) |> Option.toNullable

        LawFunctions(
            bind values logDensity,
            read -infinity lower,
            read infinity upper,
            shape.IsDiscrete,
            Breaks = (breaks |> Array.map (fun index -> values[index])),
            Cdf = optional cdf,
            Quantile = optional quantile,
            FromNormal = optional fromNormal,
            Mean = moment fst,
            Variance = moment snd
        )

/// Settles a shape at given inputs. It returns the same object for as long as the shape stays the same,
/// so that a caller can keep what it has tabulated.
[<Sealed>]
type internal LawFunctionSource(plan: LawFunctionPlan) =
    let tape = Tape plan.Program
    let mutable last: (float[] * LawFunctions) option = None

    member _.Inputs: Span<float> = tape.Inputs

    member _.Settle() : LawFunctions =
        tape.Run()
        let values = Array.init plan.Program.Outputs.Length (fun output -> tape[output])

        match last with
        | Some(known, functions) when known = values -> functions
        | _ ->
            let functions = plan.At values
            last <- Some(values, functions)
            functions
