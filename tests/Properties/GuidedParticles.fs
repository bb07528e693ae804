/// The guided particle filter, and diffuse, exact and discrete states, against Kalman's filter and sums over what it cannot carry.
module internal RegimeToolkit.Tests.GuidedParticles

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

let private number (name: string) : Parameter = param name (Dsl.Prior.uniform 0.0 2.0)

let private filterOf (count: int) (kind: ParticleFilter) : IFilter =
    MonteCarloFilter(ParticleSettings(count, Resampling.Systematic, kind))

/// A model and a series, with the exact log-likelihood.
[<NoComparison; NoEquality>]
type private Case =
    {
        Design: Design
        Theta: float[]
        Exact: float[] -> float
    }

let private caseOf (model: Lazy<ICompiledModel>) (theta: float[]) (values: float[]) (exact: float[] -> float) : Case =
    {
        Design = Design(model.Value, Sample values)
        Theta = theta
        Exact = exact
    }

let private system (transition: float list list) (stepSds: float list) (noiseSd: float) : Kalman.LinearSystem =
    {
        Transition = transition |> List.map Array.ofList |> Array.ofList
        StepSds = Array.ofList stepSds
        NoiseSd = noiseSd
    }

/// Simulated values, of which the second and a few later ones are missing.
let private gappy (random: Random) (model: Lazy<ICompiledModel>) (theta: float[]) (length: int) : float[] =
    (simulate random model.Value theta length).Values
    |> Array.mapi (fun row value -> if row = 1 || row % 11 = 7 then nan else value)

let private trendFrom (first: Law) : Lazy<ICompiledModel> =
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

let private vagueTrendModel = trendFrom standardNormal
let private diffuseTrendModel = trendFrom diffuse

let private trendSystem (unit: float) (theta: float[]) : Kalman.LinearSystem =
    system [ [ 1.0; theta[3] ]; [ 0.0; 1.0 ] ] [ unit * theta[1]; unit * theta[2] ] (unit * theta[0])

/// The first law is a thousand times as wide as the steps.
let private vagueTrend (noise: float) (random: Random) : Case =
    let theta = [| noise; 1e-3; 3e-4; 1.0 |]
    let values = gappy random vagueTrendModel theta 15
    caseOf vagueTrendModel theta values (fun theta -> (Kalman.solve (trendSystem 1.0 theta) values).LogLikelihood)

/// In units that are small enough, a standard normal first law is flat.
let private diffuseTrend (noise: float) (random: Random) : Case =
    let theta, unit = [| noise; 1.0; 0.4; 0.7 |], 1e-4
    let values = gappy random diffuseTrendModel theta 12 |> Array.map ((+) 5.0)

    caseOf diffuseTrendModel theta values (fun theta ->
        let upTo (values: float[]) =
            (Kalman.solve (trendSystem unit theta) (Array.map ((*) unit) values)).LogLikelihood
            + log unit * float (values |> Array.filter Double.IsFinite).Length

        upTo values - upTo values[..2])

/// The second state is the first one's previous value, and half of its own.
let private carriedModel =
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

let private carriedSystem (theta: float[]) : Kalman.LinearSystem =
    system [ [ 0.6; -0.2 ]; [ 1.0; 0.5 ] ] [ theta[1]; 0.0 ] theta[0]

let private carried (length: int) (random: Random) : Case =
    let theta = [| 0.4; 1.0 |]
    let values = gappy random carriedModel theta length
    caseOf carriedModel theta values (fun theta -> (Kalman.solve (carriedSystem theta) values).LogLikelihood)

/// Sums over every path of a chain that adds one to the value, and that begins at even odds.
let private overSwitches (stay: float) (linear: Kalman.LinearSystem) (values: float[]) : (float[] * float)[] =
    Array.init (1 <<< values.Length) (fun bits ->
        let path = Array.init values.Length (fun row -> float (bits >>> row &&& 1))

        let prior =
            Array.pairwise path
            |> Array.fold (fun product (a, b) -> product * (if a = b then stay else 1.0 - stay)) 0.5

        path, prior * exp (Kalman.solve linear (Array.map2 (-) values path)).LogLikelihood)

let private switchModel =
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

let private switchPaths (values: float[]) (theta: float[]) : (float[] * float)[] =
    overSwitches theta[1] (system [ [ 0.8 ] ] [ 0.5 ] theta[0]) values

let private discrete (noise: float) (random: Random) : Case =
    let theta = [| noise; 0.8 |]
    let values = gappy random switchModel theta 7
    caseOf switchModel theta values (switchPaths values >> Array.sumBy snd >> log)

let private regimeModel =
    lazy
        (model "regimes" {
            let! shift = param "shift" (Dsl.Prior.uniform -1.0 2.0)

            let! x =
                latents [ standardNormal; standardNormal ] (fun x -> [ normal (0.8 * x[0]) 0.5; normal x[1] 0.1 ])

            return normal (x[0] + x[1] + shift) 0.01
         }
         |> switching 2
         |> compile)

let private twoRegimes (random: Random) : Case =
    let chain = [ "p_1_1", 0.8; "p_1_2", 0.2; "p_2_1", 0.2; "p_2_2", 0.8 ]
    let theta = thetaOf regimeModel.Value ([ "shift_1", 0.0; "shift_2", 1.0 ] @ chain)
    let values = gappy random regimeModel theta 7
    let linear = system [ [ 0.8; 0.0 ]; [ 0.0; 1.0 ] ] [ 0.5; 0.1 ] 0.01
    caseOf regimeModel theta values (fun _ -> overSwitches 0.8 linear values |> Array.sumBy snd |> log)

let private recursionModel =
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

let private besideRecursion (random: Random) : Case =
    let theta = [| 0.3; 0.5 |]
    let values = (simulate random recursionModel.Value theta 20).Values

    caseOf recursionModel theta values (fun theta ->
        let means =
            values |> Array.scan (fun mean value -> theta[0] * value + theta[1] * mean) 0.0

        (Kalman.solve (system [ [ 0.5 ] ] [ 1.0 ] 0.3) (Array.map2 (-) values means[.. values.Length - 1])).LogLikelihood)

/// The filter of one state on an even grid, from the densities of its first value, its step and the observation.
let private onGrid (points: float[]) first (step: float -> float -> float) (observe: float -> float -> float) (values: float[]) =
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

let private studentModel =
    lazy
        (model "student" {
            let! noise = number "noise"
            let! x = latent diffuse (fun x -> normal x 1.0)
            return studentTLaw (expr 3.0) |> scaledBy noise |> shiftedBy x
         }
         |> compile)

let private studentLevel (random: Random) : Case =
    let values = gappy random studentModel [| 0.05 |] 8
    let known = Array.filter Double.IsFinite values
    let points = [| Array.min known - 5.0 .. 0.02 .. Array.max known + 5.0 |]

    caseOf studentModel [| 0.05 |] values (fun theta ->
        values
        |> onGrid points (fun _ -> 1.0) (fun x next -> Normal.PDF(x, 1.0, next)) (fun x y -> StudentT.PDF(x, theta[0], 3.0, y))
        |> Array.tail
        |> Array.sum)

let private squareModel =
    lazy
        (model "square" {
            let! noise = number "noise"
            let! x = latent (normal 0.5 1.0) (fun x -> normal (0.5 * x + 0.3) 1.0)
            return normal (square x) noise
         }
         |> compile)

/// The noise is so small that the state is one of the value's two roots.
let private twoRoots (random: Random) : Case =
    let values = Array.init 10 (fun _ -> random.Between(0.2, 3.0))

    let join (before: (float * float) list) (value: float) =
        [
            for root in [ sqrt value; -sqrt value ] ->
                0.5 * root + 0.3,
                before
                |> List.sumBy (fun (mean, mass) -> mass * Normal.PDF(mean, 1.0, root) / (2.0 * abs root))
        ]

    caseOf squareModel [| 1e-5 |] values (fun _ -> Array.fold join [ 0.5, 1.0 ] values |> List.sumBy snd |> log)

let private countModel =
    lazy
        (model "counts" {
            let! exposure = param "exposure" (Dsl.Prior.uniform 0.0 1000.0)

            let! x =
                latent (gammaLaw (expr 10.0) (expr 0.1)) (fun x -> gammaLaw (5.0 + 5.0 * x) (expr 0.1))

            return poisson (exposure * x)
         }
         |> compile)

/// The state is positive, its shape follows its last value, and the counts have no location.
let private sharpCounts (random: Random) : Case =
    let values = gappy random countModel [| 500.0 |] 4

    caseOf countModel [| 500.0 |] values (fun theta ->
        values
        |> onGrid
            [| 0.01..0.015..5.0 |]
            (fun x -> Gamma.PDF(10.0, 10.0, x))
            (fun x next -> Gamma.PDF(5.0 + 5.0 * x, 10.0, next))
            (fun x count -> Poisson.PMF(theta[0] * x, int count))
        |> Array.sum)

let private volatilityModel =
    lazy
        (model "volatility" {
            let! sd = number "sd"
            let! h = latent diffuse (fun h -> normal h sd)
            return normal 0.0 (exp (h / 2.0))
         }
         |> compile)

/// The log variance lies far below zero, where the search for it begins.
let private diffuseVolatility (random: Random) : Case =
    let values = gappy random volatilityModel [| 0.3 |] 10 |> Array.map ((*) 1e-5)

    caseOf volatilityModel [| 0.3 |] values (fun theta ->
        values
        |> onGrid [| -45.0 .. 0.1..10.0 |] (fun _ -> 1.0) (fun h next -> Normal.PDF(h, theta[0], next)) (fun h y ->
            Normal.PDF(0.0, exp (h / 2.0), y))
        |> Array.tail
        |> Array.sum)

let private inflationModel =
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
let private trendInflation (random: Random) : Case =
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

let private isUnbiased (kind: ParticleFilter) (make: Random -> Case) (random: Random) =
    let case = make random
    let exact = case.Exact case.Theta

    let likelihood =
        ParticleLikelihood(case.Design, ParticleSettings(300, Resampling.Systematic, kind), random.Seed(), CancellationToken.None)

    let estimates, errors =
        Array.init 150 (fun _ -> likelihood.Evaluate(ReadOnlySpan case.Theta), likelihood.Error)
        |> Array.unzip

    averagesTo "likelihood over the exact one" 1.0 (estimates |> Array.map (fun estimate -> exp (estimate - exact)))
    Expect.isLessThan (sdOf estimates) 0.7 "The spread is small"
    let reported = sqrt (errors |> Array.averageBy (fun error -> error * error))
    near 0.3 "reported error over the spread" 1.0 (reported / sdOf estimates)

/// Fisher's identity, for the whole gradient and for the sum of its blocks.
let private hasTheScore (make: Random -> Case) (random: Random) =
    let case = make random

    let expectation =
        (filterOf 2000 ParticleFilter.Guided).CreateSimulatedExpectation(case.Design, 200, CancellationToken.None)

    let gradients =
        Array.init 25 (fun _ ->
            expectation.Rng <- Rng(random.Seed())
            expectation.Expect(ReadOnlySpan case.Theta) |> ignore
            let gradient = Array.zeroCreate<float> case.Theta.Length
            expectation.ExpectedLogJoint(ReadOnlySpan case.Theta, Span gradient) |> ignore
            let blocks = expectation.BlockGradients(ReadOnlySpan case.Theta, 3)
            allClose 1e-4 "sum of the blocks" gradient (Array.reduce (Array.map2 (+)) blocks)
            gradient)

    for index in 0 .. case.Theta.Length - 1 do
        let moved (by: float) =
            case.Exact(Array.updateAt index (case.Theta[index] + by) case.Theta)

        averagesTo $"slope {index}" ((moved 1e-3 - moved -1e-3) / 2e-3) (gradients |> Array.map (Array.item index))

let private pathsOf (count: int) (random: Random) (case: Case) : HiddenPath[] =
    let smoother =
        (filterOf count ParticleFilter.Guided).CreateSmoother(case.Design, 0UL, CancellationToken.None)

    drawPaths random smoother case.Design case.Theta 2000

let private agrees (margin: float) (what: string) (exact: Kalman.Gaussian) (index: int) (weights: float[]) (points: float[]) =
    let sd = sqrt exact.Covariance[index, index]
    let mean = Array.map2 (*) weights points |> Array.sum

    let variance =
        Array.map2 (fun weight point -> weight * pown (point - mean) 2) weights points
        |> Array.sum

    near (margin * sd) $"mean of {what}" exact.Mean[index] mean
    near (margin * sd) $"sd of {what}" sd (sqrt variance)

let private smoothsAsKalman (linear: float[] -> Kalman.LinearSystem) (case: Case) (random: Random) : HiddenPath[] =
    // A run of errors of one sign puts the smoothed state in the filter's tail, so a short series takes all the particles it can afford.
    let paths = pathsOf (1_200_000 / case.Design.Length) random case

    for row, state in Array.indexed (Kalman.solve (linear case.Theta) case.Design.Sample.Values).Smoothed do
        for index in 0..1 do
            paths
            |> Array.map (fun path -> path.Latents[index][row])
            |> agrees 0.2 $"state {index} at row {row}" state index (Array.create paths.Length (1.0 / float paths.Length))

    paths

let private smoothsExactStates (random: Random) =
    let paths = smoothsAsKalman carriedSystem (carried 120 random) random

    for path in paths[..50] do
        for row in 1..119 do
            near 1e-7 "the exact state" (path.Latents[0][row - 1] + 0.5 * path.Latents[1][row - 1]) (path.Latents[1][row])

let private smoothsDiscreteStates (random: Random) =
    let case = discrete 0.05 random

    let exact, paths =
        switchPaths case.Design.Sample.Values case.Theta, pathsOf 20_000 random case

    for row in 0 .. case.Design.Length - 1 do
        near
            0.05
            $"the switch at row {row}"
            (Array.sumBy (fun (path: float[], weight) -> path[row] * weight) exact
             / Array.sumBy snd exact)
            (paths |> Array.averageBy (fun path -> path.Latents[0][row]))

/// A second filter takes over the first one's saved state before and after each value, and must go on exactly as the first does.
let private filtersLive (random: Random) =
    let case = vagueTrend 1e-5 random
    let design, filter = case.Design, filterOf 4000 ParticleFilter.Guided

    let create () =
        OnlineFilter(design.Model, ReadOnlySpan case.Theta, filter, random.Seed())

    let live = create ()

    let copy () =
        let other = create ()
        Expect.isTrue (other.Restore(ReadOnlySpan(live.Save()))) "The state is restored"
        other

    for row, state in Array.indexed (Kalman.solve (trendSystem 1.0 case.Theta) design.Sample.Values).Filtered do
        let early = if row = 0 then [] else [ copy () ]

        for each in live :: early do
            each.Predict(design, design.Segments[0], row)

        let others = copy () :: early

        for each in live :: others do
            each.Update(design, row) |> ignore

        for other in others do
            Expect.isTrue (other.Save() = live.Save()) $"The copy replays row {row}"

        for index in 0..1 do
            live.Belief.Latent(index).Take(live.Belief.Points).ToArray()
            |> agrees 0.2 $"state {index} at row {row}" state index (live.Belief.Weights(0).ToArray())

let private movesBlindlyWhereThatServes (random: Random) =
    let model = compile (sv normalNoise)
    let theta = thetaOf model [ "mu", 0.0; "phi", 0.95; "sigma", 0.2 ]

    let design =
        Design(model, Sample(Array.init 100 (fun _ -> random.Between(-1.5, 1.5))))

    let estimate (kind: ParticleFilter) =
        (filterOf 500 kind).CreateLikelihood(design, 7UL, CancellationToken.None).Evaluate(ReadOnlySpan theta)

    Expect.equal (estimate ParticleFilter.Guided) (estimate ParticleFilter.Bootstrap) "The two filters draw alike"

let private warns (declared: ModelDeclaration) (length: int) (random: Random) =
    let model = compile declared
    let design = Design(model, simulate random model [| 1.0 |] length)

    let doubt =
        (filterOf 100 ParticleFilter.Guided).Assess(design, [| 1.0 |], 0.0, runWith random).Doubt

    Expect.isFalse (isNull (box doubt)) "It warns"

/// Each path has a shape of its own, and its draw must be its quantile at its score.
let private inverts (law: Expr -> Law) (shapes: float * float) (cdf: float -> float -> float) (random: Random) =
    let model =
        model "shaped" {
            let! noise = number "noise"
            let! shape = latent (normal 3.0 0.01) (fun _ -> normal 3.0 0.01)
            let! x = latent (law shape) (fun _ -> law shape)
            return normal x noise
        }
        |> compile

    let count, layout = 300, model.Variables
    let context = FilterContext(model, Frame.Allocate(layout, count), 1, false)
    context.SetParameters(ReadOnlySpan [| 1.0 |])

    let given, drawn =
        context.Frame.Columns[layout.Latent 0], context.Frame.Columns[layout.Latent 1]

    let scores = Column.Allocate count

    for path in 0 .. count - 1 do
        given[path] <- exp (random.Between(log (fst shapes), log (snd shapes)))
        scores[path] <- random.Gaussian()

    let samplers =
        LawSampler.ForLatents(Func<_, _, _>(fun regime index -> context.Evaluator.LatentTransition(regime, index)), model, count)

    samplers[1].Transform(context.Frame, 0, ReadOnlySpan(Array.zeroCreate count), scores, drawn)

    let step =
        if context.Evaluator.LatentTransition(0, 1).IsDiscrete then
            1.0
        else
            0.0

    for path in 0 .. count - 1 do
        let below, upTo = cdf given[path] (drawn[path] - step), cdf given[path] drawn[path]

        near
            (2e-5 + (upTo - below) / 2.0)
            $"cdf at shape {given[path]}"
            (Normal.CDF(0.0, 1.0, scores[path]))
            ((below + upTo) / 2.0)

let tests: Test =
    testList
        "guided particles"
        [
            for name, make in
                [
                    "a vague trend", vagueTrend 1e-3
                    "a vague trend that is seen sharply", vagueTrend 1e-5
                    "a diffuse trend", diffuseTrend 0.3
                    "an exact state", carried 15
                    "a discrete state", discrete 0.01
                    "regimes", twoRegimes
                    "a recursion", besideRecursion
                    "Student's noise", studentLevel
                    "a square", twoRoots
                    "counts of a positive state", sharpCounts
                    "a diffuse variance", diffuseVolatility
                    "trend inflation", trendInflation
                ] do
                randomly
                    $"the likelihood is unbiased, with the error that it reports, for {name}"
                    1
                    (isUnbiased ParticleFilter.Guided make)
            for kind in [ ParticleFilter.Bootstrap; ParticleFilter.Auxiliary ] do
                randomly $"the {kind} filter starts a diffuse trend" 1 (isUnbiased kind (diffuseTrend 1.5))
            for name, make in
                [
                    "a diffuse trend", diffuseTrend 0.3
                    "an exact state", carried 15
                    "a discrete state", discrete 0.3
                    "a recursion", besideRecursion
                ] do
                randomly $"the E-step gives the score, for {name}" 1 (hasTheScore make)
            randomly "the smoother follows Kalman's from a vague start" 1 (fun random ->
                smoothsAsKalman (trendSystem 1.0) (vagueTrend 1e-4 random) random |> ignore)
            randomly "the smoother follows Kalman's through an exact state" 1 smoothsExactStates
            randomly "the smoother gives a discrete state its probabilities" 1 smoothsDiscreteStates
            randomly "a live filter follows Kalman's, and replays from any saved state" 1 filtersLive
            randomly "it is the bootstrap filter where guidance would gain little" 2 movesBlindlyWhereThatServes
            randomly
                "it warns when a constant state has worn down to a few values"
                1
                (warns
                    (model "constant" {
                        let! noise = number "noise"
                        let! level = latent diffuse exactly
                        let! x = latent standardNormal (fun x -> normal (0.5 * x) 1.0)
                        return normal (level + x) noise
                    })
                    2000)
            randomly
                "it warns when the first values cannot settle the diffuse states"
                1
                (warns
                    (model "twins" {
                        let! noise = number "noise"
                        let! x = latents [ diffuse; diffuse ] (List.map (fun x -> normal x 1.0))
                        return normal (x[0] + x[1]) noise
                    })
                    10)
            randomly
                "a gamma law with a shape for each path is inverted"
                1
                (inverts (fun shape -> gammaLaw shape Expr.One) (0.2, 500.0) (fun shape x -> Gamma.CDF(shape, 1.0, x)))
            randomly
                "Student's law with a shape for each path is inverted"
                1
                (inverts studentTLaw (1.5, 50.0) (fun nu x -> StudentT.CDF(0.0, 1.0, nu, x)))
            randomly
                "a Poisson law with a rate for each path is inverted"
                1
                (inverts poisson (0.05, 600.0) (fun rate x -> if x < 0.0 then 0.0 else Poisson.CDF(rate, x)))
        ]
