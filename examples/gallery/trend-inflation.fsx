// Trend inflation with stochastic volatility in the trend and around it, after Stock and Watson. Pass --series level.
//   y = trend + exp(h / 2) z
//   trend = trend[t-1] + exp(g / 2) eta, from a diffuse start
//   g and h are each x = mu + 0.95 (x[t-1] - mu) + gamma xi, with a mu of their own
open RegimeToolkit.Dsl

let change = observation - lag 1

let logVariance name (gamma: Expr) =
    step {
        let! mu = param name (Prior.normal (log (0.3 * sampleCovariance change change)) 2.0)
        let first = normal mu (gamma / sqrt (1.0 - 0.95 * 0.95))
        return! latent first (fun x -> normal (mu + 0.95 * (x - mu)) gamma)
    }

let trendInflation =
    model "trend-inflation" {
        let! gamma = param "gamma" (Prior.halfNormal 0.4)
        let! g = logVariance "mu_trend" gamma
        let! h = logVariance "mu_noise" gamma
        let! trend = latent diffuse (fun trend -> normal trend (exp (g / 2.0)))
        return normal trend (exp (h / 2.0))
    }
