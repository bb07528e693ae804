// Threshold autoregression (Tong).
//   y = mu_low + phi_low y[t-1] + sigma z    where y[t-1] < r
//   y = mu_high + phi_high y[t-1] + sigma z  elsewhere
open RegimeToolkit.Dsl

let thresholdAr =
    model "threshold-ar" {
        let! muLow = levelParam "mu_low"
        let! phiLow = param "phi_low" (Prior.normal 0.0 1.0) |> startingAt -0.3
        let! muHigh = levelParam "mu_high"
        let! phiHigh = param "phi_high" (Prior.normal 0.0 1.0) |> startingAt 0.6
        let! r = levelParam "r"
        let! sigma = scaleParam "sigma"
        let low, high = muLow + phiLow * lag 1, muHigh + phiHigh * lag 1
        return normal (ifElse (lag 1 .< r) low high) sigma
    }
