/// Checks a declared law against its own density, at the parameters' starting values and at a second point.
module internal RegimeToolkit.Dsl.Verification

open System
open RegimeToolkit
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Laws

/// Numbers for the parameters, as constants. Statistics are those of data with unit variance.
let private settle (parameters: ParameterSpec seq) (shift: float) : Expr -> Expr =
    let specs = parameters |> Seq.map (fun spec -> spec.Name, spec) |> dict

    Graph.rewriter (fun rewrite node ->
        match node.Op with
        | Mean -> Some Expr.One
        | Declared(name, _) when specs.ContainsKey name ->
            let spec = specs[name]
            let gap = spec.Lower |> Option.fold (fun _ lower -> lower - spec.Start) spec.Step
            Some(rewrite (spec.Start + shift * gap))
        | _ -> None)

// Interpreted, so that declaring a distribution compiles nothing.
let private interpret (f: Expr -> Expr) : float -> float =
    let tape = Tape(1, [| f (Graph.input 0) |])

    fun z ->
        tape.Inputs[0] <- z
        tape.Run()
        tape[0]

let private valueOf (value: Expr) : float = interpret (fun _ -> value) 0.0

let private tabulate (shape: Shape) : ILawTable =
    let logDensity = interpret (Shape.logDensity shape)

    let evaluate =
        SpanFunction(fun points values ->
            for index in 0 .. points.Length - 1 do
                values[index] <- logDensity points[index])

    let edge (fallback: float) =
        Option.fold (fun _ bound -> valueOf bound) fallback

    let breaks = shape.Breaks |> List.map valueOf |> Array.ofList

    StandardLaw(LawFunctions(evaluate, edge -infinity shape.Lower, edge infinity shape.Upper, shape.IsDiscrete, Breaks = breaks))
        .Table

let private verifyAt (subject: string) (needsVariance: bool) (shape: Shape) : unit =
    let table = tabulate shape

    let fail (problem: FormattableString) =
        raise (InputException $"{subject}: {FormattableString.Invariant problem}")

    let compare (what: string) (claimed: float) (actual: float) =
        if not (abs (claimed - actual) <= 1e-5 * max 1.0 (abs actual)) then
            fail $"its {what} is given as {claimed:G6}, but its density gives {actual:G6}."

    if not (abs (table.Mass - 1.0) <= 1e-5) then
        fail $"its density integrates to {table.Mass:G6}, not 1. Check the normalising constant and the support."

    if needsVariance && not (Double.IsFinite table.Variance) then
        fail $"it has no finite variance, so it cannot be standardised. Use it as a plain law inside a model."

    for mean, variance in Option.toList shape.Moments do
        compare "mean" (valueOf mean) table.Mean
        compare "variance" (valueOf variance) table.Variance

    for mean in Option.toList shape.AbsoluteMean do
        compare "absolute mean" (valueOf mean) (table.Mean - 2.0 * table.PartialMean 0.0)

    for probability in (if shape.IsDiscrete then [] else [ 0.03; 0.4; 0.9 ]) do
        let z = table.Quantile probability

        shape.Cdf
        |> Option.iter (fun cdf -> compare "cdf" (interpret cdf z) probability)

        shape.Quantile
        |> Option.iter (fun quantile -> compare "quantile" (interpret quantile probability) z)

        shape.FromNormal
        |> Option.iter (fun f -> compare "sampler's quantile" (interpret (normalQuantile >> f) probability) z)

        if shape.IsSymmetric && abs (table.Cdf -z + probability - 1.0) > 1e-6 then
            fail $"it must be symmetric about zero, and is not."

/// Throws where the law is not what it claims to be. A shape that moves with the data or a state is left unchecked.
let verify (subject: string) (needsVariance: bool) (parameters: ParameterSpec seq) (shape: Shape) : unit =
    if not shape.IsVerified then
        for shift in [ 0.0; 0.2 ] do
            let settled = Shape.map (settle parameters shift) shape

            if
                not (
                    (settled.LogDensity(Graph.variable Argument))
                        .DependsOn(Sources.Data ||| Sources.Hidden ||| Sources.Parameters)
                )
            then
                verifyAt subject needsVariance settled
