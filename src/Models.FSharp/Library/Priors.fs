/// Priors for single parameters. Each argument is a number or an expression.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module RegimeToolkit.Dsl.Prior

open System
open RegimeToolkit

/// Normal, by mean and standard deviation.
let inline normal (mean: ^A) (sd: ^B) : Prior =
    let mean, sd = expr mean, expr sd
    Prior.OfFamily("normal", [ mean; sd ], [ sd ], Laws.normal mean sd, mean, sd)

/// Student's t, by degrees of freedom, centre and scale.
let inline studentT (nu: ^A) (centre: ^B) (scale: ^C) : Prior =
    let nu, centre, scale = expr nu, expr centre, expr scale

    Prior.OfFamily(
        "student-t",
        [ nu; centre; scale ],
        [ nu; scale ],
        tLaw nu nu |> scaledBy scale |> shiftedBy centre,
        centre,
        scale
    )

/// Uniform on an interval.
let inline uniform (lower: ^A) (upper: ^B) : Prior =
    let lower, width = expr lower, expr upper - expr lower

    let law =
        density (fun _ -> Expr.Zero)
        |> Law.between 0.0 1.0
        |> scaledBy width
        |> shiftedBy lower

    Prior.OfFamily("uniform", [ lower; expr upper ], [ width ], law, lower + 0.5 * width, 0.25 * width)

/// Beta on (0, 1), by its two shapes.
let inline beta (a: ^A) (b: ^B) : Prior =
    let a, b = expr a, expr b

    let logDensity (x: Expr) =
        (a - 1.0) * log x
        + (b - 1.0) * log (1.0 - x)
        + (lgamma (a + b) - lgamma a - lgamma b)

    let mean = a / (a + b)

    Prior.OfFamily(
        "beta",
        [ a; b ],
        [ a; b ],
        density logDensity |> Law.between 0.0 1.0,
        mean,
        sqrt (mean * (1.0 - mean) / (a + b + 1.0))
    )

/// Gamma, by shape and rate.
let inline gamma (shape: ^A) (rate: ^B) : Prior =
    let shape, rate = expr shape, expr rate
    Prior.OfFamily("gamma", [ shape; rate ], [ shape; rate ], gammaLaw shape (1.0 / rate), shape / rate, sqrt shape / rate)

/// Inverse gamma, by shape and scale.
let inline inverseGamma (shape: ^A) (scale: ^B) : Prior =
    let shape, scale = expr shape, expr scale

    let law =
        density (fun x -> -(shape + 1.0) * log x - 1.0 / x - lgamma shape)
        |> Law.between 0.0 infinity
        |> scaledBy scale

    Prior.OfFamily("inverse-gamma", [ shape; scale ], [ shape; scale ], law, scale / shape, scale / shape / sqrt shape)

/// Exponential, by rate.
let inline exponential (rate: ^A) : Prior =
    let rate = expr rate
    Prior.OfFamily("exponential", [ rate ], [ rate ], gammaLaw Expr.One (1.0 / rate), 1.0 / rate, 1.0 / rate)

/// Log-normal, by the mean and standard deviation of the logarithm.
let inline logNormal (mean: ^A) (sd: ^B) : Prior =
    let mean, sd = expr mean, expr sd

    let law =
        density (fun x -> Law.logDensity (Laws.normal mean sd) (log x) - log x)
        |> Law.between 0.0 infinity

    Prior.OfFamily("log-normal", [ mean; sd ], [ sd ], law, exp mean, sd * exp mean)

/// The absolute value of a normal with this standard deviation.
let inline halfNormal (sd: ^A) : Prior =
    let sd = expr sd

    let law =
        density (fun x -> log 2.0 + Law.logDensity standardNormal x)
        |> Law.between 0.0 infinity
        |> scaledBy sd

    Prior.OfFamily("half-normal", [ sd ], [ sd ], law, 0.67 * sd, 0.6 * sd)

/// The absolute value of a Cauchy with this scale.
let inline halfCauchy (scale: ^A) : Prior =
    let scale = expr scale

    let law =
        density (fun x -> log (2.0 / Math.PI) - log (1.0 + x * x))
        |> Law.between 0.0 infinity
        |> scaledBy scale

    Prior.OfFamily("half-cauchy", [ scale ], [ scale ], law, scale, scale)

/// The prior of offset + X.
let inline shiftedBy (offset: ^A) (prior: Prior) : Prior = prior.Affine(expr offset, Expr.One)

/// The prior of factor × X, for a positive factor.
let inline scaledBy (factor: ^A) (prior: Prior) : Prior = prior.Affine(Expr.Zero, expr factor)

let private checkInterval (lower: float) (upper: float) : unit =
    if not (lower < upper) then
        raise (InputException $"A prior's interval is empty: {lower} is not below {upper}.")

/// Stretches a prior on (0, 1) onto an interval.
let onto (lower: float) (upper: float) (prior: Prior) : Prior =
    checkInterval lower upper
    prior.Affine(expr lower, expr (upper - lower))

let private inside (lower: float) (upper: float) : float =
    match Double.IsFinite lower, Double.IsFinite upper with
    | true, true -> (lower + upper) / 2.0
    | true, false -> lower + 1.0
    | false, true -> upper - 1.0
    | false, false -> 0.0

/// Cuts a prior to an interval. Either end may be infinite.
let truncatedTo (lower: float) (upper: float) (prior: Prior) : Prior =
    checkInterval lower upper

    let centre =
        ifElse (prior.Centre .> lower) (ifElse (prior.Centre .< upper) prior.Centre (inside lower upper)) (inside lower upper)

    let describe (show: Expr -> string) =
        $"{prior.Describe show} on ({show (expr lower)}, {show (expr upper)})"

    let shape = Shape.truncated (Law.bound lower) (Law.bound upper) prior.Shape
    Prior((prior :> IPriorDeclaration).Name, describe, shape, centre, prior.Spread)

/// A prior from its log density on an interval. It must be proper, but need not be normalised.
let fromLogDensity (name: string) (lower: float) (upper: float) (logDensity: Expr -> Expr) : Prior =
    checkInterval lower upper

    let spread =
        if Double.IsFinite(upper - lower) then
            (upper - lower) / 4.0
        else
            1.0

    Prior.OfFamily(name, [], [], density logDensity |> Law.between lower upper, expr (inside lower upper), expr spread)
