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

let private probability (name: string) (start: float) =
    param name (Prior.uniform 0.0 1.0) |> startingAt start

/// A cycle of three regimes. The first is left more readily after a high value, and the second as the covariate rises.
let private cycle (isTimeVarying: bool) : Step<Expr list list> =
    step {
        let! a = param "a" (Prior.normal -1.0 1.0)
        let! leave = probability "leave" 0.2
        let first = sigmoid (if isTimeVarying then a + 0.7 * lag 1 else a)
        let second = sigmoid (if isTimeVarying then a * covariate "x" else 2.0 * a)
        let zero = Expr.Zero

        return
            [
                [ 1.0 - first; first; zero ]
                [ zero; 1.0 - second; second ]
                [ leave; zero; 1.0 - leave ]
            ]
    }

/// Two discrete states that read each other and the covariate, beside a chain of three values.
let private coupledChains: ModelDeclaration =
    model "coupled" {
        let! sigma = scaleParam "sigma"
        let! a = probability "a" 0.3
        let! b = param "b" (Prior.normal 0.5 1.0)

        let! u =
            latent (bernoulli a) (fun u -> bernoulli (sigmoid (b * covariate "x" + u - 0.5)))

        let! v =
            latent (bernoulli (0.2 + 0.5 * u)) (fun v -> bernoulli (a * (0.3 + 0.4 * u + 0.3 * v)))

        let row (stay: Expr) =
            [ stay; 0.5 * (1.0 - stay); 0.5 * (1.0 - stay) ]

        let! level =
            markovChain [ -b; Expr.Zero; b ] [ row a; [ a; 1.0 - a; Expr.Zero ]; List.rev (row a) ]

        return normal (level + u) (sigma * (1.0 + v))
    }

let withStructuredChains: Specimen list =
    [
        specimen "change points" (hmm normalNoise |> switching 3 |> asChangePoints)
        specimen "change points, six regimes" (hmm normalNoise |> switching 6 |> switchingOnly [ "mu" ] |> asChangePoints)
        specimen
            "change points, time-varying"
            (garch normalNoise
             |> switching 3
             |> withTransitionRegressors [ "x" ]
             |> asChangePoints)
        specimen "a written matrix" (garch normalNoise |> switching 3 |> withTransitions (cycle false))
        specimen "a written matrix, time-varying" (regression 0 [] normalNoise |> switching 3 |> withTransitions (cycle true))
        specimen "durations" (hmm normalNoise |> two |> withDurations negativeBinomialDurations)
        specimen "durations, garch, 3 regimes" (garch normalNoise |> switching 3 |> withDurations poissonDurations)
        specimen
            "durations, change points"
            (hmm normalNoise
             |> switching 3
             |> asChangePoints
             |> withDurations negativeBinomialDurations)
        specimen "msm" (msm 4 studentT)
        specimen "msm, moving average" (msm 2 normalNoise |> withMaOrder 1)
        specimen "coupled chains, 2 regimes" (two coupledChains)
    ]

/// A diffuse trend with an estimated damping, a cycle of two lags that the trend's shock enters, and no noise in the observation.
let private trendAndCycle: ModelDeclaration =
    model "trend and cycle" {
        let! sds = [ scaleParam "tau"; scaleParam "kappa" ]
        let! damping = probability "damping" 0.8
        let! phi = param "phi" (Prior.normal 0.5 0.3)

        let! trend =
            latents [ diffuse; diffuse ] (fun s -> [ normal (s[0] + damping * s[1]) sds[0]; exactly (damping * s[1]) ])

        let next (c: Expr list) =
            [
                normal (phi * c[0] - 0.2 * c[1] + 0.1 * (trend[0] - previous trend[0])) sds[1]
                exactly c[0]
            ]

        let! cycle = latents [ normal phi sds[1]; normal 0.0 1.0 ] next
        return exactly (trend[0] + cycle[0])
    }

/// A coefficient that wanders, under noise whose variance is a recursion.
let private driftingBeta: ModelDeclaration =
    model "drifting beta" {
        let! tau = scaleParam "tau" |> startingAt 0.2
        let! phi = probability "phi" 0.7
        let! gain = probability "gain" 0.1

        let! h =
            recursive (fun h -> 0.2 + gain * past 1 Expr.One (abs observation) + 0.5 * past 1 Expr.One h)

        let! beta =
            latent (normal 1.0 tau) (fun b -> normal (1.0 + phi * (b - 1.0) + 0.1 * gain * lag 1) tau)

        return normal (phi * beta * covariate "x" + gain * h) (sqrt h)
    }

/// A recursion that reads the latent state, and so is hidden too.
let private smoothedLevel: ModelDeclaration =
    model "smoothed level" {
        let! sds = [ scaleParam "sigma"; scaleParam "tau" ]
        let! share = probability "share" 0.4
        let! x = latent standardNormal (fun x -> normal (0.6 * x) sds[1])

        let! mean =
            recursive (fun mean -> share * past 1 Expr.Zero mean + (1.0 - share) * past 1 Expr.Zero x)

        return normal (x + mean) sds[0]
    }

let withLinearStates: Specimen list =
    [
        specimen "local level" (localLevel normalNoise)
        specimen "local trend, regressor" (localTrend normalNoise |> withMean (meanEquation None 0 [ "x" ]))
        specimen "linear-sv, norm" (linearSv normalNoise)
        specimen "trend and cycle" trendAndCycle
        specimen "drifting beta" driftingBeta
        specimen "a recursion of a latent state" smoothedLevel
    ]

let all: Specimen list =
    withRegimesOnly @ withLatentState @ withStructuredChains @ withLinearStates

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
