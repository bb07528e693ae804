/// The models, oracles and checks that the tests of the quadrature filter share.
module internal RegimeToolkit.Tests.GridCases

open System
open Expecto
open MathNet.Numerics.Distributions
open RegimeToolkit
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Filters.Quadrature
open RegimeToolkit.Inference.Laws

let usual: IFilter = QuadratureFilter 0
let adaptive: IFilter = QuadratureFilter QuadratureFilter.Adaptive

let free (name: string) : Parameter = param name (Dsl.Prior.halfNormal 1.0)

let student (location: Expr) (scale: Expr) : Law =
    studentTLaw (Expr.Of 4.0) |> scaledBy scale |> shiftedBy location

let level (first: Law) (moves: Expr -> Expr -> Law) (noise: Expr -> Expr -> Law) : ModelDeclaration =
    model "level" {
        let! tau = free "tau"
        let! sigma = free "sigma"
        let! state = latent first (fun before -> moves before tau)
        return noise state sigma
    }

let gaussian (location: Expr) (scale: Expr) : Law = normal location scale
let normalLevel = lazy (compile (level standardNormal gaussian gaussian))
let diffuseLevel = lazy (compile (level diffuse gaussian gaussian))
let robustLevel = lazy (compile (level standardNormal gaussian student))
let jumpingLevel = lazy (compile (level standardNormal student student))

let switchingLevel = lazy (compile (level diffuse gaussian gaussian |> switching 2))

/// The first law is that of a variance. Its density is unbounded at zero wherever the shape is under one.
let squareRoot =
    lazy
        (model "square root" {
            let! floor = free "floor"
            let! scale = free "scale"

            let! v =
                latent (gammaLaw (3.0 * floor) (Expr.Of 1.0)) (fun v -> gammaLaw (floor + 0.8 * v / scale) scale)

            return normal 0.0 (sqrt v)
         }
         |> compile)

let share =
    let beta (a: Expr) (b: Expr) =
        density (fun x ->
            (a - 1.0) * log x + (b - 1.0) * log (1.0 - x) + lgamma (a + b)
            - lgamma a
            - lgamma b)
        |> Law.between 0.0 1.0

    lazy
        (model "share" {
            let! floor = free "floor"
            let! sigma = free "sigma"

            let! p =
                latent (beta floor floor) (fun p -> beta (floor + 12.0 * p) (floor + 12.0 * (1.0 - p)))

            return normal p sigma
         }
         |> compile)

/// Its steps are never negative, so the lower end of the transition moves with the state.
let shotNoise =
    lazy
        (model "shot noise" {
            let! scale = free "scale"
            let! sigma = free "sigma"

            let! x =
                latent (gammaLaw (Expr.Of 4.0) scale) (fun x -> gammaLaw (Expr.Of 3.0) scale |> shiftedBy (0.5 * x))

            return normal x sigma
         }
         |> compile)

/// A GARCH variance scales the observation, and the step of a log variance beside it.
let besideGarch =
    lazy
        (model "beside garch" {
            let! alpha = free "alpha"
            let! tau = free "tau"
            let! h = recursion (1.0 + alpha) (fun h -> 0.2 + alpha * square (lag 1) + 0.6 * h)
            let! g = latent (normal 0.0 (0.5 * h)) (fun g -> normal (0.8 * g) (tau * sqrt h))
            return normal 0.0 (sqrt h * exp (g / 2.0))
         }
         |> compile)

let walk (random: Random) (length: int) (tau: float) (sigma: float) : float[] =
    Array.init (length - 1) (fun _ -> tau * random.Gaussian())
    |> Array.scan (+) (random.Gaussian())
    |> Array.map (fun state -> state + sigma * random.Gaussian())

let valueOf (filter: IFilter) (design: Design) (theta: float[]) : float =
    filter.CreateExact(design).Evaluate(ReadOnlySpan theta)

let kalman (tau: float) (sigma: float) (values: float[]) : Kalman.Solution =
    Kalman.solve
        {
            Transition = [| [| 1.0 |] |]
            StepSds = [| tau |]
            NoiseSd = sigma
        }
        values

let spaced (first: float) (step: float) (last: float) : float list = [ first..step..last ]

/// Gauss-Legendre nodes and weights between each two of the ends.
let rule (ends: float seq) : (float * float)[] =
    [|
        for low, high in ends |> Seq.sort |> Seq.distinct |> Seq.pairwise do
            let part = MathNet.Numerics.Integration.GaussLegendreRule(low, high, 5)
            yield! Array.zip part.Abscissas part.Weights
    |]

/// The forward recursion by brute force, on nodes that are given for each date.
let bruteForce
    (nodes: int -> (float * float)[])
    (first: float -> float)
    (step: int -> float -> float -> float)
    (observe: int -> float -> float)
    (dates: int list)
    : float =
    let weigh (date: int) (predict: float -> float) =
        [| for x, weight in nodes date -> x, weight * predict x * observe date x |]

    dates.Tail
    |> List.fold
        (fun masses date -> weigh date (fun x -> masses |> Array.sumBy (fun (before, mass) -> mass * step date before x)))
        (weigh dates.Head first)
    |> Array.sumBy snd
    |> log

let normalPdf (mean: float) (sd: float) (x: float) : float = Normal.PDF(mean, sd, x)

let studentPdf (location: float) (scale: float) (x: float) : float =
    0.375 / scale * (1.0 + pown ((x - location) / scale) 2 / 4.0) ** -2.5

/// The belief gives the batch filter's terms, although it is saved and restored at every date.
let streams (filter: IFilter) (margin: float) (design: Design) (theta: float[]) =
    let terms = Array.zeroCreate<float> design.Length
    filter.CreateExact(design).Pointwise(ReadOnlySpan theta, Span terms) |> ignore

    let both =
        Array.init 2 (fun _ -> OnlineFilter(design.Model, ReadOnlySpan theta, filter, 0UL))

    for row in design.Segments[0].Start .. design.Length - 1 do
        let online = both[row % 2]
        online.Predict(design, design.Segments[0], row)
        let term = online.Update(design, row)
        near margin $"the belief's term at row {row}" terms[row] (if design.Scored[row] then term else 0.0)
        Expect.isTrue (both[1 - row % 2].Restore(ReadOnlySpan(online.Save()))) "A saved state is restored"

/// The gradient is that of the likelihood, and Q rises by no more than the likelihood does, so that EM cannot fall.
let differentiates (filter: IFilter) (design: Design) (theta: float[]) =
    let exact, gradient =
        filter.CreateExact design, Array.zeroCreate<float> theta.Length

    let value = exact.Evaluate(ReadOnlySpan theta, Span gradient)
    let slopes = Array.map2 (*) theta gradient
    let here = exact.ExpectedLogJoint(ReadOnlySpan theta, Span gradient)

    for index in 0 .. theta.Length - 1 do
        if not design.Model.Parameters[index].IsProbability then
            let moved (by: float) =
                Array.updateAt index (theta[index] * exp by) theta

            let at (by: float) = valueOf adaptive design (moved by)
            let slope = (8.0 * (at 0.01 - at -0.01) - (at 0.02 - at -0.02)) / 0.12
            close 2e-3 $"slope in log {design.Model.Parameters[index].Name}" slope slopes[index]

            for by in [ -0.02; 0.02 ] do
                let rise = exact.ExpectedLogJoint(ReadOnlySpan(moved by), Span gradient) - here
                Expect.isLessThanOrEqual rise (at by - value + 1e-3) "Q lies under the likelihood"

/// The usual filter promises three decimals before it is refined, and the adaptive one five.
let holds (expected: float) (design: Design) (theta: float[]) =
    for filter, margin in [ adaptive, 1e-5; usual, 1e-3 ] do
        let refined = filter.Assess(design, theta, margin / 2.0, runWith (Random 1))

        Expect.isNull refined.Doubt "There is no doubt"
        near margin "log-likelihood" expected refined.LogLikelihood
        near 1e-3 "log-likelihood before refinement" expected (valueOf adaptive design theta)
        differentiates refined.Filter design theta
        streams refined.Filter margin design theta

/// The likelihood of a local level given its first value, where the sds are known at each date.
let givenFirst (values: float[]) (tau: int -> float) (sigma: int -> float) : float =
    let first = values |> Array.findIndex Double.IsFinite

    [ first + 1 .. values.Length - 1 ]
    |> List.fold
        (fun (mean, variance, total) date ->
            let predicted, noise = variance + pown (tau date) 2, pown (sigma date) 2
            let gain = predicted / (predicted + noise)
            mean + gain * (values[date] - mean), gain * noise, total + Normal.PDFLn(mean, sqrt (predicted + noise), values[date]))
        (values[first], pown (sigma first) 2, 0.0)
    |> fun (_, _, total) -> total
