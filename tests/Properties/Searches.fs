/// Searches that no gradient from the default start can finish.
module RegimeToolkit.Tests.Searches

open System
open Expecto
open RegimeToolkit
open RegimeToolkit.Dsl

let private thresholdModel (mean: Expr -> Expr -> Expr -> Expr) =
    model "threshold" {
        let! low = levelParam "low"
        let! high = levelParam "high"
        let! r = levelParam "r"
        let! sigma = scaleParam "sigma"
        return normal (mean low high r) sigma
    }

let private thresholdSeries: float[] =
    let random = Random 5

    Seq.init 300 id
    |> Seq.scan (fun last _ -> (if last < 0.9 then 0.8 else -0.4) + random.Gaussian()) 0.0
    |> Array.ofSeq

/// The best log-likelihood of two means and one sd, over every split of the pairs by their first value.
let private bySplitting (values: float[]) : float =
    let sorted = values |> Array.pairwise |> Array.sortBy fst |> Array.map snd
    let count = float sorted.Length

    let squares (part: float[]) =
        let mean = Array.average part
        part |> Array.sumBy (fun value -> (value - mean) ** 2.0)

    let least =
        Seq.min
            [
                for cut in 1 .. sorted.Length - 1 -> squares sorted[.. cut - 1] + squares sorted[cut..]
            ]

    -count / 2.0 * (log (2.0 * Math.PI * least / count) + 1.0)

let private twoLevels: Series =
    let random = Random 6
    Series.FromValues [ for date in 1..200 -> float (date / 25 % 2) * 3.0 + random.Gaussian() ]

let private withJoint (density: Expr -> Expr -> Expr) : Model =
    hmm normalNoise
    |> switching 2
    |> withJointPrior "joint" [ "mu_1"; "mu_2" ] (fun means -> density means[0] means[1])
    |> Model.From

[<Tests>]
let tests =
    testList
        "Searches"
        [
            for name, mean in
                [
                    "alone on its side", (fun low high r -> ifElse (lag 1 .< r) (low: Expr) (high: Expr))
                    "inside a difference", (fun low high r -> ifElse (lag 1 - r .< 0.0) low high)
                    "in a branch as well", (fun low high r -> ifElse (lag 1 .< r) (low + 0.01 * r) high)
                ] do
                for how in [ FitMethod.MaximumLikelihood; FitMethod.Em ] do
                    test $"A threshold {name} is estimated by {how}" {
                        let fit =
                            Model.From(thresholdModel mean).Fit(Series.FromValues thresholdSeries, FitOptions(Method = how))

                        Expect.floatClose Accuracy.medium fit.LogLikelihood (bySplitting thresholdSeries) "The best split"
                        Expect.isTrue (fit.Converged && Double.IsNaN fit["r"].StandardError) "It has no standard error"
                        Expect.isGreaterThan fit["low"].StandardError 0.0 "The others have one"
                    }

            test "Starts come from where a joint prior lives" {
                let vague (a: Expr) (b: Expr) = -0.005 * (square a + square b)

                let modeOf density =
                    (withJoint density).Fit(twoLevels, FitOptions(Method = FitMethod.PosteriorMode, Starts = 2))

                let rising = modeOf (fun a b -> ifElse (a .< b) (vague a b) -infinity)
                let falling = modeOf (fun a b -> ifElse (a .> b) (vague a b) -infinity)
                Expect.floatClose Accuracy.low falling["mu_1"].Estimate rising["mu_2"].Estimate "The same regimes, renumbered"

                let far =
                    modeOf (fun a b -> ifElse (a .> 9.0) (vague a b - square (a - 12.0)) -infinity)

                Expect.isGreaterThan far["mu_1"].Estimate 9.0 "A prior far from the data is found too"
            }

            test "A prior that lives nowhere is blamed, and not the data" {
                let nowhere =
                    withJoint (fun a b -> ifElse (square a + square b .< -1.0) 0.0 -infinity)

                Expect.throwsC
                    (fun () -> nowhere.Fit(twoLevels, FitOptions(Method = FitMethod.PosteriorMode)) |> ignore)
                    (fun error -> Expect.stringContains error.Message "prior density is zero" "The cause")
            }
        ]
