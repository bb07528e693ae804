/// Distributions and laws, against direct integration of their densities.
module internal RegimeToolkit.Tests.Densities

open System
open Expecto
open MathNet.Numerics.Distributions
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Laws

let private lawOf (compiled: ICompiledModel) (theta: float[]) : StandardLaw =
    let evaluator = compiled.CreateEvaluator false
    evaluator.SetParameters(ReadOnlySpan theta)
    StandardLaw(evaluator.Observation(0).Standard(Frame.Allocate(compiled.Variables, 1), 0))

let private plainLaw (law: Law) : StandardLaw =
    lawOf (compile (model "plain" { return law })) [||]

/// Reports the moments that GJR, EGARCH and TGARCH read.
let private probe (family: Distribution) : ICompiledModel =
    model "probe" {
        let! z = family
        do! report "absolute" (Law.absoluteMean z)
        do! report "below0" (Law.momentBelowZero 0 z)
        do! report "below1" (Law.momentBelowZero 1 z)
        do! report "below2" (Law.momentBelowZero 2 z)
        return z
    }
    |> compile

let private triangular =
    distribution "triangular" { return density (fun z -> log (1.0 - abs z)) |> Law.between -1.0 1.0 }

let private offCentre =
    distribution "off-centre" { return density (fun z -> -(abs z) - log 2.0) |> scaledBy 0.5 |> shiftedBy 1.5 }

let private twoKinks =
    distribution "two-kinks" {
        let peak (centre: float) (z: Expr) = -abs(z - centre) - log 4.0

        return
            density (fun z -> logSumExp [ peak 2.0 z; peak -0.7 z ])
            |> Law.withLandmarks [ expr 2.0; expr -0.7 ]
    }

let private oneSided =
    distribution "one-sided" {
        let! shape = param "shape" (Prior.uniform 2.0 9.0)

        return
            density (fun z -> (shape - 1.0) * log z - z - lgamma shape)
            |> Law.between 0.0 infinity
    }

let private opaque =
    let logDensity = plainFunction "secant" (fun args -> -log(Math.PI * cosh args[0]))
    distribution "opaque" { return density (fun z -> logDensity [ z ]) }

let private families: (Distribution * (string * float * float) list) list =
    let symmetric =
        [
            normalNoise, []
            studentT, [ "nu", 3.0, 40.0 ]
            ged, [ "nu", 0.6, 6.0 ]
            Specimens.logistic, []
            triangular, []
            opaque, []
        ]

    symmetric
    @ [ for family, ranges in symmetric -> skewed family, ("xi", 0.4, 2.5) :: ranges ]
    @ [
        Specimens.johnsonSu, [ "lean", -1.0, 1.0; "tails", 1.0, 4.0 ]
        offCentre, []
        twoKinks, []
        oneSided, [ "shape", 2.0, 9.0 ]
    ]

let private expectation (law: StandardLaw) (upTo: float) (power: int) : float =
    Calculus.integral -infinity upTo (fun z -> pown z power * exp (law.LogDensity z))

let private isStandardised (law: StandardLaw) =
    allClose 1e-6 "mass, mean and variance" [| 1.0; 0.0; 1.0 |] (Array.init 3 (expectation law infinity))

let private hasItsCdf (random: Random) (law: StandardLaw) =
    for probability in [ 1e-6; 0.01; random.NextDouble(); 0.999 ] do
        let quantile = law.Quantile probability
        near (1e-7 * probability) "cdf at the quantile" probability (law.Cdf quantile)
        close 1e-7 "mass below the quantile" probability (expectation law quantile 0)
        close 1e-7 "partial mean" (expectation law quantile 1) (law.Table.PartialMean quantile)

let private drawsFollow (random: Random) (law: StandardLaw) =
    // A large batch is drawn through a table, and a small one is not.
    for count in [ 500; 5000 ] do
        let draws = Array.init count (fun _ -> random.Gaussian())
        law.FromNormal(Span draws)
        follows "the draws" law.Cdf draws

let private ofFamily (family: Distribution, ranges: (string * float * float) list) : Test =
    let compiled = lazy (probe family)

    let check (name: string) (body: Random -> float[] -> StandardLaw -> unit) =
        randomly name (if ranges.IsEmpty then 1 else 5) (fun random ->
            let theta =
                thetaOf compiled.Value [ for name, lower, upper in ranges -> name, random.Between(lower, upper) ]

            body random theta (lawOf compiled.Value theta))

    testList
        family.Name
        [
            check "has mass 1, mean 0 and variance 1" (fun _ _ law -> isStandardised law)
            check "has a cdf and a quantile that invert each other" (fun random _ law -> hasItsCdf random law)
            check "draws follow the cdf" (fun random _ law -> drawsFollow random law)
            check "gives the recursions their moments" (fun _ theta law ->
                let below = Array.init 3 (expectation law 0.0)

                let reported =
                    [| for pair in compiled.Value.Quantities(ReadOnlySpan theta) -> pair.Value |]

                allClose 1e-6 "E|z| and E[z^k; z < 0]" (Array.append [| -2.0 * below[1] |] below) reported)
        ]

let private skewStudent = lazy (probe (skewed studentT))

let private skewedAsPublished (random: Random) =
    let nu, xi, z =
        random.Between(2.5, 30.0), random.Between(0.4, 2.5), random.Between(-5.0, 5.0)

    let symmetric (u: float) =
        StudentT.PDF(0.0, sqrt ((nu - 2.0) / nu), nu, u)

    let absolute = 2.0 * Calculus.integral 0.0 infinity (fun u -> u * symmetric u)

    let sd =
        sqrt ((1.0 - absolute ** 2.0) * (xi ** 2.0 + xi ** -2.0) + 2.0 * absolute ** 2.0 - 1.0)

    let u = sd * z + absolute * (xi - 1.0 / xi)

    let expected =
        2.0 * sd / (xi + 1.0 / xi) * symmetric (if u < 0.0 then u * xi else u / xi)

    close 1e-7 "log density" (log expected) ((lawOf skewStudent.Value [| nu; xi |]).LogDensity z)

let private narrowAndFar (random: Random) =
    let mean, sd =
        random.Gaussian() * 10.0 ** random.Between(-6.0, 5.0), 10.0 ** random.Between(-5.0, 0.0)

    let sd = max sd (1e-5 * abs mean)
    let law = plainLaw (density (Law.logDensity (normal mean sd)))
    near (1e-6 * sd) "quantile" (Normal.InvCDF(mean, sd, 0.05)) (law.Quantile 0.05)

let private countsMatch (random: Random) =
    let rate = 10.0 ** random.Between(-1.0, 5.0)
    let law, probability = plainLaw (poisson (expr rate)), random.Between(0.01, 0.99)
    let quantile = law.Quantile probability

    let below =
        [| 0 .. int quantile |] |> Array.sumBy (fun count -> Poisson.PMF(rate, count))

    close 1e-8 "cdf" below (law.Cdf quantile)

    Expect.isTrue
        (below >= probability && below - Poisson.PMF(rate, int quantile) < probability)
        "The quantile is the least count that reaches it"

let private distantCategories (random: Random) =
    let far, rare = random.Next(100, 5000), 10.0 ** random.Between(-5.0, -0.5)

    for first in [ rare; 1.0 - rare ] do
        let law = plainLaw (categorical [ 0, expr first; far, expr (1.0 - first) ])
        close 1e-12 "cdf between the codes" first (law.Cdf 1.0)

let tests: Test =
    testList
        "densities"
        [
            yield! List.map ofFamily families
            randomly "the skewed t is Fernandez and Steel's" 20 skewedAsPublished
            randomly "a density is found however narrow and far from zero" 15 narrowAndFar
            randomly "a count's cdf and quantile sum its probabilities" 8 countsMatch
            randomly "categories may lie far apart" 5 distantCategories
        ]
