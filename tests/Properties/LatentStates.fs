/// The quadrature and particle filters and smoothers, against Kalman's and against each other.
module internal RegimeToolkit.Tests.LatentStates

open System
open System.Threading
open Expecto
open RegimeToolkit
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Filters.Particle
open RegimeToolkit.Inference.Filters.Quadrature

let private linear (size: int) : ICompiledModel =
    let parameters (stem: string) (count: int) =
        List.init count (fun index -> param $"{stem}{index}" (Dsl.Prior.uniform -2.0 3.0))

    model "linear" {
        let! entries = parameters "a" (size * size)
        let! sds = parameters "s" (size + 1)

        let next (before: Expr list) (row: Expr list) (sd: Expr) =
            normal (List.map2 (*) row before |> List.sum) sd

        let! state =
            latents (List.replicate size standardNormal) (fun before ->
                List.map2 (next before) (List.chunkBySize size entries) (List.take size sds))

        return normal (List.sum state) (List.last sds)
    }
    |> compile

let private linearModels = [| lazy (linear 1); lazy (linear 2) |]

let private linearSystem (random: Random) (size: int) : Kalman.LinearSystem * float[] =
    let system: Kalman.LinearSystem =
        {
            Transition =
                Array.init size (fun row ->
                    Array.init size (fun column ->
                        if row = column then
                            random.Between(-0.7, 0.8)
                        else
                            random.Between(-0.2, 0.2)))
            StepSds = Array.init size (fun _ -> random.Between(0.4, 1.0))
            NoiseSd = random.Between(0.6, 1.5)
        }

    system, Array.concat [ Array.concat system.Transition; system.StepSds; [| system.NoiseSd |] ]

/// The values hold no outlier, at which few particles would count and no margin would be known.
let private linearCase (random: Random) (size: int) : Design * float[] * Kalman.Solution =
    let system, theta = linearSystem random size

    let values =
        Array.init 25 (fun _ -> random.Between(-1.3, 1.3)) |> withHoles random 0.1

    Design(linearModels[size - 1].Value, Sample values), theta, Kalman.solve system values

let private simulates (size: int) (random: Random) =
    let system, theta = linearSystem random size

    let errors =
        (Kalman.solve system (simulate random linearModels[size - 1].Value theta 3000).Values).StandardisedErrors

    follows "the one-step errors" (fun z -> MathNet.Numerics.Distributions.Normal.CDF(0.0, 1.0, z)) errors
    averagesTo "their variance" 1.0 (errors |> Array.map (fun error -> error * error))
    averagesTo "their autocorrelation" 0.0 (errors |> Array.pairwise |> Array.map (fun (a, b) -> a * b))

let private meanAndVariance (belief: IBelief) (index: int) : float * float =
    let weights, points =
        belief.Weights(0).ToArray(), belief.Latent(index).Take(belief.Points).ToArray()

    Expect.isTrue (Array.min weights >= 0.0) "No weight is negative"
    close 1e-10 "sum of the weights" 1.0 (Array.sum weights)

    let moment (power: int) =
        Array.fold2 (fun total weight point -> total + weight * pown point power) 0.0 weights points

    moment 1, moment 2 - moment 1 * moment 1

/// The margin is in standard deviations, for the mean and for the standard deviation itself.
let private agrees (margin: float) (what: string) (exact: Kalman.Gaussian) (index: int) (mean: float, variance: float) =
    let sd = sqrt exact.Covariance[index, index]
    near (margin * sd) $"mean of {what}" exact.Mean[index] mean
    near (margin * sd / sqrt 2.0) $"sd of {what}" sd (sqrt variance)

let private quadratureFilters (random: Random) =
    let design, theta, exact = linearCase random 1
    near 1e-3 "log-likelihood" exact.LogLikelihood (logLikelihood design.Model design.Sample theta)
    let fine: IFilter = QuadratureFilter 1
    near 1e-7 "log-likelihood on a finer grid" exact.LogLikelihood (fine.CreateExact(design).Evaluate(ReadOnlySpan theta))
    let filter = OnlineFilter(design.Model, ReadOnlySpan theta, fine, 0UL)

    for row, state in Array.indexed exact.Filtered do
        filter.Predict(design, design.Segments[0], row)
        filter.Update(design, row) |> ignore
        agrees 1e-5 $"the filter at row {row}" state 0 (meanAndVariance filter.Belief 0)

let private particlesFilter (size: int) (kind: ParticleFilter) (scheme: Resampling) (random: Random) =
    let design, theta, exact = linearCase random size
    let count = 20_001

    let likelihood =
        ParticleLikelihood(design, ParticleSettings(count, scheme, kind), random.Seed(), CancellationToken.None)

    likelihood.OnFiltered <-
        Action<int>(fun row ->
            let effective = likelihood.Cloud.EffectiveSize
            Expect.isTrue (effective >= 1.0 && effective <= float count) "The effective size lies between 1 and N"
            let weights = likelihood.Cloud.Weights(0).ToArray()
            close 1e-8 "effective size" (1.0 / Array.sumBy (fun weight -> weight * weight) weights) effective

            // Resampling leaves copies, so the particles are worth fewer than their weights say.
            for index in 0 .. size - 1 do
                agrees
                    (4.5 / sqrt (effective / 4.0))
                    $"component {index} at row {row}"
                    exact.Filtered[row]
                    index
                    (meanAndVariance likelihood.Cloud index))

    let estimate = likelihood.Evaluate(ReadOnlySpan theta)
    Expect.isLessThan likelihood.Error 0.15 "The reported error is small"
    near (4.5 * likelihood.Error) "log-likelihood" exact.LogLikelihood estimate

let private smooths (size: int) (choice: IFilter) (margin: float) (random: Random) =
    let design, theta, exact = linearCase random size

    let paths =
        drawPaths random (choice.CreateSmoother(design, random.Seed(), CancellationToken.None)) design theta 20_000

    for row, state in Array.indexed exact.Smoothed do
        for index in 0 .. size - 1 do
            let draws = paths |> Array.map (fun path -> path.Latents[index][row])
            agrees margin $"component {index} at row {row}" state index (Array.average draws, sdOf draws ** 2.0)

let private isUnbiased (kind: ParticleFilter) (random: Random) (subject: Specimens.Specimen) =
    let guide = Specimens.problemFor random subject
    let theta = guide.ThetaOf(pointNearStart random 0.5 guide)
    let drawn = simulate random guide.Model theta 70

    let sample =
        sampleOf (withHoles random 0.05 drawn.Values) drawn.Covariates["x"] [| 0 |]

    let exact = logLikelihood guide.Model sample theta

    let settings =
        ParticleSettings(400, Enum.GetValues<Resampling>()[random.Next 4], kind)

    let likelihood =
        ParticleLikelihood(Design(guide.Model, sample), settings, random.Seed(), CancellationToken.None)

    let estimates, errors =
        Array.init 200 (fun _ -> likelihood.Evaluate(ReadOnlySpan theta), likelihood.Error)
        |> Array.unzip

    averagesTo "likelihood over the exact one" 1.0 (estimates |> Array.map (fun estimate -> exp (estimate - exact)))

    near
        0.25
        "reported error over the spread"
        1.0
        (sqrt (errors |> Array.averageBy (fun error -> error * error)) / sdOf estimates)

let private regimesSmoothAlike (random: Random) =
    let model = (Specimens.named "sv, leverage, 2 regimes").Model.Value

    let theta =
        thetaOf
            model
            [
                "mu_1", -1.5
                "mu_2", 1.5
                "phi", 0.5
                "sigma", 0.6
                "rho", -0.4
                "p_1_1", 0.9
                "p_1_2", 0.1
                "p_2_1", 0.2
                "p_2_2", 0.8
            ]

    let design = Design(model, simulate random model theta 30)

    let smoother (choice: IFilter) =
        choice.CreateSmoother(design, random.Seed(), CancellationToken.None)

    let exact =
        (smoother (QuadratureFilter 0)).Smooth(ReadOnlySpan theta).Probabilities[1]

    for choice in
        [
            QuadratureFilter 0 :> IFilter
            MonteCarloFilter(ParticleSettings(20_000, Resampling.Systematic, ParticleFilter.Bootstrap))
        ] do
        let paths = drawPaths random (smoother choice) design theta 5000

        allClose
            0.05
            "share of paths in regime 2"
            exact
            (Array.init design.Length (fun row -> paths |> Array.averageBy (fun path -> float path.Regimes[row])))

let tests: Test =
    let particles =
        MonteCarloFilter(ParticleSettings(50_000, Resampling.Systematic, ParticleFilter.Bootstrap))

    testList
        "latent states"
        [
            randomly "the quadrature filter equals Kalman's" 20 quadratureFilters
            for size in [ 1; 2 ] do
                randomly $"the particle smoother follows Kalman's, in dimension {size}" 1 (smooths size particles 0.1)
                randomly $"a simulated series leaves Kalman's filter white errors, in dimension {size}" 3 (simulates size)
            for kind in Enum.GetValues<ParticleFilter>() do
                for size in [ 1; 2 ] do
                    for scheme in Enum.GetValues<Resampling>() do
                        randomly
                            $"the {kind} filter follows Kalman's, in dimension {size}, by {scheme} resampling"
                            1
                            (particlesFilter size kind scheme)

                Specimens.forEach
                    $"the {kind} likelihood is unbiased, with the error that it reports"
                    1
                    (List.map
                        Specimens.named
                        [
                            "sv"
                            "sv, std, 2 regimes"
                            "sv, leverage"
                            "sv, both equations"
                            "linear-sv, mixture"
                        ])
                    (isUnbiased kind)
            randomly "both smoothers draw regimes with the smoothed probabilities" 1 regimesSmoothAlike
        ]
