/// Predictive distributions and forecasts, against the simulator, integration and closed forms.
module internal RegimeToolkit.Tests.Predictions

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Specimens
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters.Selection
open RegimeToolkit.Inference.Laws
open RegimeToolkit.Inference.Prediction

/// Calls back with each scored value of a simulated series and the distribution that was predicted for it.
let private alongSimulated (random: Random) (subject: Specimen) (length: int) (body: Mixture -> float -> 'T) : 'T[] =
    let guide = problemFor random subject
    let theta = guide.ThetaOf(pointNearStart random 0.5 guide)
    let design = Design(guide.Model, simulate random guide.Model theta length)

    let filter, segment = onlineFilter guide.Model theta, design.Segments[0]

    [|
        for row in segment.Start .. segment.End - 1 do
            filter.Predict(design, segment, row)

            if design.Scored[row] then
                let mixture = Mixture()
                filter.AddPredictive(mixture, 1.0)
                body mixture design.Sample.Values[row]

            filter.Update(design, row) |> ignore
    |]

let private isCalibrated (random: Random) (subject: Specimen) =
    let transform (mixture: Mixture) (value: float) =
        // A count's transform is spread over the jump of its cdf.
        mixture.Cdf value
        - (if mixture.IsDiscrete then
               random.NextDouble() * mixture.Density value
           else
               0.0)

    follows "the probability integral transforms" id (alongSimulated random subject 1500 transform)

let private hasItsRisk (random: Random) (subject: Specimen) =
    alongSimulated random subject 4 (fun mixture _ ->
        let level = random.Between(0.001, 0.1)
        let quantile = mixture.Quantile level

        let below (power: int) =
            Calculus.integral -infinity quantile (fun value -> pown value power * mixture.Density value)

        close 1e-7 "mass below the value at risk" level (below 0)
        close 1e-5 "expected shortfall" (below 1 / level) (mixture.Shortfall level))
    |> ignore

/// Two regimes of GJR. With m(j, k) = E[h_j; regime k], one step is linear in m.
let private varianceForecasts (random: Random) =
    let pair (lower: float) (upper: float) =
        Array.init 2 (fun _ -> random.Between(lower, upper))

    let omega, alpha, gamma, beta, stay =
        pair 0.1 1.0, pair 0.0 0.2, pair 0.0 0.3, pair 0.1 0.6, pair 0.5 0.99

    let move (from: int) (into: int) =
        if from = into then stay[from] else 1.0 - stay[from]

    let model = compile (gjr normalNoise |> switching 2)

    let theta =
        thetaOf
            model
            [
                for regime in 0..1 do
                    for name, values in [ "omega", omega; "alpha", alpha; "gamma", gamma; "beta", beta ] do
                        $"{name}_{regime + 1}", values[regime]

                    for into in 0..1 do
                        $"p_{regime + 1}_{into + 1}", move regime into
            ]

    let values = returnsLike random 40

    let forecast (cumulative: bool) =
        let filters = AveragedFilter(model, [| theta |], FilterSelection.For model, 0UL)
        filters.RunTo(Design(model, Sample values), values.Length, runWith random)
        Forecaster.Run(filters, Array.create 12 [||], cumulative, 1000, runWith random)

    let nextVariance (j: int) =
        let update (h: float) (y: float) =
            omega[j]
            + (alpha[j] + (if y < 0.0 then gamma[j] else 0.0)) * y * y
            + beta[j] * h

        Array.fold update (omega[j] / (1.0 - alpha[j] - gamma[j] / 2.0 - beta[j])) values

    let advance (shares: float[], m: float[,]) (_: int) =
        let into (k: int) (term: int -> float) = move 0 k * term 0 + move 1 k * term 1

        Array.init 2 (fun k -> into k (Array.get shares)),
        Array2D.init 2 2 (fun j k ->
            into k (fun i -> omega[j] * shares[i] + (alpha[j] + gamma[j] / 2.0) * m[i, i] + beta[j] * m[j, i]))

    let steps = forecast false

    let first =
        steps[0].Probabilities, Array2D.init 2 2 (fun j k -> nextVariance j * steps[0].Probabilities[k])

    let expected =
        Array.scan advance first [| 2..12 |]
        |> Array.map (fun (_, m) -> m[0, 0] + m[1, 1])

    allClose 1e-7 "variance" expected (steps |> Array.map _.Variance)
    allClose 1e-7 "variance of the sum" (Array.scan (+) 0.0 expected |> Array.tail) (forecast true |> Array.map _.Variance)

/// F# cannot leave out a span of parameters, so this would not compile without the other overloads.
let private updatesPlainly () : unit =
    let series = RegimeToolkit.Series.FromReturns(returnsLike (System.Random 1) 50)
    let options = RegimeToolkit.FitOptions(Fixed = Map [ "mu", 0.0; "sigma", 1.0 ])
    let live = RegimeToolkit.Model.Hmm(1).Fit(series, options).StartFilter()
    close 1e-12 "The log density" (-0.5 * log (2.0 * System.Math.PI) - 2.0) (live.Update 2.0)
    Expect.throwsT<RegimeToolkit.InputException> (fun () -> live.Update(2.0, 1.0, 1.0) |> ignore) "It has no covariates"

let tests: Test =
    // The user's variance feeds its own mean, so a simulation of it may explode.
    let stable =
        all |> List.filter (fun subject -> subject.Name <> "a user's two recursions")

    testList
        "predictions"
        [
            forEach "simulated values follow the predicted distributions" 1 stable isCalibrated
            forEach
                "value at risk and shortfall equal integration"
                1
                (List.map named [ "hmm, 3 regimes"; "gjr, sstd"; "regimes of two forms"; "sv" ])
                hasItsRisk
            randomly "variance forecasts equal their closed form" 4 varianceForecasts
            testCase "a live filter is updated plainly from F#" updatesPlainly
        ]
