/// Puts a mean under a model that was declared without it.
module internal RegimeToolkit.Dsl.Residuals

open RegimeToolkit

/// The terms of a mean that read no state, which are those that a statistic of the sample can take off.
let rec private withoutStates (mean: Expr) : Expr =
    match mean.Op with
    | _ when not (mean.DependsOn Sources.Hidden) -> mean
    | Add
    | Subtract -> Expr.Make(mean.Op, Array.map withoutStates mean.Args)
    | _ -> Expr.Zero

let private less (mean: Expr) (otherwise: Expr -> Expr option) : Expr -> Expr =
    Graph.rewriter (fun _ node ->
        match node.Op with
        | Variable(Observation steps) -> Some(node - Graph.shift steps mean)
        | _ -> otherwise node)

/// Shifts the law by the mean. The law, and the states from these numbers on, then read the series less that mean.
let around (mean: Expr) (scope: Scope) (firstState: int) (firstLatent: int) (law: Law) : Law =
    let inStatistic = less (withoutStates mean) (fun _ -> None)

    let onResiduals =
        less mean (fun node -> if node.Op.IsMean then Some(inStatistic node) else None)

    for index in firstState .. scope.States.Count - 1 do
        scope.States[index] <-
            {
                Value = onResiduals scope.States[index].Value
                First = Option.map onResiduals scope.States[index].First
            }

    for index in firstLatent .. scope.Latents.Count - 1 do
        scope.Latents[index] <- fst scope.Latents[index], (snd scope.Latents[index]).Map onResiduals

    law.Map onResiduals |> shiftedBy mean

let readsSeries (value: Expr) : bool =
    Graph.nodesWithin (fun node -> not node.Op.IsMean) [ value ]
    |> Array.exists (fun node ->
        match node.Op with
        | Variable(Observation _) -> true
        | _ -> false)

/// Adds a term to the mean that a model already has. Lags in that mean are the series itself, and any others are residuals.
let adding (subject: string) (body: Scope -> Law) (term: Law -> Expr) (scope: Scope) : Law =
    let firstState, firstLatent = scope.States.Count, scope.Latents.Count
    let law = body scope
    let hasStates = scope.States.Count > firstState || scope.Latents.Count > firstLatent
    let added = term law

    if not (readsSeries law.Location) then
        around added scope firstState firstLatent law
    elif hasStates || readsSeries law.Scale then
        raise (
            InputException
                $"{subject} cannot be added to a model whose own mean and variance both read the past. Declare it with a mean of zero, add the term, and then add the lags with withMean."
        )
    else
        shiftedBy added law
