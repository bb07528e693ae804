namespace RegimeToolkit.Dsl

/// The GARCH family: y = sqrt(h) z. With several regimes, every regime's h runs in parallel on the observed y.
/// Variance regressors multiply omega by exp(delta x), which keeps h positive; in EGARCH they add to it.
[<AutoOpen>]
module Garch =
    let private intercept (unit: Expr) (share: float) : Parameter =
        param "omega" (Prior.halfCauchy unit) |> startingAt (share * unit)

    let private weight (name: string) (start: float) : Parameter =
        param name (Prior.uniform 0.0 1.0) |> startingAt start

    // The stationarity constraint, not the prior, bounds these from above.
    let private slope (name: string) (start: float) : Parameter =
        param name (Prior.halfNormal 2.0) |> startingAt start

    let private summarise (persistence: Expr) (volatility: Expr) : Step<unit> =
        step {
            do! report "persistence" persistence
            return! report "unconditionalVolatility" volatility
        }

    /// omega exp(delta x) at each date, and at the regressors' mean.
    let private drivenIntercept (omega: Expr) : Step<Expr * Expr> =
        step {
            let! driven = varianceRegression
            do! revisePrior omega (Prior.scaledBy (exp -(sampleMean driven)))
            do! require (omega .> 0.0) "omega > 0"
            return omega * exp driven, omega * exp (sampleMean driven)
        }

    /// h = omega + news(y) + beta h, where `persistence` is beta plus the mean of news(z).
    let private quadratic
        (omega: Expr)
        (news: Expr -> Expr)
        (beta: Expr)
        (persistence: Expr)
        (wording: string)
        (z: Law)
        : Step<Law> =
        step {
            let! intercept, usual = drivenIntercept omega
            do! require (persistence .< 1.0) wording
            let level = usual / (1.0 - persistence)
            do! summarise persistence (sqrt level)
            let! h = recursion level (fun h -> intercept + news (lag 1) + beta * h)
            return z |> scaledBy (sqrt h)
        }

    /// h = omega + alpha y².
    let arch (noise: Distribution) : ModelDeclaration =
        model "arch" {
            let! omega = intercept dataVariance 0.7
            let! alpha = weight "alpha" 0.3
            let! z = noise
            return! quadratic omega (fun y -> alpha * square y) Expr.Zero alpha "alpha < 1" z
        }

    /// h = omega + alpha y² + beta h.
    let garch (noise: Distribution) : ModelDeclaration =
        model "garch" {
            let! omega = intercept dataVariance 0.04
            let! alpha = weight "alpha" 0.08
            let! beta = weight "beta" 0.88
            let! z = noise
            return! quadratic omega (fun y -> alpha * square y) beta (alpha + beta) "alpha + beta < 1" z
        }

    /// h = omega + (alpha + gamma [y < 0]) y² + beta h.
    let gjr (noise: Distribution) : ModelDeclaration =
        model "gjr" {
            let! omega = intercept dataVariance 0.04
            let! alpha = weight "alpha" 0.04
            let! gamma = slope "gamma" 0.08
            let! beta = weight "beta" 0.88
            let! z = noise

            let news (y: Expr) =
                ifElse (y .< 0.0) (alpha + gamma) alpha * square y

            let persistence = alpha + gamma * Law.momentBelowZero 2 z + beta
            return! quadratic omega news beta persistence "alpha + gamma E[z^2; z<0] + beta < 1" z
        }

    /// ln h = omega + alpha (|z| - E|z|) + gamma z + beta ln h.
    let egarch (noise: Distribution) : ModelDeclaration =
        model "egarch" {
            let! beta = param "beta" (Prior.uniform -1.0 1.0) |> startingAt 0.95
            // The nearer beta is to one, the longer the other terms add up, so the smaller they are and the finer they are searched.
            let size = sqrt ((1.001 - beta) / 0.051)

            // Centred so that neither the prior nor the search depends on the data's unit.
            let! omega =
                param "omega" (Prior.normal ((1.0 - beta) * log dataVariance) 1.0)
                |> searchedInStepsOf (0.02 * size)

            let! alpha =
                param "alpha" (Prior.normal 0.0 1.0)
                |> startingAt (0.15 * size)
                |> searchedInStepsOf (0.08 * size)

            let! gamma = param "gamma" (Prior.normal 0.0 1.0) |> searchedInStepsOf (0.08 * size)
            let! z = noise
            let! driven = varianceRegression
            do! revisePrior omega (Prior.shiftedBy -(sampleMean driven))
            let level = (omega + sampleMean driven) / (1.0 - beta)
            do! summarise beta (exp (level / 2.0))
            let drift = omega - alpha * Law.absoluteMean z + driven
            let news = alpha * abs (lag 1) + gamma * lag 1

            let! logH =
                recursion level (fun logH -> drift + beta * logH + news / exp (logH / 2.0))

            return z |> scaledBy (exp (logH / 2.0))
        }

    /// sd = omega + alpha max(y, 0) + gamma max(-y, 0) + beta sd.
    let tgarch (noise: Distribution) : ModelDeclaration =
        model "tgarch" {
            let! omega = intercept dataSd 0.04
            let! alpha = slope "alpha" 0.05
            let! gamma = slope "gamma" 0.12
            let! beta = weight "beta" 0.89
            let! z = noise
            let! intercept, usual = drivenIntercept omega
            let downside = Law.momentBelowZero 2 z
            let meanNews = -(alpha + gamma) * Law.momentBelowZero 1 z

            let persistence =
                square beta
                + 2.0 * beta * meanNews
                + square alpha * (1.0 - downside)
                + square gamma * downside

            do! require (persistence .< 1.0) "E[(beta + alpha z+ + gamma z-)^2] < 1"
            let level = usual / (1.0 - meanNews - beta)
            do! summarise persistence (sqrt (usual * (usual + 2.0 * (beta + meanNews) * level) / (1.0 - persistence)))

            let! sd =
                recursion level (fun sd -> intercept + ifElse (lag 1 .< 0.0) -gamma alpha * lag 1 + beta * sd)

            return z |> scaledBy sd
        }
