// A hidden Markov model of counts with extra zeros.
//   y = 0 with probability `zeros`, and otherwise y ~ Poisson(rate)
open RegimeToolkit.Dsl

let zeroInflated =
    model "zero-inflated-hmm" {
        let! rate = param "rate" (Prior.halfCauchy dataMean)
        let! zeros = param "zeros" (Prior.uniform 0.0 1.0) |> startingAt 0.2

        let counted y =
            log (1.0 - zeros) + Law.logDensity (poisson rate) y

        return
            density (fun y -> ifElse (y .= 0.0) (logSumExp [ log zeros; counted y ]) (counted y))
            |> Law.onIntegers 0.0 infinity
    }
    |> switching 2
