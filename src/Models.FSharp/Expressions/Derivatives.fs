/// Reverse-mode differentiation, from graph to graph.
module internal RegimeToolkit.Dsl.Derivatives

open System.Collections.Generic

/// `value` where the weight is not zero. Zero times infinity must not poison a sum.
let unlessZero (weight: Expr) (value: Expr) : Expr =
    Expr.Choose(Equal, weight, Expr.Zero, Expr.Zero, value)

/// What a node's adjoint adds to the adjoint of its argument number `index`.
let private pull (node: Expr) (adjoint: Expr) (index: int) : Expr =
    let args = node.Args

    match node.Op, index with
    | Add, _
    | Subtract, 0 -> adjoint
    | (Subtract | Negate), _ -> -adjoint
    | Multiply, _ -> adjoint * args[1 - index]
    | Divide, 0 -> adjoint / args[1]
    | Divide, _ -> -(adjoint / args[1] * node)
    | Abs, _ -> Expr.Choose(Less, args[0], Expr.Zero, -adjoint, adjoint)
    | Sqrt, _ -> 0.5 * adjoint / node
    | Exp, _ -> adjoint * node
    | Log, _ -> adjoint / args[0]
    | Sin, _ -> adjoint * cos args[0]
    | Cos, _ -> -(adjoint * sin args[0])
    | Arctan, _ -> adjoint * (1.0 / (1.0 + args[0] * args[0]))
    | Select, 1 -> Expr.Make(Select, [| args[0]; adjoint; Expr.Zero |])
    | Select, 2 -> Expr.Make(Select, [| args[0]; Expr.Zero; adjoint |])
    | Call f, _ -> adjoint * f.Partial index args
    | Integral(rule, templates, output), _ when output % (args.Length + 1) = 0 ->
        adjoint * Expr.Make(Integral(rule, templates, output + 1 + index), args)
    | Integral _, _ -> invalidOp "An integral has no second derivative."
    | _ -> Expr.Zero

/// The derivative of the sum of seed × output by each leaf.
/// With `guardAll`, a node whose adjoint is zero adds nothing even where its own derivative is not finite.
/// The branches of a Select always get that guard.
let private adjoints (guard: Expr -> Expr -> Expr) (guardAll: bool) (seeded: (Expr * Expr) list) (leaves: Expr[]) : Expr[] =
    let roots = List.map fst seeded
    let order = Graph.nodes roots
    let wanted = HashSet<Expr> leaves

    for node in order do
        if Array.exists wanted.Contains node.Args then
            wanted.Add node |> ignore

    let alwaysTaken =
        HashSet<Expr>(Graph.nodesWithin (fun node -> node.Op <> Select) roots)

    let totals = Dictionary<Expr, Expr>()

    let totalOf (node: Expr) =
        totals.GetValueOrDefault(node, Expr.Zero)

    for output, seed in seeded do
        totals[output] <- totalOf output + seed

    for node in Array.rev order do
        let adjoint = totalOf node

        let guarded =
            match node.Op with
            | Add
            | Subtract
            | Negate
            | Abs
            | Select -> false
            | _ -> guardAll || not (alwaysTaken.Contains node)

        node.Args
        |> Array.iteri (fun index arg ->
            if wanted.Contains arg && not (adjoint.Is Expr.Zero) then
                let part = pull node adjoint index
                totals[arg] <- totalOf arg + (if guarded then guard adjoint part else part))

    Array.map totalOf leaves

/// For a kernel, where every guard costs time.
let gradient (seeded: (Expr * Expr) list) (leaves: Expr[]) : Expr[] = adjoints unlessZero false seeded leaves

/// For a tape, many of whose outputs go unused in any one pass.
let guardedGradient (seeded: (Expr * Expr) list) (leaves: Expr[]) : Expr[] = adjoints unlessZero true seeded leaves

/// For slopes that are differentiated again. An adjoint that merely passes through zero still has a slope there,
/// so the guard steps in only where the product is not finite.
let differentiableGradient (value: Expr) (leaves: Expr[]) : Expr[] =
    let guard (weight: Expr) (part: Expr) =
        Expr.Choose(Less, Expr.Abs part, Expr.Of infinity, part, unlessZero weight part)

    adjoints guard false [ value, Expr.One ] leaves

let derivative (leaf: Expr) (expression: Expr) : Expr =
    (gradient [ expression, Expr.One ] [| leaf |])[0]

/// The degree of a polynomial in the leaf, or None where it is no polynomial.
let degree (leaf: Expr) (expression: Expr) : int option =
    let degrees = Dictionary<Expr, int option>()

    for node in Graph.nodes [ expression ] do
        degrees[node] <-
            match node.Op, node.Args |> Array.map (fun arg -> degrees[arg]) with
            | _ when node.Is leaf -> Some 1
            | (Add | Subtract), [| Some a; Some b |] -> Some(max a b)
            | Multiply, [| Some a; Some b |] -> Some(a + b)
            | Divide, [| a; Some 0 |]
            | Negate, [| a |] -> a
            | _, args when args |> Array.forall ((=) (Some 0)) -> Some 0
            | _ -> None

    degrees[expression]
