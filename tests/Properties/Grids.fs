/// The quadrature filter on states that are bounded, sharply observed, vague, diffuse or beside a recursion.
module internal RegimeToolkit.Tests.Grids

open System
open Expecto
open MathNet.Numerics.Distributions
open RegimeToolkit
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Filters.Quadrature
open RegimeToolkit.Inference.Laws
open RegimeToolkit.Tests.GridCases

let private followsKalman (tau: float) (sigma: float) (random: Random) =
    let values = walk random 30 tau sigma |> withHoles random 0.15
    holds (kalman tau sigma values).LogLikelihood (Design(normalLevel.Value, Sample values)) [| tau; sigma |]

let private survives (jump: float) (sigma: float) (random: Random) =
    let values =
        walk random 30 0.1 sigma
        |> Array.mapi (fun date value -> if date > 14 then value + 0.1 * jump else value)

    let design, theta = Design(normalLevel.Value, Sample values), [| 0.1; sigma |]
    near 1e-3 "log-likelihood" (kalman 0.1 sigma values).LogLikelihood (valueOf usual design theta)
    streams usual 1e-3 design theta

let private travels (random: Random) =
    let values =
        walk random 1000 1.0 0.3
        |> Array.mapi (fun date value -> value + 3.0 * float date)

    let design, theta = Design(normalLevel.Value, Sample values), [| 1.0; 0.3 |]
    near 1e-3 "log-likelihood" (kalman 1.0 0.3 values).LogLikelihood (valueOf usual design theta)

let private smooths (tau: float) (sigma: float) (random: Random) =
    let values = walk random 8 tau sigma |> withHoles random 0.2
    let design = Design(normalLevel.Value, Sample values)

    let paths =
        drawPaths random (adaptive.CreateExact design) design [| tau; sigma |] 2000

    for row, state in Array.indexed (kalman tau sigma values).Smoothed do
        paths
        |> Array.map (fun path -> path.Latents[0][row])
        |> follows $"the state at row {row}" (fun x -> Normal.CDF(state.Mean[0], sqrt state.Covariance[0, 0], x))

let private predicts (sigma: float) (margin: float) (random: Random) =
    let values = walk random 10 1.0 sigma
    let design = Design(normalLevel.Value, Sample values)
    let online = OnlineFilter(design.Model, ReadOnlySpan [| 1.0; sigma |], usual, 0UL)

    for row, error in Array.indexed (kalman 1.0 sigma values).StandardisedErrors do
        let mixture = Mixture()
        online.Predict(design, design.Segments[0], row)
        online.AddPredictive(mixture, 1.0)
        near margin $"the predictive probability at row {row}" (Normal.CDF(0.0, 1.0, error)) (mixture.Cdf values[row])
        online.Update(design, row) |> ignore

let private withOutliers (isJumping: bool) (sigma: float) (random: Random) =
    // The outlier is as likely to be a move of the state as not, so the filtered law has two peaks.
    let values = walk random 5 1.0 sigma
    values[2] <- values[2] + (if isJumping then 9.0 else sqrt (8.0 * log (5.0 / sigma)))

    let nodes (date: int) =
        rule
            [
                yield! [ -20.0 .. 0.7..25.0 ]
                for power in 0..12 do
                    yield! [ -20.0 - 1.6 ** power; 25.0 + 1.6 ** power ]
                for gap in
                    Seq.initInfinite (fun power -> 0.5 * sigma * 1.6 ** power)
                    |> Seq.takeWhile ((>) 2.0) do
                    yield! [ values[date] - gap; values[date]; values[date] + gap ]
            ]

    let step _ before =
        (if isJumping then studentPdf else normalPdf) before 1.0

    let expected =
        bruteForce nodes (normalPdf 0.0 1.0) step (fun date x -> studentPdf x sigma values[date]) [ 0..4 ]

    holds expected (Design((if isJumping then jumpingLevel else robustLevel).Value, Sample values)) [| 1.0; sigma |]

let private isPositive (floor: float) (random: Random) =
    let values, scale = returnsLike random 5, 0.15

    let nodes =
        rule (spaced (-40.0 / floor) 2.0 -13.0 @ spaced -12.0 0.7 -2.0 @ spaced -1.5 0.2 3.5)
        |> Array.map (fun (u, weight) -> exp u, weight * exp u)

    let step _ before x =
        exp (Gamma.PDFLn(floor + 0.8 * before / scale, 1.0 / scale, x))

    // The third value is missing, so nothing there thins the density near zero.
    let observe date v =
        if date = 2 then
            1.0
        else
            normalPdf 0.0 (sqrt v) values[date]

    let expected =
        bruteForce (fun _ -> nodes) (fun v -> Gamma.PDF(3.0 * floor, 1.0, v)) step observe [ 0..4 ]

    holds expected (Design(squareRoot.Value, Sample(Array.updateAt 2 nan values))) [| floor; scale |]

let private drawsPositivePaths (random: Random) =
    let design = Design(squareRoot.Value, Sample(returnsLike random 6))

    let draws (filter: IFilter) =
        drawPaths random (filter.CreateExact design) design [| 1.5; 0.15 |] 3000
        |> Array.map (fun path -> log (path.Latents[0][2]))

    let graded, moving = draws usual, draws adaptive
    averagesTo "the difference in the log state" 0.0 (Array.map2 (-) graded moving)
    averagesTo "the difference in its square" 0.0 (Array.map2 (fun a b -> a * a - b * b) graded moving)

let private isShare (floor: float) (sigma: float) (random: Random) =
    let values =
        Array.init 5 (fun date -> 0.15 * float date + sigma * random.Gaussian())

    let nodes =
        rule (spaced -30.0 1.5 -4.0 @ spaced -3.0 0.15 3.0 @ spaced 4.0 1.5 30.0)
        |> Array.map (fun (u, weight) -> 1.0 / (1.0 + exp -u), weight / (2.0 + 2.0 * cosh u))

    let step _ p x =
        Beta.PDF(floor + 12.0 * p, floor + 12.0 * (1.0 - p), x)

    let expected =
        bruteForce
            (fun _ -> nodes)
            (fun p -> Beta.PDF(floor, floor, p))
            step
            (fun date p -> normalPdf p sigma values[date])
            [ 0..4 ]

    holds expected (Design(share.Value, Sample values)) [| floor; sigma |]

let private hasMovingEdge (random: Random) =
    let values = Array.init 2 (fun _ -> random.Between(1.0, 3.0))
    let steps = rule [ 0.0..0.2..12.0 ]

    let expected =
        Array.allPairs steps steps
        |> Array.sumBy (fun ((x, a), (e, b)) ->
            a
            * b
            * Gamma.PDF(4.0, 2.5, x)
            * Gamma.PDF(3.0, 2.5, e)
            * normalPdf x 0.5 values[0]
            * normalPdf (0.5 * x + e) 0.5 values[1])

    holds (log expected) (Design(shotNoise.Value, Sample values)) [| 0.4; 0.5 |]

let private runsRecursions (random: Random) =
    let values, alpha, tau = returnsLike random 8, 0.15, 0.4

    let h =
        values |> Array.scan (fun h y -> 0.2 + alpha * y * y + 0.6 * h) (1.0 + alpha)

    let nodes = rule [ -8.0 .. 0.4..8.0 ]

    let observe (date: int) (g: float) =
        if date = 0 then
            1.0
        else
            normalPdf 0.0 (sqrt (h[date]) * exp (g / 2.0)) values[date]

    let step (date: int) (g: float) =
        normalPdf (0.8 * g) (tau * sqrt h[date])

    let expected =
        bruteForce (fun _ -> nodes) (normalPdf 0.0 (0.5 * h[0])) step observe [ 0..7 ]

    holds expected (Design(besideGarch.Value, Sample values)) [| alpha; tau |]

/// Kalman's own update would lose these variances to rounding, so the first value is taken by hand.
let private isVague (tau: float) (random: Random) =
    let values = Array.append [| nan |] (walk random 20 tau tau)
    let before = 1.0 + tau * tau
    let gain = before / (before + tau * tau)

    let rest =
        givenFirst (Array.updateAt 1 (gain * values[1]) values) (fun _ -> tau) (fun date ->
            if date = 1 then tau * sqrt gain else tau)

    holds
        (Normal.PDFLn(0.0, sqrt (before + tau * tau), values[1]) + rest)
        (Design(normalLevel.Value, Sample values))
        [| tau; tau |]

let private settles (tau: float) (random: Random) =
    let values =
        Array.append [| nan; nan |] (walk random 20 tau 1.0 |> Array.map ((+) 1e4))

    let design, theta = Design(diffuseLevel.Value, Sample values), [| tau; 1.0 |]
    holds (givenFirst values (fun _ -> tau) (fun _ -> 1.0)) design theta

    drawPaths random (usual.CreateExact design) design theta 500
    |> Array.map (fun path -> (path.Latents[0][0] - path.Latents[0][1]) / tau)
    |> follows "a step before the state is settled" (fun z -> Normal.CDF(0.0, 1.0, z))

let private settlesEachSequence (random: Random) =
    let parts =
        [ walk random 6 0.5 1.0; Array.append [| nan |] (walk random 6 0.5 1.0) ]

    let design =
        Design(diffuseLevel.Value, Sample(Array.concat parts, SequenceStarts = [| 0; 6 |]))

    let expected =
        parts |> List.sumBy (fun part -> givenFirst part (fun _ -> 0.5) (fun _ -> 1.0))

    near 1e-5 "log-likelihood" expected (valueOf usual design [| 0.5; 1.0 |])
    differentiates usual design [| 0.5; 1.0 |]

/// A failure in the middle of a date must leave nothing behind for the next evaluation.
let private recovers (random: Random) =
    let design = Design(diffuseLevel.Value, Sample(walk random 6 0.5 1.0))
    let exact = usual.CreateExact design
    Expect.equal (exact.Evaluate(ReadOnlySpan [| 1e-20; 1.0 |])) -infinity "So narrow a step cannot be followed"

    Expect.equal
        (exact.Evaluate(ReadOnlySpan [| 0.5; 1.0 |]))
        (valueOf usual design [| 0.5; 1.0 |])
        "The value is that of a new filter"

let private switches (taus: float list) (sigmas: float list) (random: Random) =
    let values = Array.append [| nan |] (walk random 7 0.3 0.3)
    let moves = [| [| 0.9; 0.1 |]; [| 0.3; 0.7 |] |]

    let theta =
        thetaOf
            switchingLevel.Value
            [
                for k in 0..1 do
                    yield! [ $"tau_{k + 1}", taus[k]; $"sigma_{k + 1}", sigmas[k] ]
                    yield! [ for j in 0..1 -> $"p_{k + 1}_{j + 1}", moves[k][j] ]
            ]

    let paths =
        Array.init 256 (fun bits ->
            let at (date: int) = (bits >>> date) &&& 1

            let prior =
                [ 1..7 ]
                |> List.fold (fun p date -> p * moves[at (date - 1)][at date]) [| 0.75; 0.25 |].[at 0]

            at,
            prior
            * exp (givenFirst values (fun date -> taus[at date]) (fun date -> sigmas[at date])))

    let total, design =
        Array.sumBy snd paths, Design(switchingLevel.Value, Sample values)

    holds (log total) design theta

    // The settling value tells of the regime too, so its density's slope in P must be taken off.
    let stay = design.Model.Chain.TransitionIndex
    let gradient = Array.zeroCreate<float> theta.Length
    usual.CreateExact(design).Evaluate(ReadOnlySpan theta, Span gradient) |> ignore

    let at (by: float) =
        valueOf usual design (theta |> Array.updateAt stay (0.9 + by) |> Array.updateAt (stay + 1) (0.1 - by))

    close 2e-3 "slope in p_1_1" ((at 0.002 - at -0.002) / 0.004) (gradient[stay] - gradient[stay + 1])

    allClose
        1e-4
        "smoothed probability of regime 2"
        (Array.init 8 (fun date -> (paths |> Array.sumBy (fun (at, weight) -> float (at date) * weight)) / total))
        (usual.CreateExact(design).Smooth(ReadOnlySpan theta).Probabilities[1])

/// Half of the noise is three hundred times as narrow as the rest, so its peak is lost between the nodes of any coarse rule.
let private findsNarrowPart (random: Random) =
    let noise (state: Expr) (sigma: Expr) =
        normalMixture [ for sd in [ 1.0; 0.003 ] -> Expr.Of 0.5, Expr.Of 0.0, Expr.Of sd ]
        |> scaledBy sigma
        |> shiftedBy state

    let values = walk random 7 1.0 0.3

    let expected =
        Array.init 128 (fun bits ->
            exp (givenFirst values (fun _ -> 1.0) (fun date -> if (bits >>> date) &&& 1 = 0 then 0.5 else 0.0015)))

    holds (log (Array.average expected)) (Design(compile (level diffuse gaussian noise), Sample values)) [| 1.0; 0.5 |]

/// The ends of the observation's support move with its scale, which Fisher's identity does not allow for.
let private hasUniformNoise (random: Random) =
    let noise (state: Expr) (sigma: Expr) =
        density (fun z -> 0.0 * z - log 2.0)
        |> Law.between -1.0 1.0
        |> scaledBy sigma
        |> shiftedBy state

    let values = walk random 4 1.0 0.3

    let nodes (date: int) =
        rule [ for share in -1.0 .. 0.5..1.0 -> values[date] + 0.5 * share ]

    let expected =
        bruteForce nodes (normalPdf 0.0 1.0) (fun _ before -> normalPdf before 1.0) (fun _ _ -> 1.0) [ 0..3 ]

    let design, theta =
        Design(compile (level standardNormal gaussian noise), Sample values), [| 1.0; 0.5 |]

    let refined, gradient =
        usual.Assess(design, theta, 1e-4, runWith random), [| 0.0; 0.0 |]

    near 1e-4 "log-likelihood" expected (refined.Filter.CreateExact(design).Evaluate(ReadOnlySpan theta, Span gradient))

    let at (sigma: float) =
        valueOf adaptive design [| 1.0; sigma |]

    close 2e-3 "slope in the scale" ((at 0.505 - at 0.495) / 0.01) gradient[1]

let private ownsUp () =
    let design = Design(normalLevel.Value, Sample [| 1.0; 1.5; 0.5 |])

    Expect.throwsC (fun () -> usual.Assess(design, [| 1.0; 1e-20 |], 1e-3, runWith (Random 1)) |> ignore) (fun error ->
        Expect.stringContains error.Message "limit of the numerical method" "The method takes the blame")

let private keepsFirstVersion (random: Random) =
    let design, theta =
        Design(normalLevel.Value, Sample(walk random 10 0.5 1.0)), [| 0.5; 1.0 |]

    let first: IFilter = QuadratureFilter(0, true)
    Expect.equal (valueOf first design theta) (valueOf usual design theta) "An even grid that suits the model is kept"
    Expect.equal (valueOf first design [| 0.5; 1e-3 |]) -infinity "The first version has no other filter"

    let saved = OnlineFilter(design.Model, ReadOnlySpan theta, first, 0UL)
    saved.RunTo(design, design.Segments[0], 9, Threading.CancellationToken.None)

    for filter in [ usual; adaptive ] do
        let restored = OnlineFilter(design.Model, ReadOnlySpan theta, filter, 0UL)
        Expect.isTrue (restored.Restore(ReadOnlySpan(saved.Save()))) "The first version's state is restored"

let tests: Test =
    testList
        "quadrature on any support"
        [
            for ratio in [ 1.0; 15.0; 1e3; 1e6 ] do
                randomly
                    $"an observation {ratio} times as sharp as the step gives Kalman's numbers"
                    2
                    (followsKalman 1.0 (1.0 / ratio))

                randomly $"an outlier of a Student-t observation {ratio} times as sharp" 1 (withOutliers false (1.0 / ratio))
            for ratio in [ 1e3; 1e8 ] do
                randomly $"a first law {ratio} times as wide as the step" 2 (isVague (1.0 / ratio))

                randomly
                    $"a step {ratio} times as sharp as the observation gives Kalman's numbers"
                    2
                    (followsKalman (1.0 / ratio) 1.0)
            for sigma in [ 0.5; 1e-3 ] do
                randomly $"Student-t steps and observations of scale {sigma}" 1 (withOutliers true sigma)
            for sigma in [ 0.1; 1e-4 ] do
                randomly $"a jump of sixty steps is followed, with noise of {sigma}" 2 (survives 60.0 sigma)
            randomly "a random walk is followed far from its start" 1 travels
            for tau, sigma in [ 1.0, 1e-3; 1e-3, 1.0 ] do
                randomly $"paths follow Kalman's smoother, with sds {tau} and {sigma}" 1 (smooths tau sigma)
            for sigma, margin in [ 1.0 / 15.0, 1e-5; 1e-6, 1e-3 ] do
                randomly $"the predictive law is Kalman's, with noise of {sigma}" 1 (predicts sigma margin)
            for floor in [ 0.25; 1.5 ] do
                randomly $"a positive state whose least shape is {floor}" 1 (isPositive floor)
            for floor, sigma in [ 0.7, 0.2; 2.0, 0.03 ] do
                randomly $"a state in the unit interval whose least shape is {floor}" 1 (isShare floor sigma)
            randomly "both filters draw the same paths of a positive state" 1 drawsPositivePaths
            randomly "a transition whose lower end moves" 2 hasMovingEdge
            randomly "a recursion beside the state" 2 runsRecursions
            for tau in [ 1e-3; 0.3; 1e3 ] do
                randomly $"a diffuse level with steps of {tau} is settled by its first value" 1 (settles tau)
            for taus, sigmas in
                [
                    [ 0.2; 1.0 ], [ 0.5; 0.2 ]
                    [ 1e-4; 0.5 ], [ 0.3; 0.3 ]
                    [ 0.01; 0.4 ], [ 0.3; 1e-4 ]
                ] do
                randomly $"a switching level with sds {taus} and {sigmas} equals the sum over paths" 2 (switches taus sigmas)
            randomly "each sequence settles a diffuse state anew" 1 settlesEachSequence
            randomly "the filter recovers from a failure" 1 recovers
            randomly "a narrow part of a mixture is found" 1 findsNarrowPart
            randomly "uniform noise has the right gradient" 1 hasUniformNoise
            testCase "a law too narrow for floating point is a clear error" ownsUp
            randomly "the first version keeps its even grid" 1 keepsFirstVersion
        ]
