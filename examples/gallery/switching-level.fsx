// A local level that drifts in one regime and jumps in the other, after Kim and Nelson. Pass --series level.
//   y = level + sigma z
//   level = level[t-1] + tau eta, from a diffuse start, with the tau of the date's regime
open RegimeToolkit.Dsl

let change = observation - lag 1
let size = sqrt (sampleCovariance change change)

let switchingLevel =
    model "switching-level" {
        let! sigma = param "sigma" (Prior.halfCauchy size) |> startingAt (0.3 * size)
        let! tau = param "tau" (Prior.halfCauchy size) |> startingAt (0.5 * size)
        let! level = latent diffuse (fun level -> normal level tau)
        return normal level sigma
    }
    |> switching 2
    |> switchingOnly [ "tau" ]
    |> orderedBy "tau"
