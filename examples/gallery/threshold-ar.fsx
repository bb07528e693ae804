// Threshold autoregression (Tong).
//   y = mu_low + phi_low y[t-1] + sigma z    where y[t-1] < r
//   y = mu_high + phi_high y[t-1] + sigma z  elsewhere
open RegimeToolkit.Dsl

let side name persistence =
    step {
        let! mu = levelParam $"mu_{name}"
        let! phi = param $"phi_{name}" (Prior.normal 0.0 1.0) |> startingAt (expr (persistence: float))
        return mu + phi * lag 1
    }

let thresholdAr =
    model "threshold-ar" {
        let! low = side "low" -0.3
        let! high = side "high" 0.6
        let! r = levelParam "r"
        let! sigma = scaleParam "sigma"
        return normal (ifElse (lag 1 .< r) low high) sigma
    }
