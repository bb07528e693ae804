// The heterogeneous autoregression (Corsi), for a realised volatility or its logarithm. Pass --series level or --series log.
//   y = c + daily y[t-1] + weekly (the mean of the last 5) + monthly (the mean of the last 22) + sigma z
open RegimeToolkit.Dsl

let meanOfLast days =
    List.sum [ for back in 1..days -> lag back ] / float days

let coefficient name = param name (Prior.normal 0.3 0.5)

let har =
    model "har" {
        let! c = levelParam "c" |> startingAt (0.1 * dataMean)
        let! daily = coefficient "daily"
        let! weekly = coefficient "weekly"
        let! monthly = coefficient "monthly" |> startingAt 0.1
        let! sigma = scaleParam "sigma"
        return normal (c + daily * lag 1 + weekly * meanOfLast 5 + monthly * meanOfLast 22) sigma
    }
