/// What the models of the GARCH family share. It uses only the public words.
module internal RegimeToolkit.Dsl.VarianceEquations

open RegimeToolkit

/// The mean squared residual, from which a recursion starts under `PresampleRule.Sample`.
let sampleLevel: Expr = sampleMean (square observation)

let intercept (unit: Expr) (share: float) : Parameter =
    param "omega" (Prior.halfCauchy unit) |> startingAt (share * unit)

let weight (name: string) (start: float) : Parameter =
    param name (Prior.uniform 0.0 1.0) |> startingAt start

/// The stationarity constraint, not the prior, bounds it from above.
let slope (name: string) (start: float) : Parameter =
    param name (Prior.halfNormal 2.0) |> startingAt start

/// alpha, alpha2, alpha3 and so on.
let nameAt (name: string) (lag: int) : string =
    if lag = 1 then name else $"{name}{lag}"

/// A parameter for each lag. They share the start of their sum, and the first takes most of it.
let byLag (declare: string -> float -> Parameter) (name: string) (start: float) (order: int) : Parameter list =
    let share (lag: int) =
        if order = 1 then 1.0
        elif lag = 1 then 0.7
        else 0.3 / float (order - 1)

    [
        for lag in 1..order -> declare (nameAt name lag) (share lag * start) |> inGroup name
    ]

/// The wording of a constraint on coefficients that may have several lags.
let onSums (wording: string) (coefficients: Expr list list) : string =
    if coefficients |> List.forall (fun lags -> lags.Length <= 1) then
        wording
    else
        $"{wording}, with each summed over its lags,"

let summarise (persistence: Expr) (volatility: Expr) : Step<unit> =
    step {
        do! report "persistence" persistence
        return! report "unconditionalVolatility" volatility
    }

/// omega exp(delta x) at each date, and at the regressors' mean.
let drivenIntercept (omega: Expr) : Step<Expr * Expr> =
    step {
        let! driven = varianceRegression
        do! revisePrior omega (Prior.scaledBy (exp -(sampleMean driven)))
        do! require (omega .> 0.0) "omega > 0"
        return omega * exp driven, omega * exp (sampleMean driven)
    }

/// The first term one date ago, plus the second two dates ago, and so on. Each comes after what stands for it before the sample.
/// Nested so, the sum needs one state for each lag beyond the first.
let rec lagged (terms: (Expr * Expr) list) : Expr =
    match terms with
    | [] -> Expr.Zero
    | (_, value) :: later -> past 1 (List.sumBy fst terms) (value + lagged later)

/// x = constant + each lag's news + each lag's beta x. `news` gets x, and what stands for x before the sample, which is its
/// long-run level or `fromSample`. It gives each lag's term as `lagged` takes it.
let linear
    (level: Expr)
    (fromSample: Expr)
    (constant: Expr)
    (betas: Expr list)
    (news: Expr -> Expr -> (Expr * Expr) list)
    : Step<Expr> =
    step {
        let! rule = presampleRule PresampleRule.LongRun
        let before = if rule = PresampleRule.Sample then fromSample else level

        let! x =
            recursive (fun x ->
                constant
                + lagged (news x before)
                + lagged [ for beta in betas -> beta * before, beta * x ])

        do!
            (if rule = PresampleRule.Sample then
                 step { return () }
             else
                 conditionOnFirst level x)

        return x
    }

/// For a model that has no long-run level to start from.
let fromSampleOnly (name: string) : Step<unit> =
    step {
        let! rule = presampleRule PresampleRule.Sample

        return
            if rule <> PresampleRule.Sample then
                raise (
                    InputException
                        $"The model '{name}' has no long-run level to start from, so its presample must be 'sample', as it is by default."
                )
    }
