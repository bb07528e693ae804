/// Equations that read the past, against plain loops.
module internal RegimeToolkit.Tests.Pasts

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts

let logNormal (variance: float) (residual: float) : float =
    -0.5 * (log (2.0 * Math.PI * variance) + residual * residual / variance)

/// The gradient, the lanes of a batch and the filter that steps a date at a time must all agree with the likelihood.
let private enginesAgreeOn (holes: float) (random: Random) (declared: ModelDeclaration) : unit =
    let values = returnsLike random 150 |> withHoles random holes

    let sample =
        sampleOf values (Array.init 150 (fun _ -> random.Gaussian())) [| 0; 45 |]

    let problem = problemOf (compile declared) [] sample
    let density, design = densityOf Target.Likelihood problem, problem.Design
    let points = Array.init 8 (fun _ -> pointNearStart random 0.2 problem)
    let value, gradient = valueAndGradient density points[0]
    Expect.isTrue (Double.IsFinite value) "The likelihood is finite"
    allClose 2e-5 "the gradient" (Calculus.gradient (fun point -> density.Evaluate(ReadOnlySpan point)) points[0]) gradient

    let inLanes, slopes = Array.zeroCreate<float> 8, Array.map Array.copy points
    problem.CreateBatch(Target.Likelihood, 8).Evaluate(ReadOnlySpan points, Span inLanes, ReadOnlySpan slopes)
    close 1e-10 "a lane's likelihood" value inLanes[0]
    allClose 1e-8 "a lane's gradient" gradient slopes[0]

    let filter = onlineFilter problem.Model (problem.ThetaOf(ReadOnlySpan points[0]))

    let terms =
        [|
            for segment in design.Segments do
                for row in segment.Start .. segment.End - 1 do
                    filter.Predict(design, segment, row)
                    filter.Update(design, row)
        |]

    close 1e-10 "the likelihood, a date at a time" value (terms |> Array.filter (Double.IsNaN >> not) |> Array.sum)

/// A series with gaps gets other kernels than a whole one.
let enginesAgree (random: Random) (declared: ModelDeclaration) : unit =
    for holes in [ 0.0; 0.05 ] do
        enginesAgreeOn holes random declared

let likelihoodAt (declared: ModelDeclaration) (parameters: (string * float) list) (values: float[]) : float =
    let compiled = compile declared
    logLikelihood compiled (Sample values) (thetaOf compiled parameters)

let private share (name: string) (start: float) =
    param name (Prior.uniform 0.0 1.0) |> startingAt start

/// A long sum that may feed on itself, and single lags on either side of the length at which they become long sums.
let private longMemory (feedback: float) (lags: int) : ModelDeclaration =
    model "long" {
        let! a = share "a" 0.1
        let! decay = share "decay" 0.7
        let v = sampleMean (square observation)
        let weights = [ for lag in 1..lags -> a * pown decay lag ]

        let! h =
            recursive (fun h ->
                0.3
                + pastSum weights v (square observation + feedback * h)
                + 0.1 * past 3 (2.0 * v) h
                + 0.1 * past 20 a (abs observation + feedback * h))

        return normal 0.0 (sqrt h)
    }

let private longSumMatches (random: Random) : unit =
    for feedback, lags in List.allPairs [ 0.0; 1.0 ] [ 1; 8; 9; 33; 200 ] do
        let y, a, decay = returnsLike random 130, 0.01, 0.97

        let v, h =
            Array.averageBy (fun value -> value * value) y, Array.zeroCreate<float> y.Length

        for t in 0 .. y.Length - 1 do
            let earlier (lag: int) (before: float) (value: int -> float) =
                if t < lag then before else value (t - lag)

            h[t] <-
                0.3
                + List.sum
                    [
                        for lag in 1..lags -> a * pown decay lag * earlier lag v (fun s -> y[s] * y[s] + feedback * h[s])
                    ]
                + 0.1 * earlier 3 (2.0 * v) (Array.get h)
                + 0.1 * earlier 20 a (fun s -> abs y[s] + feedback * h[s])

        likelihoodAt (longMemory feedback lags) [ "a", a; "decay", decay ] y
        |> close 1e-12 $"a sum of {lags} lags" (Array.sum (Array.map2 logNormal h y))

/// Its mean reads a lag outside `past`, and so has no first value of its own.
let private arma: ModelDeclaration =
    model "arma" {
        let! phi = share "phi" 0.5
        let! theta = share "theta" 0.3

        let! m =
            recursive (fun m -> phi * lag 1 + theta * past 1 Expr.Zero (observation - m))

        return normal m 1.0
    }

let private armaMatches (random: Random) : unit =
    let y = returnsLike random 40

    let residuals =
        Array.pairwise y
        |> Array.scan (fun e (last, now) -> now - 0.6 * last - 0.2 * e) 0.0

    close 1e-12 "ARMA" (Array.sumBy (logNormal 1.0) residuals[1..]) (likelihoodAt arma [ "phi", 0.6; "theta", 0.2 ] y)

let private twoDatesBack (random: Random) : unit =
    let declared =
        model "back" {
            let! b = share "b" 0.5
            let! h = recursion (expr 2.0) (fun h -> square (lag 1) + b * previous h)
            return normal (0.1 * previous h) (sqrt h)
        }

    let y, h = returnsLike random 30, Array.create 30 2.0

    for t in 1..29 do
        h[t] <- y[t - 1] * y[t - 1] + 0.4 * h[max 0 (t - 2)]

    close
        1e-12
        "the likelihood"
        (List.sum [ for t in 1..29 -> logNormal h[t] (y[t] - 0.1 * h[t - 1]) ])
        (likelihoodAt declared [ "b", 0.4 ] y)

let private gray: ModelDeclaration =
    model "gray" {
        let! omega = share "omega" 0.3
        let! beta = share "beta" 0.6
        let! average = regimeAverage

        let! h =
            recursive (fun h ->
                omega
                + 0.1 * past 1 Expr.One (square observation)
                + beta * past 1 Expr.One (average h))

        return normal 0.0 (sqrt h)
    }

let private grayMatches (random: Random) : unit =
    let y, omega = returnsLike random 60, [| 0.1; 0.4; 0.9 |]
    let p = [| [| 0.8; 0.15; 0.05 |]; [| 0.1; 0.7; 0.2 |]; [| 0.3; 0.1; 0.6 |] |]

    let move (weights: float[]) =
        Array.init 3 (fun into -> Array.sum (Array.mapi (fun from weight -> weight * p[from][into]) weights))

    let stationary =
        List.fold (fun weights _ -> move weights) [| 1.0; 0.0; 0.0 |] [ 1..300 ]

    let advance (total: float, predicted: float[], last: float, average: float) (value: float) =
        let h = omega |> Array.map (fun own -> own + 0.1 * last * last + 0.6 * average)

        let joint =
            Array.map2 (fun weight variance -> weight * exp (logNormal variance value)) predicted h

        total + log (Array.sum joint),
        move (joint |> Array.map (fun part -> part / Array.sum joint)),
        value,
        Array.sum (Array.map2 (*) predicted h)

    let expected, _, _, _ = Array.fold advance (0.0, stationary, 1.0, 1.0) y

    let parameters =
        [
            "beta", 0.6
            for from in 0..2 do
                $"omega_{from + 1}", omega[from]

                for into in 0..2 do
                    $"p_{from + 1}_{into + 1}", p[from][into]
        ]

    close 1e-12 "Gray's likelihood" expected (likelihoodAt (switching 3 gray) parameters y)

/// A missing value teaches nothing, so the regimes' probabilities only move.
let private grayMovesOverAGap () : unit =
    let declared =
        model "weights" {
            let! sigma = share "sigma" 0.5
            let! average = regimeAverage
            return normal (average sigma) sigma
        }

    let parameters =
        [
            "sigma_1", 0.2
            "sigma_2", 0.9
            "p_1_1", 0.9
            "p_1_2", 0.1
            "p_2_1", 0.3
            "p_2_2", 0.7
        ]

    let joint (low: float) (y: float) =
        let mean = 0.2 * low + 0.9 * (1.0 - low)
        low * exp (logNormal 0.04 (y - mean)), (1.0 - low) * exp (logNormal 0.81 (y - mean))

    let move (low: float) = 0.9 * low + 0.3 * (1.0 - low)
    let a, b = joint 0.75 1.0
    let c, d = joint (move (move (a / (a + b)))) 0.4
    close 1e-12 "the likelihood" (log ((a + b) * (c + d))) (likelihoodAt (switching 2 declared) parameters [| 1.0; nan; 0.4 |])

let private lastOfferHolds () : unit =
    let names =
        (compile (garch normalNoise |> withArchOrder 2 |> withArchOrder 3)).Parameters
        |> Seq.map _.Name

    Expect.contains names "alpha3" "The later order holds"

/// A Poisson count's score in its log mean is the count less the mean.
let private scoreMatches (random: Random) : unit =
    let declared =
        model "counts" {
            let! a = share "a" 0.1

            let! f =
                recursive (fun f -> 0.2 + a * past 1 Expr.Zero (score (exp >> poisson) f) + 0.7 * past 1 Expr.One f)

            return poisson (exp f)
        }

    let y = Array.init 40 (fun _ -> float (random.Next 6))
    let f = y |> Array.scan (fun f count -> 0.2 + 0.1 * (count - exp f) + 0.7 * f) 0.9

    let term (f: float) (count: float) =
        count * f - exp f - MathNet.Numerics.SpecialFunctions.GammaLn(count + 1.0)

    close 1e-12 "the likelihood" (Array.sum (Array.map2 term f[..39] y)) (likelihoodAt declared [ "a", 0.1 ] y)

let private expectationsMatch () : unit =
    let valueOf (value: Expr) =
        let tape = Tape(0, [| value |])
        tape.Run()
        tape[0]

    close 1e-9 "E exp(X)" (exp (0.3 + 0.125)) (valueOf (Law.expectation exp (normal 0.3 0.5)))
    close 1e-9 "E |Z|^3" (2.0 * sqrt (2.0 / Math.PI)) (valueOf (Law.expectation (fun z -> abs z ** 3.0) standardNormal))
    close 1e-9 "E log X" (1.0 - 0.5772156649015329 + log 3.0) (valueOf (Law.expectation log (gammaLaw (expr 2.0) (expr 3.0))))
    close 1e-12 "E X^2" 2.0 (valueOf (Law.expectation square (categorical [ -1, expr 0.75; 1, expr 0.125; 3, expr 0.125 ])))

let tests: Test =
    testList
        "the past"
        [
            randomly "long sums match a plain loop" 1 longSumMatches
            randomly "an equation may read a lag beside its past" 1 armaMatches
            randomly "a state may be read two dates back, and in the law" 1 twoDatesBack
            randomly "an average over regimes gives Gray's model" 1 grayMatches
            testCase "that average only moves over a missing value" grayMovesOverAGap
            testCase "of two orders, the later holds" lastOfferHolds
            randomly "the compiler's score is the textbook's" 1 scoreMatches
            testCase "a law's expectations match closed forms" expectationsMatch
            for name, declared in
                [
                    "a long sum", switching 2 (longMemory 0.0 70)
                    "a long sum of itself", switching 2 (longMemory 1.0 70)
                    "ARMA", switching 2 arma
                    "Gray's model", switching 2 gray
                ] do
                randomly $"the engines agree on {name}" 1 (fun random -> enginesAgree random declared)
        ]
