namespace RegimeToolkit.Dsl

open System

/// Stochastic volatility, with the default priors of Kastner's stochvol. With several regimes the level switches.
[<AutoOpen>]
module StochasticVolatility =
    let private clip (lower: float) (upper: float) (value: Expr) : Expr =
        ifElse (value .> lower) (smaller value upper) lower

    /// phi and sigma of an AR(1) state, started from the moments of x = state + ln z².
    let private persistenceAndNoise (x: Expr) : Step<Expr * Expr> =
        let start =
            clip 0.5 0.97 (sampleCovariance x (previous (previous x)) / sampleCovariance x (previous x))

        let stateVariance = clip 0.2 3.0 (sampleCovariance x x - Math.PI * Math.PI / 2.0)

        step {
            let! phi =
                param "phi" (Prior.beta 5.0 1.5 |> Prior.onto -1.0 1.0) |> startingAt start

            let! sigma =
                param "sigma" (Prior.halfNormal 1.0)
                |> startingAt (sqrt (stateVariance * (1.0 - square start)))

            do! report "persistence" phi
            return phi, sigma
        }

    let private stationary (mean: Expr) (phi: Expr) (sigma: Expr) : Law =
        normal mean (sigma / sqrt (1.0 - square phi))

    let private withLeverage (name: string) (correlation: Step<Expr>) (noise: Distribution) : ModelDeclaration =
        let logSquare = log (square (observation - dataMean) + 1e-4 * dataVariance)

        let nu =
            param "nu" (Prior.exponential 0.1 |> Prior.shiftedBy 2.0) |> within 2.0 500.0

        model name {
            let! mu =
                param "mu" (Prior.normal 0.0 100.0)
                |> startingAt (sampleMean logSquare + 1.27)
                |> searchedInStepsOf (expr 0.3)

            let! phi, sigma = persistenceAndNoise logSquare
            let! rho = correlation

            let! z = noise |> Distribution.replaceIfUsed degreesOfFreedom nu

            let! driven = varianceRegression
            let pull = sampleMean driven / (1.0 - phi)
            do! revisePrior mu (Prior.shiftedBy -pull)
            do! report "unconditionalVolatility" (exp ((mu + pull) / 2.0 + square sigma / (4.0 * (1.0 - square phi))))

            let! h =
                latent (stationary (mu + pull) phi sigma) (fun h ->
                    normal
                        (mu + phi * (h - mu) + driven + sigma * rho * (lag 1 / exp (h / 2.0)))
                        (sigma * sqrt (1.0 - square rho)))

            return z |> scaledBy (exp (h / 2.0))
        }
        |> switchingOnly [ "mu" ]

    /// y = exp(h / 2) z, with h = mu + phi (h - mu) + sigma eta.
    let sv (noise: Distribution) : ModelDeclaration =
        withLeverage "sv" (step { return Expr.Zero }) noise

    /// As `sv`, with correlation `rho` between z and the next eta.
    let svLeverage (noise: Distribution) : ModelDeclaration =
        let rho =
            step {
                // Nearer to one the step has almost no noise of its own, and the grid would have to be vast.
                let! rho =
                    param "rho" (Prior.beta 4.0 4.0 |> Prior.onto -1.0 1.0) |> within -0.99 0.99

                return rho
            }

        withLeverage "sv-leverage" rho noise

    let private linearised (error: Step<Law>) : ModelDeclaration =
        model "linear-sv" {
            let! phi, sigma = persistenceAndNoise observation
            let! law = error
            let! g = latent (stationary Expr.Zero phi sigma) (fun g -> normal (phi * g) sigma)
            return law |> shiftedBy g
        }

    /// For x = ln y²: x = alpha + g + scale z, with g = phi g + sigma eta.
    let linearSv (noise: Distribution) : ModelDeclaration =
        step {
            let! alpha = levelParam "alpha"
            let! scale = scaleParam "scale" |> startingAt (0.8 * dataSd)
            let! z = noise
            return z |> scaledBy scale |> shiftedBy alpha
        }
        |> linearised
        |> switchingOnly [ "alpha" ]

    /// For x = ln y²: x = g + v, where v is a mixture of two normals, after Kim and Stoffer.
    let linearSvMixture: ModelDeclaration =
        linearised twoNormals |> switchingOnly [ "q0"; "q1" ]
