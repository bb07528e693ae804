namespace RegimeToolkit.Dsl

open RegimeToolkit.Inference.Contracts

/// Terms of a mean that read the model's own residuals or volatility. Add them in this order: `withInMean`, `withMaOrder`, `withMean`.
[<AutoOpen>]
module MeanTerms =
    /// Adds ma1 e(t-1) + ma2 e(t-2) + ... to the mean. It is kept invertible, and residuals before the sample are zero.
    let withMaOrder (order: int) (declared: ModelDeclaration) : ModelDeclaration =
        let prior =
            if order = 1 then
                Prior.uniform -1.0 1.0
            else
                Prior.normal 0.0 1.0

        let term =
            step {
                let! coefficients =
                    [ for steps in 1..order -> param $"ma{steps}" prior |> inGroup "coefficients" ]

                do! LagPolynomials.requireStable coefficients "that the moving average is invertible"
                return pastSum coefficients Expr.Zero
            }

        if EngineLimits.InRange("The order of a moving average", order, 0, EngineLimits.Order) = 0 then
            declared
        else
            withResidualsInMean term declared

    /// Adds `premium` times a function of the date's own standard deviation to the mean: `id` for the sd, or `square` for the variance.
    let withInMean (ofSd: Expr -> Expr) (declared: ModelDeclaration) : ModelDeclaration =
        // The size at which the term moves the mean as much as the volatility itself moves.
        let natural = 0.01 * dataSd / abs (ofSd (1.01 * dataSd) - ofSd dataSd)

        let term =
            step {
                let! premium =
                    param "premium" (Prior.normal 0.0 (2.0 * natural))
                    |> searchedInStepsOf (0.1 * natural)

                return fun (sd: Expr) -> premium * ofSd sd
            }

        withVolatilityInMean term declared
