/// A joint prior that is a product must act as its factors do.
module internal RegimeToolkit.Tests.JointPriors

open Expecto
open RegimeToolkit
open RegimeToolkit.Dsl

let private returns =
    Model.Garch().Simulate(readOnlyDict [ "omega", 0.1; "alpha", 0.1; "beta", 0.8 ], 200).ToSeries()

let private jointly (sd: float) : ModelDeclaration =
    garch normalNoise
    |> withJointPrior "product" [ "alpha"; "beta" ] (fun values ->
        Law.logDensity (normal 0.1 sd) values[0]
        + Law.logDensity (normal 0.7 sd) values[1])

let private singly (sd: float) : ModelDeclaration =
    garch normalNoise
    |> withPrior "alpha" (Prior.normal 0.1 sd)
    |> withPrior "beta" (Prior.normal 0.7 sd)

let tests: Test =
    testList
        "joint priors"
        [
            for sd in [ 0.03; 0.001 ] do
                testCase $"draws follow a prior of sd {sd}" (fun () ->
                    let draws =
                        [|
                            for drawn in Model.From(jointly sd).SimulatePrior(returns, 300) -> drawn.Parameters["beta"]
                        |]

                    near (0.25 * sd) "The mean" 0.7 (Array.average draws)
                    near (0.2 * sd) "The sd" sd (sdOf draws))

                testCase $"SMC under a prior of sd {sd} is as under its factors" (fun () ->
                    let fit declared =
                        Model.From(declared).Fit(returns, FitOptions(Method = FitMethod.Smc))

                    let joint, single = fit (jointly sd), fit (singly sd)
                    near 0.6 "The evidence" single.Posterior.LogMarginalLikelihood joint.Posterior.LogMarginalLikelihood
                    near (0.2 * sd) "The sd" single["alpha"].StandardError joint["alpha"].StandardError)

            testCase "a parameter under one takes no prior of its own" (fun () ->
                Expect.throwsT<InputException>
                    (fun () -> Model.From(jointly 0.1 |> withPrior "beta" (Prior.beta 2.0 2.0)) |> ignore)
                    "It is refused")

            testCase "a saved posterior opens only under its own priors" (fun () ->
                let path = System.IO.Path.GetTempFileName()

                try
                    Model.From(jointly 0.1).Fit(returns, FitOptions(Method = FitMethod.PosteriorMode)).Save path
                    Expect.equal (Fit.Load(path, Model.From(jointly 0.1)).["beta"].Prior) "joint: product" "The prior is named"
                    Expect.throwsT<InputException> (fun () -> Fit.Load(path, Model.From(singly 0.1)) |> ignore) "It is refused"
                finally
                    System.IO.File.Delete path)
        ]
