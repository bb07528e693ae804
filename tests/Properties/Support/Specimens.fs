/// Every built-in model under the options that change its code, and some that a user might declare.
module internal RegimeToolkit.Tests.Specimens

open System
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Estimators

let logistic: Distribution =
    distribution "logistic" { return density (fun z -> -z - 2.0 * softplus -z) }

let johnsonSu: Distribution =
    distribution "johnson-su" {
        let! lean = param "lean" (Prior.normal 0.0 1.0)
        let! tails = param "tails" (Prior.logNormal 0.7 0.5)

        return
            density (fun z ->
                log tails - 0.5 * log (1.0 + z * z)
                + Law.logDensity standardNormal (lean + tails * asinh z))
    }

let private componentGarch: ModelDeclaration =
    model "component" {
        let! level = param "level" (Prior.halfCauchy dataVariance)
        let! slow = param "slow" (Prior.uniform 0.0 0.2)
        let! fast = param "fast" (Prior.uniform 0.0 0.5)
        let! price = param "price" (Prior.normal 0.0 1.0)

        let! trend =
            recursion level (fun trend -> (1.0 - slow) * trend + slow * square (lag 2))

        let! h = recursion level (fun h -> 0.5 * trend + fast * square (lag 1) + 0.3 * h)
        return normal (price * h) (sqrt h)
    }

[<NoEquality; NoComparison>]
type Specimen =
    {
        Name: string
        Declared: ModelDeclaration
        Model: Lazy<ICompiledModel>
        Fixed: (string * float) list
        /// Brings a value like a return into the model's support.
        Support: float -> float
    }

let private specimen (name: string) (declared: ModelDeclaration) : Specimen =
    {
        Name = name
        Declared = declared
        Model = lazy (compile declared)
        Fixed = []
        Support = id
    }

let private two = switching 2
let private count (value: float) = floor (3.0 * abs value)

let withRegimesOnly: Specimen list =
    [
        specimen "hmm, 3 regimes" (hmm normalNoise |> switching 3)
        specimen "hmm, 4 regimes, stationary start" (hmm normalNoise |> switching 4 |> estimatingInitial false)
        specimen "hmm, 5 regimes, shared sigma" (hmm normalNoise |> switching 5 |> switchingOnly [ "mu" ])
        specimen "hmm, std" (hmm studentT |> two)
        { specimen "hmm, some of P fixed" (hmm normalNoise |> switching 3 |> withTransitionPrior 5.0 2.0) with
            Fixed = [ "p_1_3", 0.0; "p_2_2", 0.8; "mu_1", 0.0 ]
        }
        { specimen "hmm, poisson" (two poissonHmm) with
            Support = count
        }
        { specimen "hmm, categorical" (two (categoricalHmm [ 0; 1; 2; 3 ])) with
            Support = count >> min 3.0
        }
        { specimen "hmm, gamma" (two gammaHmm) with
            Support = abs
        }
        specimen "hmm, mixture" (two mixtureHmm)
        specimen "arch, ged" (arch ged)
        specimen "garch, mixture" (garch normalNoise |> two |> asMixture)
        specimen "garch, shared beta and nu" (garch studentT |> two |> switchingOnly [ "omega"; "alpha" ])
        { specimen "garch, fixed beta" (garch normalNoise) with
            Fixed = [ "beta", 0.95 ]
        }
        specimen "garch, mean equation" (garch studentT |> withMean (meanEquation (Some "mu") 2 [ "x" ]) |> two)
        specimen "gjr, sstd" (gjr (skewed studentT) |> two)
        specimen "gjr, a user's distribution" (gjr johnsonSu)
        specimen "gjr, variance regressor" (gjr normalNoise |> withVarianceRegressors [ "x" ])
        specimen "egarch, sged" (egarch (skewed ged))
        specimen
            "egarch, both equations"
            (egarch normalNoise
             |> withVarianceRegressors [ "x" ]
             |> withMean (meanEquation (Some "mu") 1 []))
        specimen "tgarch, snorm" (tgarch (skewed normalNoise) |> two)
        specimen "regimes of two forms" (regimes [ garch normalNoise; egarch (skewed logistic) ])
        specimen "ar" (autoregression 2 normalNoise |> two |> switchingOnly [ "mu" ])
        specimen "ar, time-varying" (autoregression 1 normalNoise |> two |> withTransitionRegressors [ "x" ])
        specimen
            "regression, time-varying"
            (regression 1 [ "x" ] normalNoise
             |> switching 3
             |> withTransitionRegressors [ "x" ])
        specimen "a user's two recursions" (two componentGarch)
    ]

let withLatentState: Specimen list =
    [
        specimen "sv" (sv normalNoise)
        specimen "sv, std, 2 regimes" (sv studentT |> two)
        specimen "sv, leverage" (svLeverage normalNoise)
        specimen "sv, leverage, 2 regimes" (svLeverage normalNoise |> two)
        specimen
            "sv, both equations"
            (sv normalNoise
             |> withVarianceRegressors [ "x" ]
             |> withMean (meanEquation (Some "mean") 1 []))
        specimen "linear-sv, std" (linearSv studentT)
        specimen "linear-sv, mixture" linearSvMixture
    ]

let all: Specimen list = withRegimesOnly @ withLatentState

let named (name: string) : Specimen =
    all |> List.find (fun candidate -> candidate.Name = name)

/// Random data, which may have missing values and two sequences.
let sampleFor (random: Random) (subject: Specimen) : Sample =
    let values =
        returnsLike random (random.Next(120, 140))
        |> Array.map subject.Support
        |> withHoles random (0.05 * float (random.Next 2))

    sampleOf
        values
        (values |> Array.map (fun _ -> random.Gaussian()))
        (if random.Next 2 = 0 then
             [| 0 |]
         else
             [| 0; random.Next(30, 90) |])

let problemFor (random: Random) (subject: Specimen) : Problem =
    problemOf subject.Model.Value subject.Fixed (sampleFor random subject)

let forEach (name: string) (cases: int) (subjects: Specimen list) (body: Random -> Specimen -> unit) : Expecto.Test =
    Expecto.Tests.testList
        name
        [
            for subject in subjects -> randomly subject.Name cases (fun random -> body random subject)
        ]
