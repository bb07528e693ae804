/// EM, maximum likelihood and the sequential samplers.
module internal RegimeToolkit.Tests.Estimators

open System
open System.Threading
open Expecto
open MathNet.Numerics
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Specimens
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Estimators
open RegimeToolkit.Inference.Estimators.Optimisation
open RegimeToolkit.Inference.Estimators.Sequential

let private neverFalls (isClosedForm: bool) (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let likelihood = exactOn problem.Design

    Expect.equal
        (not (isNull (ClosedFormMStep.For(problem, problem.Space, likelihood))))
        isClosedForm
        "The M-step is in closed form"

    let em = ExpectationMaximisation(problem, likelihood)

    let point, accelerated = pointNearStart random 1.0 problem, ResizeArray<float>()

    em.Maximise(Span(Array.copy point), 12, 0.0, accelerated, CancellationToken.None)
    |> ignore

    let step (from: float[]) (_: int) =
        let next = Array.copy from
        em.Iterate(ReadOnlySpan from, Span next, CancellationToken.None) |> ignore
        next

    let plain =
        List.scan step point [ 1..8 ]
        |> List.map (fun reached -> logLikelihood problem.Model problem.Design.Sample (problem.ThetaOf reached))
    // A new grid moves a quadrature likelihood by its own error.
    let slack = if problem.Model.Variables.Latents = 0 then 1e-9 else 1e-5

    for trace in [ plain; List.ofSeq accelerated ] do
        Expect.all (List.pairwise trace) (fun (before, after) -> after >= before - slack) $"No step falls: %A{trace}"
        Expect.isGreaterThan (List.last trace) trace.Head "The steps climb"

let private sticky = [ "p_1_1", 0.97; "p_1_2", 0.03; "p_2_1", 0.06; "p_2_2", 0.94 ]

/// Each estimate's distance from the truth in its standard errors, on a simulated series.
let private standardisedErrors
    (random: Random)
    (model: ICompiledModel)
    (truth: (string * float) list)
    (length: int)
    : (string * float)[] =
    let theta = thetaOf model truth
    let problem = problemOf model [] (simulate random model theta length)

    let estimate =
        PointEstimator.Fit(problem, SearchSettings(Starts = Nullable 3), true, runWith random)

    Expect.isTrue estimate.Converged "The search converged"

    theta
    |> Array.mapi (fun index value ->
        model.Parameters[index].Name, (estimate.Theta[index] - value) / estimate.Uncertainties[index].StandardError)

let private recovers (name: string) (declared: ModelDeclaration) (length: int) (truth: (string * float) list) : Test =
    randomly name 1 (fun random ->
        for parameter, error in standardisedErrors random (compile declared) truth length do
            near 4.5 $"standard errors between {parameter} and its estimate" 0.0 error)

let private covers (name: string) (declared: ModelDeclaration) (length: int) (truth: (string * float) list) : Test =
    randomly name 1 (fun random ->
        let model, series = compile declared, 200

        for errors in
            Array.init series (fun _ -> standardisedErrors random model truth length)
            |> Array.transpose do
            for level, reach in [ 0.5, 0.6745; 0.95, 1.96 ] do
                occursAt
                    $"{level} intervals that cover {fst errors[0]}"
                    level
                    series
                    (errors |> Array.filter (fun (_, error) -> abs error < reach)).Length)

let private stationaryHmm =
    hmm normalNoise |> switching 2 |> estimatingInitial false

let private hmmTruth =
    [ "mu_1", 0.5; "mu_2", -1.0; "sigma_1", 0.6; "sigma_2", 2.0 ] @ sticky

/// Poisson counts under a gamma prior, whose posterior and marginal likelihood are known.
let private conjugate (fit: Problem -> RunContext -> Estimate) (evidenceMargin: float) (sdMargin: float) (random: Random) =
    let shape, rate, truth =
        random.Between(1.0, 4.0), random.Between(0.3, 2.0), random.Between(1.0, 6.0)

    let counts =
        Array.init 250 (fun _ -> float (Distributions.Poisson.Sample(random, truth)))

    let declared =
        model "counts" {
            let! mean = param "mean" (Prior.gamma shape rate)
            return poisson mean
        }

    let posterior =
        (fit (problemOf (compile declared) [] (Sample counts)) (runWith random)).Posterior

    let draws = posterior.Draws[0] |> Array.map Array.head
    let laterShape, laterRate = shape + Array.sum counts, rate + float counts.Length
    let logConstant (a: float) (b: float) = SpecialFunctions.GammaLn a - a * log b

    let evidence =
        logConstant laterShape laterRate
        - logConstant shape rate
        - Array.sumBy (fun count -> SpecialFunctions.GammaLn(count + 1.0)) counts

    let sd = sqrt laterShape / laterRate
    near evidenceMargin "log marginal likelihood" evidence posterior.LogMarginalLikelihood
    near (sdMargin * sd) "posterior mean" (laterShape / laterRate) (Array.average draws)
    near (sdMargin * sd) "posterior sd" sd (sdOf draws)

let tests: Test =
    testList
        "estimators"
        [
            forEach
                "closed-form EM never lowers the likelihood"
                8
                (List.map named [ "hmm, 3 regimes"; "hmm, poisson"; "hmm, categorical"; "change points" ])
                (neverFalls true)
            forEach
                "numerical EM never lowers the likelihood"
                3
                (List.map
                    named
                    [
                        "hmm, std"
                        "hmm, 5 regimes, shared sigma"
                        "hmm, some of P fixed"
                        "hmm, gamma"
                        "garch, mixture"
                        "ar, time-varying"
                        "a written matrix"
                        "durations"
                        "durations, garch, 3 regimes"
                        "msm"
                        "coupled chains, 2 regimes"
                        "local level"
                        "local trend, regressor"
                        "drifting beta"
                    ])
                (neverFalls false)
            forEach
                "exact EM on a grid never lowers the likelihood"
                2
                (List.map named [ "sv"; "sv, std, 2 regimes"; "sv, leverage"; "linear-sv, mixture" ])
                (neverFalls false)
            testList
                "simulate-then-fit recovers the parameters"
                [
                    recovers "hmm" stationaryHmm 2000 hmmTruth
                    recovers
                        "gjr, sstd"
                        (gjr (skewed studentT))
                        6000
                        [
                            "omega", 0.05
                            "alpha", 0.06
                            "gamma", 0.12
                            "beta", 0.82
                            "nu", 7.0
                            "xi", 0.85
                        ]
                    recovers
                        "egarch, ged"
                        (egarch ged)
                        4000
                        [ "omega", 0.02; "alpha", 0.2; "gamma", -0.1; "beta", 0.93; "nu", 1.4 ]
                    recovers
                        "tgarch, mean equation"
                        (tgarch normalNoise |> withMean (meanEquation (Some "mu") 1 [ "x" ]))
                        4000
                        [
                            "mu", 0.3
                            "ar1", 0.4
                            "b_x", -0.5
                            "omega", 0.06
                            "alpha", 0.08
                            "gamma", 0.18
                            "beta", 0.83
                        ]
                    recovers
                        "arch, 2 regimes"
                        (arch normalNoise |> switching 2)
                        6000
                        ([ "omega_1", 0.2; "omega_2", 3.0; "alpha_1", 0.2; "alpha_2", 0.3 ] @ sticky)
                    recovers
                        "ar, time-varying"
                        (autoregression 1 normalNoise |> switching 2 |> withTransitionRegressors [ "x" ])
                        3000
                        ([
                            "phi1_1", 0.5
                            "phi1_2", -0.2
                            "logit", -2.5
                            "logit_x_1_2", 1.0
                            "logit_x_2_1", -0.7
                         ]
                         @ hmmTruth)
                    recovers "sv, leverage" (svLeverage normalNoise) 1500 [ "mu", -0.5; "phi", 0.9; "sigma", 0.4; "rho", -0.5 ]
                ]
            testList
                "intervals cover at their stated rate"
                [
                    covers "hmm" stationaryHmm 1000 hmmTruth
                    covers "garch" (garch normalNoise) 2000 [ "omega", 0.2; "alpha", 0.25; "beta", 0.55 ]
                ]
            // With 2,000 particles, of which half are effective, a posterior mean errs by about 0.03 sd.
            randomly
                "resample-move matches a conjugate posterior"
                3
                (conjugate (fun problem run -> ResampleMove(problem, 2000, run).Fit true) 0.25 0.12)
            randomly
                "Liu and West's sampler is near a conjugate posterior"
                1
                (conjugate (fun problem run -> LiuWest(problem, 2000, run).Fit false) 0.35 0.25)
        ]
