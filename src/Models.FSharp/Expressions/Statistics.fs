/// Statistics of the sample, parted from the parameters so that each is one number which can be measured once and saved.
module internal RegimeToolkit.Dsl.Statistics

/// The expression as a sum of products, each of a factor that reads no data and one that reads no parameter.
let rec private products (node: Expr) : (Expr * Expr) list =
    let scaled (change: Expr -> Expr) (part: Expr) =
        [ for factor, data in products part -> change factor, data ]

    match node.Op, node.Args with
    | _ when not (node.DependsOn Sources.Parameters) -> [ Expr.One, node ]
    | _ when not (node.DependsOn Graph.varying) -> [ node, Expr.One ]
    | Add, [| a; b |] -> products a @ products b
    | Subtract, [| a; b |] -> products a @ scaled (~-) b
    | Negate, [| a |] -> scaled (~-) a
    | Divide, [| a; b |] when not (b.DependsOn Graph.varying) -> scaled (fun factor -> factor / b) a
    | Multiply, [| a; b |] ->
        [
            for (factor, data), (otherFactor, otherData) in List.allPairs (products a) (products b) ->
                factor * otherFactor, data * otherData
        ]
    | _ ->
        raise (
            RegimeToolkit.InputException
                "In a prior or a starting value, a statistic of the sample may hold parameters only in sums and products, as in sampleMean (delta * x)."
        )

/// Replaces each statistic by an input, numbered from `first` in the order of `statistics`.
let asInputs (first: int) (statistics: Graph.Numbering<Expr>) : Expr -> Expr =
    Graph.rewriter (fun rewrite node ->
        match node.Op with
        | Mean when node.DependsOn Sources.Parameters ->
            products node.Args[0]
            |> List.sumBy (fun (factor, data) -> rewrite factor * rewrite (Expr.Make(Mean, [| data |])))
            |> Some
        | Mean -> Some(Graph.input (first + statistics.NumberOf node))
        | _ -> None)
