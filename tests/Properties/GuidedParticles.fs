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
open RegimeToolkit.Tests.ParticleCases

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
