/// Properties of a Markov chain, as expressions of its transition probabilities.
module internal RegimeToolkit.Dsl.Chains

/// The stationary distribution, by Grassmann, Taksar and Heyman's elimination, which only adds. A regime that is never left takes all the weight.
let stationary (regimes: int) (move: int -> int -> Expr) : Expr[] =
    let p = Array2D.init regimes regimes move

    for last in regimes - 1 .. -1 .. 1 do
        let leaving = List.sum [ for into in 0 .. last - 1 -> p[last, into] ] + 1e-100

        for from in 0 .. last - 1 do
            p[from, last] <- p[from, last] / leaving

            for into in 0 .. last - 1 do
                p[from, into] <- p[from, into] + p[from, last] * p[last, into]

    let weights = Array.create regimes Expr.One

    for into in 1 .. regimes - 1 do
        weights[into] <- List.sum [ for from in 0 .. into - 1 -> weights[from] * p[from, into] ]

    weights |> Array.map (fun weight -> weight / Array.sum weights)
