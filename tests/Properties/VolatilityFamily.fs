/// The wider GARCH family, against its equations written as plain loops.
module internal RegimeToolkit.Tests.VolatilityFamily

open System
open Expecto
open RegimeToolkit
open RegimeToolkit.Dsl

/// A state x that stands for a variance. `News` takes a lag from 1, a residual and its variance, and `Expected` averages it over the residual.
[<NoEquality; NoComparison>]
type private Linear =
    {
        Declared: ModelDeclaration
        Variance: float -> float
        OfVariance: float -> float
        News: int -> float -> float -> float
        Expected: int -> float -> float
    }

let private omega, alpha, gamma, beta, power =
    0.05, [| nan; 0.06; 0.03; 0.02 |], [| nan; 0.1; 0.04; 0.01 |], [| nan; 0.5; 0.2 |], 1.4

let private meanAbs = sqrt (2.0 / Math.PI)

let private overNormal (f: float -> float) =
    Calculus.integral 0.0 12.0 (fun z -> (f z + f -z) * exp (Pasts.logNormal 1.0 z))

let private linear (name: string) : Linear =
    let make declared variance ofVariance news =
        {
            Declared = declared normalNoise |> withArchOrder 3 |> withGarchOrder 2
            Variance = variance
            OfVariance = ofVariance
            News = news
            Expected = fun lag h -> overNormal (fun z -> news lag (z * sqrt h) h)
        }

    match name with
    | "garch" -> make garch id id (fun lag e _ -> alpha[lag] * e * e)
    | "gjr" -> make gjrWithFreeAsymmetry id id (fun lag e _ -> (alpha[lag] + (if e < 0.0 then gamma[lag] else 0.0)) * e * e)
    | "tgarch" -> make tgarch (fun sd -> sd * sd) sqrt (fun lag e _ -> alpha[lag] * max e 0.0 + gamma[lag] * max -e 0.0)
    | "aparch" ->
        make aparch (fun x -> x ** (2.0 / power)) (fun h -> h ** (power / 2.0)) (fun lag e _ ->
            alpha[lag] * (abs e - gamma[lag] * e) ** power)
    | "egarch" -> make egarch exp log (fun lag e h -> alpha[lag] * (abs e / sqrt h - meanAbs) + gamma[lag] * e / sqrt h)
    | _ -> make gas exp log (fun lag e h -> alpha[lag] * (e * e / h - 1.0) / 2.0)

let private parameters: (string * float) list =
    [
        yield!
            [
                "omega", omega
                "power", power
                "mu", 0.1
                "ar1", 0.3
                "ma1", -0.4
                "ma2", 0.2
                "premium", 0.15
            ]
        for name, values in [ "alpha", alpha; "gamma", gamma; "beta", beta ] do
            for lag in 1 .. values.Length - 1 do
                (if lag = 1 then name else $"{name}{lag}"), values[lag]
    ]

let private withAllMeans (declared: ModelDeclaration) : ModelDeclaration =
    declared
    |> withInMean id
    |> withMaOrder 2
    |> withMean (meanEquation (Some "mu") 1 [])

/// Each date's term, where the variance before the sample is `before`.
let private terms (form: Linear) (before: float) (y: float[]) : float[] =
    let x, e = Array.zeroCreate<float> y.Length, Array.zeroCreate<float> y.Length

    [|
        for t in 1 .. y.Length - 1 do
            let news (lag: int) =
                if t > lag then
                    form.News lag e[t - lag] (form.Variance x[t - lag])
                else
                    form.Expected lag before

            let own (lag: int) =
                beta[lag] * (if t > lag then x[t - lag] else form.OfVariance before)

            x[t] <- omega + List.sumBy news [ 1..3 ] + List.sumBy own [ 1..2 ]
            let h = form.Variance x[t]

            e[t] <-
                y[t] - 0.1 - 0.3 * y[t - 1] + 0.4 * e[t - 1]
                - 0.2 * e[max 0 (t - 2)]
                - 0.15 * sqrt h

            Pasts.logNormal h e[t]
    |]

let private matchesLoop (name: string) (random: Random) : unit =
    let form, y = linear name, returnsLike random 60

    let likelihood (rule: PresampleRule) =
        Pasts.likelihoodAt (form.Declared |> withPresample rule |> withAllMeans) parameters y

    let v =
        Array.pairwise y
        |> Array.averageBy (fun (last, now) -> pown (now - 0.1 - 0.3 * last) 2)

    close 1e-8 "from the sample" (Array.sum (terms form v y)) (likelihood PresampleRule.Sample)

    let settle (x: float) (_: int) =
        omega
        + List.sumBy (fun lag -> form.Expected lag (form.Variance x)) [ 1..3 ]
        + (beta[1] + beta[2]) * x

    let level = form.Variance(List.fold settle 1.0 [ 1..300 ])
    close 1e-8 "from the long-run level" (Array.sum (terms form level y).[1..]) (likelihood PresampleRule.LongRun)

let private componentsMatchLoop (random: Random) : unit =
    let y, level = returnsLike random 60, 0.05 / (1.0 - 0.95)

    let advance (q: float, h: float) (e: float) =
        let next = 0.05 + 0.95 * q + 0.04 * (e * e - h)
        next, next + 0.1 * (e * e - q) + 0.6 * (h - q)

    let variances = Array.scan advance (level, level) y |> Array.map snd

    Pasts.likelihoodAt (cgarch normalNoise) [ "omega", 0.05; "rho", 0.95; "phi", 0.04; "alpha", 0.1; "beta", 0.6 ] y
    |> close 1e-12 "the likelihood" (Array.sum (Array.map2 Pasts.logNormal variances[1..59] y[1..]))

let private highLevelKeepsItsDigits (random: Random) : unit =
    let declared =
        garch normalNoise
        |> withPresample PresampleRule.Sample
        |> withMean (meanEquation (Some "mu") 0 [])

    let y = returnsLike random 50

    let at (level: float) =
        Pasts.likelihoodAt declared [ "mu", level; "omega", 0.1; "alpha", 0.1; "beta", 0.8 ] (Array.map ((+) level) y)

    close 1e-6 "the likelihood around a billion" (at 0.0) (at 1e9)

/// The moments are given in closed form, so this checks them against the density.
let private isStandardised (noise: Distribution, values: (string * float) list) : unit =
    let density (z: float) =
        exp (Pasts.likelihoodAt (hmm noise) ([ "mu", 0.0; "sigma", 1.0 ] @ values) [| z |])

    let compiled = compile (hmm noise)

    let filter =
        onlineFilter compiled (thetaOf compiled ([ "mu", 0.0; "sigma", 1.0 ] @ values))

    let law = filter.Context.Evaluator.Observation(0).Standard(filter.Context.Frame, 0)

    let at (z: float) =
        let output = [| 0.0 |]
        law.LogDensity.Invoke(ReadOnlySpan [| z |], Span output)
        exp output[0]

    let moment (order: int) =
        [ -200.0; -20.0; -3.0; 0.0; 3.0; 20.0; 200.0 ]
        |> List.pairwise
        |> List.sumBy (fun (a, b) -> Calculus.integral a b (fun z -> pown z order * at z))

    close 1e-12 "the kernel's density" (at 0.7) (density 0.7)
    allClose 1e-5 $"the moments of {noise.Name}" [| 1.0; 0.0; 1.0 |] (Array.init 3 moment)
    Expect.isLessThan (moment 3) -0.1 "A negative skew skews left"

/// Hansen's own formula.
let private hansenMatchesHisPaper () : unit =
    let nu, skew = 6.0, -0.3
    let gamma = MathNet.Numerics.SpecialFunctions.Gamma
    let c = gamma ((nu + 1.0) / 2.0) / (sqrt (Math.PI * (nu - 2.0)) * gamma (nu / 2.0))
    let a = 4.0 * skew * c * (nu - 2.0) / (nu - 1.0)
    let b = sqrt (1.0 + 3.0 * skew * skew - a * a)

    for z in [ -2.0; 0.1; 1.5 ] do
        let side = if z < -a / b then 1.0 - skew else 1.0 + skew

        Pasts.likelihoodAt (hmm hansenSkewT) [ "mu", 0.0; "sigma", 1.0; "nu", nu; "skew", skew ] [| z |]
        |> close
            1e-12
            "the log density"
            (log (b * c)
             - (nu + 1.0) / 2.0 * log (1.0 + pown ((b * z + a) / side) 2 / (nu - 2.0)))

let private wider: (string * (unit -> ModelDeclaration)) list =
    [
        "gjr(2, 2) with every mean",
        fun () ->
            gjrWithFreeAsymmetry johnsonSu
            |> withArchOrder 2
            |> withGarchOrder 2
            |> withAllMeans
        "egarch(2, 2) from the sample",
        fun () ->
            egarch hansenSkewT
            |> withArchOrder 2
            |> withGarchOrder 2
            |> withPresample PresampleRule.Sample
        "aparch", fun () -> aparch normalInverseGaussian |> withPresample PresampleRule.Sample
        "gas", fun () -> gas (skewed studentT) |> withMean (meanEquation (Some "mu") 0 [])
        "igarch with a regressor", fun () -> igarch normalNoise |> withGarchOrder 2 |> withVarianceRegressors [ "x" ]
        "ewma", fun () -> ewma studentT
        "cgarch with a regressor", fun () -> cgarch normalNoise |> withVarianceRegressors [ "x" ]
        "figarch with every mean", fun () -> figarch normalNoise |> withAllMeans
    ]

let tests: Test =
    testList
        "the wider family"
        [
            for name in [ "garch"; "gjr"; "tgarch"; "aparch"; "egarch"; "gas" ] do
                randomly $"{name}, with further lags and every term in the mean, matches a plain loop" 1 (matchesLoop name)
            randomly "component GARCH matches a plain loop" 1 componentsMatchLoop
            randomly "a start from the sample keeps its digits at a high level" 1 highLevelKeepsItsDigits
            testCase "Hansen's skewed t is that of his paper" hansenMatchesHisPaper
            testCase "the further innovations have mean 0 and variance 1" (fun () ->
                List.iter
                    isStandardised
                    [
                        hansenSkewT, [ "nu", 9.0; "skew", -0.3 ]
                        johnsonSu, [ "shape", 1.7; "skew", -0.6 ]
                        normalInverseGaussian, [ "shape", 1.5; "skew", -0.3 ]
                    ])
            for name, declare in wider do
                randomly $"the engines agree on two regimes of {name}" 1 (fun random ->
                    Pasts.enginesAgree random (switching 2 (declare ())))
        ]
