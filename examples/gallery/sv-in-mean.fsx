// Stochastic volatility in the mean (Koopman and Hol Uspensky). With other priors, it is --model sv --in-mean variance.
//   y = mean + premium exp(h) + exp(h / 2) z
//   h = mu + phi (h[t-1] - mu) + sigma eta
open RegimeToolkit.Dsl

let svInMean =
    model "sv-in-mean" {
        let! mean = levelParam "mean"
        let! premium = param "premium" (Prior.normal 0.0 (1.0 / dataSd))
        let! mu = param "mu" (Prior.normal (log dataVariance - 0.5) 3.0)
        let! phi = param "phi" (Prior.beta 20.0 1.0)
        let! sigma = param "sigma" (Prior.halfNormal 0.3)
        let stationary = normal mu (sigma / sqrt (1.0 - square phi))
        let! h = latent stationary (fun h -> normal (mu + phi * (h - mu)) sigma)
        return normal (mean + premium * exp h) (exp (h / 2.0))
    }
