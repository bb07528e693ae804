// Stochastic volatility with jumps in the returns.
//   y = exp(h / 2) z + a jump from N(jump_mean, jump_sd^2), which comes with probability `rate`
//   h = mu + phi (h[t-1] - mu) + sigma eta
open RegimeToolkit.Dsl

let svJumps =
    model "sv-jumps" {
        let! mu = param "mu" (Prior.normal (log dataVariance - 0.5) 3.0)
        let! phi = param "phi" (Prior.beta 20.0 1.0)
        let! sigma = param "sigma" (Prior.halfNormal 0.3)
        let! rate = param "rate" (Prior.beta 2.0 60.0)
        let! size = param "jump_mean" (Prior.normal 0.0 (3.0 * dataSd))
        let! spread = param "jump_sd" (Prior.halfCauchy (3.0 * dataSd))
        let stationary = normal mu (sigma / sqrt (1.0 - square phi))
        let! h = latent stationary (fun h -> normal (mu + phi * (h - mu)) sigma)
        let calm = 1.0 - rate, Expr.Zero, exp (h / 2.0)
        return normalMixture [ calm; rate, size, sqrt (exp h + square spread) ]
    }
