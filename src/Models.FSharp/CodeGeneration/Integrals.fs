/// Integrals inside the graph, by fixed double-exponential rules, so that they are smooth in the parameters.
module internal RegimeToolkit.Dsl.Integrals

open System
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// The integrals over the rule's range of several functions of one point. They are computed in one pass.
let over (rule: Rule) (integrands: Expr -> Expr list) : Expr list =
    let template = Graph.hoist Sources.Argument (integrands (Graph.variable Argument))
    let outputsEach = template.Uniforms.Length + 1

    template.Body
    |> List.mapi (fun index _ -> Expr.Make(Integral(rule, Integrands template.Body, index * outputsEach), template.Uniforms))

/// A rule's points and weights, with the weights of the rule that has twice its step.
type private Points =
    {
        Count: int
        Abscissas: Column
        Weights: Column
        CoarseWeights: Column
    }

let private tabulate (step: float) (first: int) (last: int) (map: float -> float * float) : Points =
    let column (value: int -> float) =
        let values = Column.Allocate(last - first + 1)

        for k in first..last do
            values[k - first] <- value k

        values

    let weight (k: int) = step * snd (map (step * float k))

    {
        Count = last - first + 1
        Abscissas = column (fun k -> fst (map (step * float k)))
        Weights = column weight
        CoarseWeights = column (fun k -> if k % 2 = 0 then 2.0 * weight k else 0.0)
    }

let private unitInterval =
    lazy
        (tabulate (1.0 / 10.0) -31 32 (fun t ->
            let odds = exp (-Math.PI * sinh t)
            1.0 / (1.0 + odds), Math.PI * cosh t * odds / ((1.0 + odds) * (1.0 + odds))))

// It reaches 1e50, for the second moment of a heavy tail.
let private halfLine =
    lazy
        (tabulate (1.0 / 24.0) -95 120 (fun t ->
            let x = exp (Math.PI / 2.0 * sinh t)
            x, Math.PI / 2.0 * cosh t * x))

let private compile (templates: Expr list) (arity: int) : Action<KernelCall> =
    let weight = Graph.slot Lane 1
    // Far in a tail a density's own arithmetic may overflow, where its true value is zero.
    let whereFinite (term: Expr) =
        Expr.Choose(Less, abs term, Expr.Of infinity, term, Expr.Zero)

    let outputs =
        [
            for body in templates do
                for term in Array.append [| body |] (Derivatives.gradient [ body, Expr.One ] (Loops.uniformSlots arity)) do
                    Loops.Total(whereFinite (weight * term))
        ]

    Loops.compile (Loops.Map(Lanes.Width, outputs))

/// The integrals that one pass computes. Their kernel is compiled when it is first needed, and lives as long as the pass.
[<Sealed>]
type Pass(rule: Rule, templates: Expr list, arity: int) =
    member _.Rule: Rule = rule
    member _.Count: int = templates.Length
    member _.Arity: int = arity
    member val Kernel: Lazy<Action<KernelCall>> = lazy (compile templates arity)

/// Computes all outputs of one integral node and its siblings.
[<Sealed>]
type Integrator(pass: Pass) =
    let points =
        if pass.Rule = HalfLine then
            halfLine.Value
        else
            unitInterval.Value

    let kernel, arity = pass.Kernel.Value, pass.Arity

    let call = KernelCall(arity, 2, pass.Count * (arity + 1), Count = points.Count)

    let run (weights: Column) =
        call.Columns[0] <- points.Abscissas
        call.Columns[1] <- weights
        kernel.Invoke call

    member _.Arguments: float[] = call.Uniforms
    member _.Outputs: float[] = call.Sums
    member _.Run() : unit = run points.Weights

    /// How far the values move when the rule's step is doubled.
    member _.Error() : float =
        let values (weights: Column) =
            run weights
            Array.init pass.Count (fun index -> call.Sums[index * (arity + 1)])

        let coarse = values points.CoarseWeights

        Array.map2 (fun a b -> abs (a - b) / max 1.0 (abs b)) coarse (values points.Weights)
        |> Array.max
