namespace RegimeToolkit.Dsl

open RegimeToolkit.Inference.Contracts

/// Terms of a mean that read the model's own residuals or volatility. Add them in this order: `withPremium`, `withMovingAverage`, `withMean`.
[<AutoOpen>]
module MeanTerms =
    /// The partial autocorrelations of 1 + c1 L + c2 L² + ..., by Levinson's recursion run backward. Its roots lie outside the unit circle where all are within one.
    let rec private reflections (coefficients: Expr list) : Expr list =
        match List.rev coefficients with
        | [] -> []
        | last :: reversed ->
            let lower = List.map2 (fun own mirrored -> (own - last * mirrored) / (1.0 - square last)) (List.rev reversed) reversed
            last :: reflections lower

    /// Adds ma1 e(t-1) + ma2 e(t-2) + ... to the mean. It is kept invertible, and residuals before the sample are zero.
    let withMovingAverage (order: int) (declared: ModelDeclaration) : ModelDeclaration =
        let prior = if order = 1 then Prior.uniform -1.0 1.0 else Prior.normal 0.0 1.0

        let rec invertible (partials: Expr list) : Step<unit> =
            step {
                match partials with
                | [] -> return ()
                | partial :: rest ->
                    do! require (abs partial .< 1.0) "that the moving average is invertible"
                    return! invertible rest
            }

        let term =
            step {
                let! coefficients =
                    [ for steps in 1..order -> param $"ma{steps}" prior |> inGroup "coefficients" ]

                do! invertible (reflections coefficients)
                return pastSum coefficients Expr.Zero
            }

        if EngineLimits.InRange("The order of a moving average", order, 0, EngineLimits.Order) = 0 then
            declared
        else
            withResidualsInMean term declared

    /// Adds `premium` times a function of the date's own standard deviation to the mean: `id` for the sd, or `square` for the variance.
    let withPremium (ofSd: Expr -> Expr) (declared: ModelDeclaration) : ModelDeclaration =
        // The size at which the term moves the mean as much as the volatility itself moves.
        let natural = 0.01 * dataSd / abs (ofSd (1.01 * dataSd) - ofSd dataSd)

        let term =
            step {
                let! premium = param "premium" (Prior.normal 0.0 (2.0 * natural)) |> searchedInStepsOf (0.1 * natural)
                return fun (sd: Expr) -> premium * ofSd sd
            }

        withVolatilityInMean term declared
