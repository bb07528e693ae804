/// Changes to a model or its data that must leave the likelihood as it was.
module internal RegimeToolkit.Tests.Invariances

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Specimens
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Estimators

let private drawTheta (random: Random) (problem: Problem) =
    problem.ThetaOf(pointNearStart random 0.7 problem)

/// Quadrature is right only to its own error, and two models may get different grids.
let private toleranceFor (model: ICompiledModel) =
    if model.Variables.Latents = 0 then 1e-11 else 1e-6

let private relabelling (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let model, theta = problem.Model, drawTheta random problem
    let shift = random.Next(1, model.Chain.Regimes)

    let relabel (regime: int) =
        if regime < 0 then
            regime
        else
            (regime + shift) % model.Chain.Regimes

    let moved =
        [|
            for info in model.Parameters ->
                theta[model.Parameters
                      |> Seq.findIndex (fun other ->
                          other.BaseName = info.BaseName
                          && other.Regime = relabel info.Regime
                          && other.Destination = relabel info.Destination)]
        |]

    Expect.notEqual moved theta "The labels moved"

    close
        (toleranceFor model)
        "log-likelihood"
        (logLikelihood model problem.Design.Sample theta)
        (logLikelihood model problem.Design.Sample moved)

let private sequencesAdd (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let theta, whole = drawTheta random problem, problem.Design.Sample
    let cut, x = random.Next(20, 100), whole.Covariates["x"]

    let over (values: float[]) (covariate: float[]) (starts: int[]) =
        logLikelihood problem.Model (sampleOf values covariate starts) theta

    let parts =
        over whole.Values[.. cut - 1] x[.. cut - 1] [| 0 |]
        + over whole.Values[cut..] x[cut..] [| 0 |]

    close (toleranceFor problem.Model) "log-likelihood" parts (over whole.Values x [| 0; cut |])

let private onlineEqualsBatch (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let theta, design = drawTheta random problem, problem.Design
    let filter = onlineFilter problem.Model theta

    let terms =
        [
            for segment in design.Segments do
                for row in segment.Start .. segment.End - 1 do
                    filter.Predict(design, segment, row)
                    filter.Update(design, row)
        ]

    close
        (toleranceFor problem.Model)
        "log-likelihood"
        (logLikelihood problem.Model design.Sample theta)
        (terms |> List.filter (Double.IsNaN >> not) |> List.sum)

/// The larger model takes the plain one's values by name, and the `neutral` ones. Its other parameters are random.
let private reducesTo
    (name: string)
    (plain: ModelDeclaration)
    (larger: ModelDeclaration)
    (neutral: (string * float) list)
    : Test =
    let models = lazy (compile plain, compile larger)

    randomly name 4 (fun random ->
        let small, large = models.Value
        let sample = withCovariate random (returnsLike random 170)
        let theta = drawTheta random (problemOf small [] sample)

        let given =
            thetaOf
                large
                (neutral
                 @ [ for info, value in Seq.zip small.Parameters theta -> info.Name, value ])

        let filled =
            Array.map2
                (fun value other -> if Double.IsNaN value then other else value)
                given
                (drawTheta random (problemOf large [] sample))

        close (toleranceFor small) "log-likelihood" (logLikelihood small sample theta) (logLikelihood large sample filled))

let private constantLogits (random: Random) =
    let plain = hmm normalNoise |> switching 2 |> estimatingInitial false

    let sample, leave1, leave2 =
        withCovariate random (returnsLike random 50), random.Between(0.01, 0.9), random.Between(0.01, 0.9)

    let under (declared: ModelDeclaration) (chain: (string * float) list) =
        let model = compile declared
        logLikelihood model sample (thetaOf model ([ "mu", 0.0; "sigma_1", 0.5; "sigma_2", 2.0 ] @ chain))

    close
        1e-11
        "log-likelihood"
        (under
            plain
            [
                "p_1_1", 1.0 - leave1
                "p_1_2", leave1
                "p_2_1", leave2
                "p_2_2", 1.0 - leave2
            ])
        (under
            (withTransitionRegressors [ "x" ] plain)
            [
                "logit_x", 0.0
                "logit_1_2", log (leave1 / (1.0 - leave1))
                "logit_2_1", log (leave2 / (1.0 - leave2))
            ])

let tests: Test =
    let exchangeable =
        all
        |> List.filter (fun subject ->
            let spec = subject.Declared.Spec

            spec.IsReplicated
            && spec.Bodies.Length > 1
            && spec.Allows.IsNone
            && not spec.Transitions.IsWritten)

    let gaussian = garch normalNoise

    testList
        "invariances"
        [
            forEach "relabelling changes nothing" 3 exchangeable relabelling
            forEach "the likelihoods of sequences add" 3 all sequencesAdd
            forEach "filtering date by date equals filtering at once" 3 all onlineEqualsBatch
            testList
                "identical regimes equal one regime"
                [
                    for name, plain in
                        [
                            "hmm", hmm studentT
                            "gjr", gjr (skewed studentT)
                            "egarch", egarch normalNoise
                            "ar", autoregression 2 normalNoise
                            "sv", sv normalNoise
                        ] do
                        for count in [ 2; 5 ] do
                            reducesTo $"{name}, {count} regimes" plain (switching count plain) []
                ]
            testList
                "a zero coefficient gives the plain model"
                [
                    reducesTo "beta" (arch normalNoise) gaussian [ "beta", 0.0 ]
                    reducesTo "gamma" gaussian (gjr normalNoise) [ "gamma", 0.0 ]
                    reducesTo "no skew" (tgarch studentT) (tgarch (skewed studentT)) [ "xi", 1.0 ]
                    reducesTo "ged at 2" (egarch normalNoise) (egarch ged) [ "nu", 2.0 ]
                    reducesTo
                        "mean equation"
                        gaussian
                        (withMean (meanEquation (Some "mu") 0 [ "x" ]) gaussian)
                        [ "mu", 0.0; "b_x", 0.0 ]
                    reducesTo "regressor" (regression 1 [] normalNoise) (regression 1 [ "x" ] normalNoise) [ "b_x", 0.0 ]
                    reducesTo "leverage" (sv normalNoise) (svLeverage normalNoise) [ "rho", 0.0 ]
                    for name, declare in [ "gjr", gjr; "egarch", egarch; "tgarch", tgarch; "sv", sv ] do
                        reducesTo
                            $"variance regressor of {name}"
                            (declare normalNoise)
                            (withVarianceRegressors [ "x" ] (declare normalNoise))
                            [ "delta_x", 0.0 ]
                    randomly "transition regressor" 4 constantLogits
                ]
        ]
