/// Models that are hard for a particle filter, each with its exact likelihood.
module internal RegimeToolkit.Tests.ParticleCases

open System
open System.Threading
open Expecto
open MathNet.Numerics.Distributions
open RegimeToolkit
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Filters.Particle
open RegimeToolkit.Inference.Laws
open RegimeToolkit.Inference.Numerics

let number (name: string) : Parameter = param name (Dsl.Prior.uniform 0.0 2.0)

let filterOf (count: int) (kind: ParticleFilter) : IFilter =
    MonteCarloFilter(ParticleSettings(count, Resampling.Systematic, kind))

/// A model and a series, with the exact log-likelihood.
[<NoComparison; NoEquality>]
type Case =
    {
        Design: Design
        Theta: float[]
        Exact: float[] -> float
    }

let caseOf (model: Lazy<ICompiledModel>) (theta: float[]) (values: float[]) (exact: float[] -> float) : Case =
    {
        Design = Design(model.Value, Sample values)
        Theta = theta
        Exact = exact
    }

let system (transition: float list list) (stepSds: float list) (noiseSd: float) : Kalman.LinearSystem =
    {
        Transition = transition |> List.map Array.ofList |> Array.ofList
        StepSds = Array.ofList stepSds
        NoiseSd = noiseSd
    }

/// Simulated values, of which the second and a few later ones are missing.
let gappy (random: Random) (model: Lazy<ICompiledModel>) (theta: float[]) (length: int) : float[] =
    (simulate random model.Value theta length).Values
    |> Array.mapi (fun row value -> if row = 1 || row % 11 = 7 then nan else value)

let trendFrom (first: Law) : Lazy<ICompiledModel> =
    lazy
        (model "trend" {
            let! noise = number "noise"
            let! level = number "level"
            let! slope = number "slope"
            let! pull = number "pull"

            let! x =
                latents [ first; first ] (fun x -> [ normal (x[0] + pull * x[1]) level; normal x[1] slope ])

            return normal (x[0] + x[1]) noise
         }
         |> compile)

let vagueTrendModel = trendFrom standardNormal
let diffuseTrendModel = trendFrom diffuse

let trendSystem (unit: float) (theta: float[]) : Kalman.LinearSystem =
    system [ [ 1.0; theta[3] ]; [ 0.0; 1.0 ] ] [ unit * theta[1]; unit * theta[2] ] (unit * theta[0])

/// The first law is a thousand times as wide as the steps.
let vagueTrend (noise: float) (random: Random) : Case =
    let theta = [| noise; 1e-3; 3e-4; 1.0 |]
    let values = gappy random vagueTrendModel theta 15
    caseOf vagueTrendModel theta values (fun theta -> (Kalman.solve (trendSystem 1.0 theta) values).LogLikelihood)

/// In units that are small enough, a standard normal first law is flat.
let diffuseTrend (noise: float) (random: Random) : Case =
    let theta, unit = [| noise; 1.0; 0.4; 0.7 |], 1e-4
    let values = gappy random diffuseTrendModel theta 12 |> Array.map ((+) 5.0)

    caseOf diffuseTrendModel theta values (fun theta ->
        let upTo (values: float[]) =
            (Kalman.solve (trendSystem unit theta) (Array.map ((*) unit) values)).LogLikelihood
            + log unit * float (values |> Array.filter Double.IsFinite).Length

        upTo values - upTo values[..2])

/// The second state is the first one's previous value, and half of its own.
let carriedModel =
    lazy
        (model "carried" {
            let! noise = number "noise"
            let! sd = number "sd"

            let! x =
                latents [ standardNormal; standardNormal ] (fun x ->
                    [ normal (0.6 * x[0] - 0.2 * x[1]) sd; exactly (x[0] + 0.5 * x[1]) ])

            return normal (x[0] + x[1]) noise
         }
         |> compile)

let carriedSystem (theta: float[]) : Kalman.LinearSystem =
    system [ [ 0.6; -0.2 ]; [ 1.0; 0.5 ] ] [ theta[1]; 0.0 ] theta[0]

let carried (length: int) (random: Random) : Case =
    let theta = [| 0.4; 1.0 |]
    let values = gappy random carriedModel theta length
    caseOf carriedModel theta values (fun theta -> (Kalman.solve (carriedSystem theta) values).LogLikelihood)

/// Sums over every path of a chain that adds one to the value, and that begins at even odds.
let overSwitches (stay: float) (linear: Kalman.LinearSystem) (values: float[]) : (float[] * float)[] =
    Array.init (1 <<< values.Length) (fun bits ->
        let path = Array.init values.Length (fun row -> float (bits >>> row &&& 1))

        let prior =
            Array.pairwise path
            |> Array.fold (fun product (a, b) -> product * (if a = b then stay else 1.0 - stay)) 0.5

        path, prior * exp (Kalman.solve linear (Array.map2 (-) values path)).LogLikelihood)

let switchModel =
    lazy
        (model "switch" {
            let! noise = number "noise"
            let! stay = param "stay" (Dsl.Prior.uniform 0.0 1.0)

            let! s =
                latent (bernoulli (expr 0.5)) (fun s -> bernoulli (ifElse (s .= 1.0) stay (1.0 - stay)))

            let! x = latent standardNormal (fun x -> normal (0.8 * x) 0.5)
            return normal (x + s) noise
         }
         |> compile)

let switchPaths (values: float[]) (theta: float[]) : (float[] * float)[] =
    overSwitches theta[1] (system [ [ 0.8 ] ] [ 0.5 ] theta[0]) values

let discrete (noise: float) (random: Random) : Case =
    let theta = [| noise; 0.8 |]
    let values = gappy random switchModel theta 7
    caseOf switchModel theta values (switchPaths values >> Array.sumBy snd >> log)

let regimeModel =
    lazy
        (model "regimes" {
            let! shift = param "shift" (Dsl.Prior.uniform -1.0 2.0)

            let! x =
                latents [ standardNormal; standardNormal ] (fun x -> [ normal (0.8 * x[0]) 0.5; normal x[1] 0.1 ])

            return normal (x[0] + x[1] + shift) 0.01
         }
         |> switching 2
         |> compile)

let twoRegimes (random: Random) : Case =
    let chain = [ "p_1_1", 0.8; "p_1_2", 0.2; "p_2_1", 0.2; "p_2_2", 0.8 ]
    let theta = thetaOf regimeModel.Value ([ "shift_1", 0.0; "shift_2", 1.0 ] @ chain)
    let values = gappy random regimeModel theta 7
    let linear = system [ [ 0.8; 0.0 ]; [ 0.0; 1.0 ] ] [ 0.5; 0.1 ] 0.01
    caseOf regimeModel theta values (fun _ -> overSwitches 0.8 linear values |> Array.sumBy snd |> log)

let recursionModel =
    lazy
        (model "recursion" {
            let! gain = number "gain"
            let! decay = number "decay"

            let! mean =
                recursive (fun mean -> past 1 Expr.Zero (gain * observation + decay * mean))

            let! x = latent standardNormal (fun x -> normal (0.5 * x) 1.0)
            return normal (x + mean) 0.3
         }
         |> compile)

let besideRecursion (random: Random) : Case =
    let theta = [| 0.3; 0.5 |]
    let values = (simulate random recursionModel.Value theta 20).Values

    caseOf recursionModel theta values (fun theta ->
        let means =
            values |> Array.scan (fun mean value -> theta[0] * value + theta[1] * mean) 0.0

        (Kalman.solve (system [ [ 0.5 ] ] [ 1.0 ] 0.3) (Array.map2 (-) values means[.. values.Length - 1])).LogLikelihood)

/// The filter of one state on an even grid, from the densities of its first value, its step and the observation.
let onGrid (points: float[]) first (step: float -> float -> float) (observe: float -> float -> float) (values: float[]) =
    let width = points[1] - points[0]

    let moves =
        points
        |> Array.map (fun next -> points |> Array.map (fun x -> width * step x next))

    values
    |> Array.mapFold
        (fun (weights: float[]) value ->
            let joint =
                Array.map2 (fun weight x -> weight * (if Double.IsNaN value then 1.0 else observe x value)) weights points

            let total = Array.sum joint

            log total,
            moves
            |> Array.map (fun into -> Spans.Dot(ReadOnlySpan into, ReadOnlySpan joint) / total))
        (points |> Array.map (fun x -> width * first x))
    |> fst

let studentModel =
    lazy
        (model "student" {
            let! noise = number "noise"
            let! x = latent diffuse (fun x -> normal x 1.0)
            return studentTLaw (expr 3.0) |> scaledBy noise |> shiftedBy x
         }
         |> compile)

let studentLevel (random: Random) : Case =
    let values = gappy random studentModel [| 0.05 |] 8
    let known = Array.filter Double.IsFinite values
    let points = [| Array.min known - 5.0 .. 0.02 .. Array.max known + 5.0 |]

    caseOf studentModel [| 0.05 |] values (fun theta ->
        values
        |> onGrid points (fun _ -> 1.0) (fun x next -> Normal.PDF(x, 1.0, next)) (fun x y -> StudentT.PDF(x, theta[0], 3.0, y))
        |> Array.tail
        |> Array.sum)

let squareModel =
    lazy
        (model "square" {
            let! noise = number "noise"
            let! x = latent (normal 0.5 1.0) (fun x -> normal (0.5 * x + 0.3) 1.0)
            return normal (square x) noise
         }
         |> compile)

/// The noise is so small that the state is one of the value's two roots.
let twoRoots (random: Random) : Case =
    let values = Array.init 10 (fun _ -> random.Between(0.2, 3.0))

    let join (before: (float * float) list) (value: float) =
        [
            for root in [ sqrt value; -sqrt value ] ->
                0.5 * root + 0.3,
                before
                |> List.sumBy (fun (mean, mass) -> mass * Normal.PDF(mean, 1.0, root) / (2.0 * abs root))
        ]

    caseOf squareModel [| 1e-5 |] values (fun _ -> Array.fold join [ 0.5, 1.0 ] values |> List.sumBy snd |> log)

let countModel =
    lazy
        (model "counts" {
            let! exposure = param "exposure" (Dsl.Prior.uniform 0.0 1000.0)

            let! x =
                latent (gammaLaw (expr 10.0) (expr 0.1)) (fun x -> gammaLaw (5.0 + 5.0 * x) (expr 0.1))

            return poisson (exposure * x)
         }
         |> compile)

/// The state is positive, its shape follows its last value, and the counts have no location.
let sharpCounts (random: Random) : Case =
    let values = gappy random countModel [| 500.0 |] 4

    caseOf countModel [| 500.0 |] values (fun theta ->
        values
        |> onGrid
            [| 0.01..0.015..5.0 |]
            (fun x -> Gamma.PDF(10.0, 10.0, x))
            (fun x next -> Gamma.PDF(5.0 + 5.0 * x, 10.0, next))
            (fun x count -> Poisson.PMF(theta[0] * x, int count))
        |> Array.sum)

let volatilityModel =
    lazy
        (model "volatility" {
            let! sd = number "sd"
            let! h = latent diffuse (fun h -> normal h sd)
            return normal 0.0 (exp (h / 2.0))
         }
         |> compile)

/// The log variance lies far below zero, where the search for it begins.
let diffuseVolatility (random: Random) : Case =
    let values = gappy random volatilityModel [| 0.3 |] 10 |> Array.map ((*) 1e-5)

    caseOf volatilityModel [| 0.3 |] values (fun theta ->
        values
        |> onGrid [| -45.0 .. 0.1..10.0 |] (fun _ -> 1.0) (fun h next -> Normal.PDF(h, theta[0], next)) (fun h y ->
            Normal.PDF(0.0, exp (h / 2.0), y))
        |> Array.tail
        |> Array.sum)

let inflationModel =
    lazy
        (model "trend inflation" {
            let! noise = param "noise" (Dsl.Prior.uniform -20.0 1.0)
            let! g = latent (normal 0.0 0.3) (fun g -> normal g 0.2)
            let! trend = latent (normal 0.0 100.0) (fun trend -> normal trend (exp (g / 2.0)))
            let! h = latent (normal noise 0.3) (fun h -> normal h 0.2)
            return normal trend (exp (h / 2.0))
         }
         |> compile)

/// Given the two variances' paths the model is a local level, so its likelihood is an average over them.
let trendInflation (random: Random) : Case =
    let values = gappy random inflationModel [| -7.0 |] 8

    let given (noise: float) =
        let mutable g, h, mean, variance, total = 0.0, noise, 0.0, 1e4, 0.0

        for row, value in Array.indexed values do
            let sd = if row = 0 then 0.3 else 0.2
            g <- g + sd * random.Gaussian()
            h <- h + sd * random.Gaussian()
            variance <- variance + (if row = 0 then 0.0 else exp g)

            if Double.IsFinite value then
                let gain = variance / (variance + exp h)
                total <- total + Normal.PDFLn(mean, sqrt (variance + exp h), value)
                mean <- mean + gain * (value - mean)
                variance <- gain * exp h

        exp total

    caseOf inflationModel [| -7.0 |] values (fun theta -> log (Array.init 200_000 (fun _ -> given theta[0]) |> Array.average))
