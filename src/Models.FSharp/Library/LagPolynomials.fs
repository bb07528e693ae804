/// Constraints on polynomials in the lag operator. It uses only the public words.
module internal RegimeToolkit.Dsl.LagPolynomials

/// Keeps the roots of 1 + c1 L + c2 L² + ... outside the unit circle. That holds where every partial autocorrelation,
/// which Levinson's recursion gives when it is run backward, is within one.
let rec requireStable (coefficients: Expr list) (wording: string) : Step<unit> =
    step {
        match List.rev coefficients with
        | [] -> return ()
        | last :: reversed ->
            do! require (abs last .< 1.0) wording

            let lower (own: Expr) (mirrored: Expr) =
                (own - last * mirrored) / (1.0 - square last)

            return! requireStable (List.map2 lower (List.rev reversed) reversed) wording
    }
