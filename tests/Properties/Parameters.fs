/// Transforms and priors.
module internal RegimeToolkit.Tests.Parameters

open System
open System.Threading
open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Specimens
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Estimators
open RegimeToolkit.Inference.Estimators.Mcmc
open RegimeToolkit.Inference.Laws
open RegimeToolkit.Inference.Numerics

let private invertsWithinConstraints (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let point, theta = pointNearStart random 4.0 problem, thetaOf problem.Model []
    Expect.isTrue (problem.Space.Constrain(ReadOnlySpan point, Span theta)) "Every point is allowed"
    Expect.isNull (problem.Space.Violation(ReadOnlySpan theta, false)) "No constraint is broken"
    allClose 1e-6 "coordinate" point (problem.PointOf theta)

let private hasItsJacobian (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let point, space = pointNearStart random 1.0 problem, problem.Space.Clone()

    let slopes =
        space.Coordinates
        |> Array.map (fun index -> Calculus.gradient (fun moved -> problem.ThetaOf(ReadOnlySpan moved)[index]) point)

    space.Constrain(ReadOnlySpan point, Span(thetaOf problem.Model [])) |> ignore
    near 1e-5 "log Jacobian" (log (abs (Matrix<float>.Build.DenseOfRowArrays(slopes).Determinant()))) space.LogJacobian

let private onNoise (random: Random) (declared: ModelDeclaration) : Problem =
    problemOf (compile declared) [] (Sample(returnsLike random 60))

let private located (parameter: Parameter) : ModelDeclaration =
    model "located" {
        let! centre = parameter
        return normal centre 1.0
    }

let private priorDraws (random: Random) (count: int) (problem: Problem) : float[][] =
    PriorDraws(problem).Draw(count, Rng(random.Seed()), CancellationToken.None)
    |> Array.transpose

/// From two positive numbers, each family with Math.NET's density and cdf of it.
let private families: (string * (float -> float -> Prior * (float -> float) * (float -> float))) list =
    let like (prior: Prior) (known: IContinuousDistribution) =
        prior, known.Density, known.CumulativeDistribution

    let folded (prior: Prior) (known: IContinuousDistribution) =
        prior, (fun x -> 2.0 * known.Density x), (fun x -> 2.0 * known.CumulativeDistribution x - 1.0)

    [
        "normal", fun a b -> like (Prior.normal a b) (Normal(a, b))
        "student-t", fun a b -> like (Prior.studentT a 1.0 b) (StudentT(1.0, b, a))
        "uniform", fun a b -> like (Prior.uniform -a b) (ContinuousUniform(-a, b))
        "beta", fun a b -> like (Prior.beta a b) (Beta(a, b))
        "stretched beta", fun a b -> like (Prior.beta a b |> Prior.onto -1.0 3.0) (BetaScaled(a, b, -1.0, 4.0))
        "gamma", fun a b -> like (Prior.gamma a b) (Gamma(a, b))
        "inverse-gamma", fun a b -> like (Prior.inverseGamma a b) (InverseGamma(a, b))
        "exponential", fun a _ -> like (Prior.exponential a) (Exponential a)
        "log-normal", fun a b -> like (Prior.logNormal a (b / 3.0)) (LogNormal(a, b / 3.0))
        "half-normal", fun a _ -> folded (Prior.halfNormal a) (Normal(0.0, a))
        "half-cauchy", fun a _ -> folded (Prior.halfCauchy a) (Cauchy(0.0, a))
    ]

let private isNormalisedAndDrawn (create: float -> float -> Prior * (float -> float) * (float -> float)) (random: Random) =
    let prior, density, cdf =
        create (random.Between(0.6, 5.0)) (random.Between(0.6, 5.0))

    let problem = onNoise random (located (param "centre" prior))
    let space = problem.Space.Clone()

    let constantAt (point: float[]) =
        let theta = [| nan |]
        space.Constrain(ReadOnlySpan point, Span theta) |> ignore

        close 1e-9 "log density" (log (density theta[0])) (StandardLaw(space.PriorOf(0, ReadOnlySpan theta)).LogDensity theta[0])

        space.Penalty Target.Posterior - space.LogJacobian - log (density theta[0])

    close
        1e-9
        "what the samplers' log prior leaves out"
        (constantAt (startOf problem))
        (constantAt (pointNearStart random 2.0 problem))

    follows "the draws" cdf (Array.head (priorDraws random 1000 problem))

let private jointDraws (random: Random) =
    let stay, move = random.Between(1.0, 9.0), random.Between(0.5, 3.0)

    let problem =
        onNoise random (garch normalNoise |> switching 3 |> withTransitionPrior stay move)

    let draws =
        Seq.zip (problem.Model.Parameters |> Seq.map _.Name) (priorDraws random 1000 problem)
        |> Map

    follows "alpha, uniform on the triangle alpha + beta < 1" (fun x -> Beta.CDF(1.0, 2.0, x)) draws["alpha_2"]
    follows "a staying probability" (fun x -> Beta.CDF(stay, 2.0 * move, x)) draws["p_2_2"]

let private hierarchicalDraws (random: Random) =
    let declared =
        model "hierarchy" {
            let! top = param "top" (Prior.normal 1.0 3.0)
            let! centre = param "centre" (Prior.normal top 4.0)
            return normal centre 1.0
        }

    follows "the lower level" (fun x -> Normal.CDF(1.0, 5.0, x)) (Array.last (priorDraws random 500 (onNoise random declared)))

let private startsInside (random: Random) =
    let edge = random.Between(-3.0, 3.0) * float (random.Next 2)

    for lower, upper in [ edge, infinity; -infinity, edge; edge, edge + 0.1 ] do
        let start =
            startOf (onNoise random (located (param "centre" (Prior.normal 0.0 1.0) |> within lower upper)))

        Expect.isLessThan (abs start[0]) 10.0 "The start is not pressed against a bound"

/// Constraints that no interval can express: every allowed pair must still have coordinates.
let private reachesAllThatIsAllowed (second: Prior) (lowest: float) (random: Random) =
    let declared =
        model "product" {
            let! scale = param "scale" (Prior.halfNormal 1.0)
            let! centre = param "centre" second |> startingAt 0.5
            do! require (scale * centre .< 1.0) "scale × centre < 1"
            return normal centre scale
        }

    let problem, scale = onNoise random declared, random.Between(0.1, 5.0)
    let theta, back = [| scale; random.Between(lowest, 1.0 / scale) |], [| nan; nan |]
    Expect.isTrue (problem.Space.Constrain(ReadOnlySpan(problem.PointOf theta), Span back)) "The point is allowed"
    allClose 1e-9 "theta" theta back

let tests: Test =
    testList
        "parameters"
        [
            forEach "transforms invert and keep the constraints" 8 all invertsWithinConstraints
            forEach "transforms have the right log Jacobian" 2 all hasItsJacobian
            testList
                "a prior is normalised, and its draws follow it"
                [
                    for name, create in families -> randomly name 3 (isNormalisedAndDrawn create)
                ]
            randomly "prior draws keep constraints and Dirichlet rows" 2 jointDraws
            randomly "prior draws follow a hierarchy" 1 hierarchicalDraws
            randomly "a narrowed domain holds its start" 8 startsInside
            randomly "a product of positive parameters can be bounded" 8 (reachesAllThatIsAllowed (Prior.halfNormal 1.0) 0.0)
            randomly "a product with a signed parameter can be bounded" 8 (reachesAllThatIsAllowed (Prior.normal 0.0 1.0) -3.0)
        ]
