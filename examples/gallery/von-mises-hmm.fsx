// A hidden Markov model of angles from -pi to pi, such as an animal's turns or the wind's direction. Pass --series level.
//   The density of y is exp(kappa cos(y - direction)) / (2 pi I0(kappa))
open System
open RegimeToolkit.Dsl

let vonMises =
    model "von-mises-hmm" {
        let meanDirection =
            atan2 (sampleMean (sin observation)) (sampleMean (cos observation))

        let! direction = param "direction" (Prior.normal meanDirection 2.0)
        let! kappa = param "kappa" (Prior.halfCauchy 2.0)

        return
            density (fun y -> kappa * cos (y - direction) - log (2.0 * Math.PI) - logBesselI Expr.Zero kappa)
            |> Law.between -Math.PI Math.PI
    }
    |> switching 2
