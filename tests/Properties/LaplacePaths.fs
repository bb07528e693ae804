/// Laplace's approximation and the particles that correct it, against Kalman's filter, quadrature and plain particles.
module internal RegimeToolkit.Tests.LaplacePaths

open System
open System.Threading
open Expecto
open RegimeToolkit
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Estimators
open RegimeToolkit.Inference.Estimators.Optimisation
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Filters.Laplace
open RegimeToolkit.Inference.Filters.Selection

let private laplaceFor (model: ICompiledModel) : LaplaceFilter =
    LaplaceFilter(FilterSelection.For model)

let private smooth (design: Design) (theta: float[]) (seed: Nullable<uint64>) : float =
    (laplaceFor design.Model).CreateSmooth(design, theta, seed).Evaluate theta

let private fewParticles (random: Random) (design: Design) (near: float[]) : ILikelihood =
    let anchor = Anchor.AtMean(GaussianPath(JointDensity design), ReadOnlySpan near)

    LaplaceFilter(FilterSelection.For design.Model, Particles = 8, Anchor = anchor)
        .CreateLikelihood(design, random.Seed(), CancellationToken.None)

/// Three states that read each other, the covariate and the last value.
let private linear: Lazy<ICompiledModel> =
    lazy
        (model "linear" {
            let! phi = param "phi" (Dsl.Prior.uniform -1.0 1.0)
            let! sd = param "sd" (Dsl.Prior.halfNormal 1.0)

            let! pair =
                latents [ normal 1.0 sd; standardNormal ] (fun s ->
                    [
                        normal (phi * s[0] + 0.2 * s[1]) sd
                        normal (0.5 * s[1] - 0.1 * s[0] + covariate "x") 0.7
                    ])

            let! third =
                latent (normal pair[0] 2.0) (fun before -> normal (0.3 * before + 0.4 * pair[1] + 0.1 * lag 1) sd)

            return normal (pair[0] - third) 0.8
         }
         |> compile)

let private isExactWhenLinear (random: Random) =
    let sample =
        sampleOf (returnsLike random 150 |> withHoles random 0.1) (Array.init 150 (fun _ -> random.Gaussian())) [| 0; 71; 75 |]

    let design, theta =
        Design(linear.Value, sample), [| random.Between(-0.9, 0.9); random.Between(0.1, 2.0) |]

    let exact = logLikelihood linear.Value sample theta
    close 1e-9 "Laplace's" exact (smooth design theta (Nullable()))
    close 1e-9 "the corrected" exact (smooth design theta (Nullable(random.Seed())))
    close 1e-9 "the twisted filter's" exact ((fewParticles random design [| 0.5; 1.0 |]).Evaluate theta)

let private leverage = lazy (compile (svLeverage normalNoise))

let private leverageCase (random: Random) (phi: float, sigma: float, rho: float) : Design * float[] * float =
    let theta =
        thetaOf leverage.Value [ "mu", 0.0; "phi", phi; "sigma", sigma; "rho", rho ]

    let sample =
        Sample((simulate random leverage.Value theta 300).Values |> withHoles random 0.03, SequenceStarts = [| 0; 130 |])

    Design(leverage.Value, sample), theta, logLikelihood leverage.Value sample theta

let private isUnbiased (random: Random) =
    let design, theta, exact = leverageCase random (0.8, 0.7, -0.6)
    let likelihood = fewParticles random design (Array.map ((*) 0.8) theta)
    averagesTo "the likelihood over quadrature's" 1.0 (Array.init 3000 (fun _ -> exp (likelihood.Evaluate theta - exact)))

let private correctionRemovesTheError (random: Random) =
    let design, theta, exact = leverageCase random (0.5, 1.1, -0.4)

    let corrected =
        Array.init 20 (fun _ -> smooth design theta (Nullable(random.Seed())))

    Expect.isGreaterThan (abs (smooth design theta (Nullable()) - exact)) 0.4 "Laplace's approximation errs here"
    near 0.1 "the corrected log-likelihood" exact (Array.average corrected)

let private forgetsEarlierEvaluations (random: Random) =
    let design, theta, _ = leverageCase random (0.8, 0.7, -0.6)

    let density =
        (laplaceFor design.Model).CreateSmooth(design, Array.map ((*) 0.9) theta, Nullable 1UL)

    let first = density.Evaluate theta
    density.Evaluate(ReadOnlySpan(Array.map ((*) 0.3) theta)) |> ignore
    Expect.equal (density.Evaluate theta) first "The same value comes back"

let private findsQuadraturesMaximum (random: Random) =
    let design, _, _ = leverageCase random (0.8, 0.7, -0.6)
    let problem, run = problemOf design.Model [] design.Sample, runWith random
    let filter = laplaceFor design.Model
    let exact = PointEstimator.Fit(problem, SearchSettings(), true, run)

    let approximate =
        Problem(problem.Design, problem.FixedValues, problem.StartValues, Filter = filter)

    let found = ApproximateSearch(approximate, filter, SearchSettings(), run).Fit true
    Expect.isEmpty (List.ofSeq found.Warnings) "No warning is given"

    for index, uncertainty in Array.indexed exact.Uncertainties do
        let error = uncertainty.StandardError
        near (0.2 * error) "an estimate" exact.Theta[index] found.Theta[index]
        near (0.15 * error) "its standard error" error found.Uncertainties[index].StandardError

/// The value shows the size of a state and not its sign, so the path has a mode for every run of signs.
let private signless: ModelDeclaration =
    model "signless" {
        let! sd = param "sd" (Dsl.Prior.halfNormal 1.0)
        let! x = latent (normal 0.3 1.0) (fun x -> normal (0.1 + 0.5 * x) 1.0)
        let! level = latent standardNormal (fun level -> normal (0.5 * level) 0.2)
        return normal (square x + level) sd
    }

let private givesWayWhenPoor () =
    let model = Model.From signless

    let series =
        Series.FromValues(model.Simulate(readOnlyDict [ "sd", 0.7 ], 60).Values)

    let named = model.Fit(series, FitOptions(Method = FitMethod.MaximumLikelihood))
    Expect.contains (named.Warnings |> Seq.map _.Code) ApproximateSearch.Poor "A method that was named warns"
    Expect.equal (model.Fit(series, FitOptions(MaxIterations = 8)).Method) FitMethod.SmcEm "The default changes"

let tests: Test =
    testList
        "Laplace"
        [
            randomly "every form is Kalman's likelihood on a linear model" 10 isExactWhenLinear
            randomly "eight twisted particles are unbiased" 2 isUnbiased
            randomly "the correction removes the approximation's error" 2 correctionRemovesTheError
            randomly "a value does not depend on earlier ones" 2 forgetsEarlierEvaluations
            randomly "the search finds quadrature's maximum and standard errors" 1 findsQuadraturesMaximum
            testCase "a path with many modes is left to particles" givesWayWhenPoor
        ]
