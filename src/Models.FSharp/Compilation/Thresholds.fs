/// Finds the parameters in which the likelihood jumps, so that no gradient can lead to their best values.
module internal RegimeToolkit.Dsl.Thresholds

let private isComparison (node: Expr) : bool =
    node.Op.IsLess || node.Op.IsLessOrEqual || node.Op.IsEqual

/// A threshold is read by conditions alone, or stands on its own side of a comparison with the data or a state.
/// A parameter in a residual that is compared with zero, as in GJR, is none: the two branches meet there.
let parametersOf (assembly: Assembly) : int[] =
    let roots = Array.ofSeq assembly.Dynamics

    let smooth =
        Graph.nodesWithin (isComparison >> not) roots
        |> Array.filter _.Op.IsInput
        |> Graph.inputs

    let compared =
        Graph.nodes roots
        |> Array.filter (fun node -> isComparison node && node.DependsOn(Sources.Data ||| Sources.Hidden))
        |> Array.collect _.Args
        |> Array.filter (fun side -> not (side.DependsOn Graph.varying))

    Array.append (Graph.inputs roots |> Array.except smooth) (Graph.inputs compared)
    |> Array.filter (fun index -> index < assembly.Parameters.Length)
    |> Array.distinct
    |> Array.sort
