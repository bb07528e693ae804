/// The logarithms of the modified Bessel functions, at any order and without overflow. Math.NET's scaled K of order 1 is wrong,
/// and its general routines overflow at a high order. Every term that is summed here is positive.
module internal RegimeToolkit.Dsl.Bessel

open System
open MathNet.Numerics

/// Adds a term of one to those on one side of it, each `ratio` times the last, until they no longer count.
let private sumOutward (ratio: float -> float) : float =
    let mutable total, term, steps = 0.0, 1.0, 0.0

    while term > 1e-18 do
        steps <- steps + 1.0
        term <- term * ratio steps
        total <- total + term

    total

/// I is the sum of (x / 2)^(2k + order) / (k! Γ(k + order + 1)), taken outward from its largest term. The order must exceed -1.
let logI (order: float) (x: float) : float =
    if not (order > -1.0 && order < 1e9 && x >= 0.0) then
        nan
    elif x = 0.0 then
        (if order = 0.0 then 0.0 else -order * infinity)
    elif x = infinity then
        x
    elif x > 40.0 + order * order then
        // Hankel's expansion, whose terms fall below rounding long before they would grow.
        let terms =
            [ 1.0 .. 24.0 ]
            |> List.scan (fun term k -> term * (pown (2.0 * k - 1.0) 2 - 4.0 * order * order) / (8.0 * k * x)) 1.0

        x - 0.5 * log (2.0 * Math.PI * x) + log (List.sum terms)
    else
        let peak, quarter = floor (0.5 * (Double.Hypot(order, x) - abs order)), 0.25 * x * x

        let above =
            sumOutward (fun step -> quarter / ((peak + step) * (peak + step + order)))

        let below =
            sumOutward (fun step ->
                if step > peak then
                    0.0
                else
                    (peak + 1.0 - step) * (peak + 1.0 - step + order) / quarter)

        (2.0 * peak + order) * log (0.5 * x)
        - SpecialFunctions.GammaLn(peak + 1.0)
        - SpecialFunctions.GammaLn(peak + order + 1.0)
        + log (1.0 + above + below)

/// K is half the integral of exp(order t - x cosh t) over the line. The trapezoid rule converges geometrically on it.
let logK (order: float) (x: float) : float =
    if not (abs order < 1e9 && x >= 0.0) then
        nan
    elif x < 1e-290 then
        infinity
    elif x = infinity then
        -x
    else
        let peak, curvature = Math.Asinh(order / x), Double.Hypot(order, x)
        let step = 0.5 / sqrt (curvature + 6.0)

        // cosh(peak + t) - cosh(peak), as a product that loses no digits.
        let height (t: float) =
            exp (order * t - 2.0 * x * sinh (peak + 0.5 * t) * sinh (0.5 * t))

        let side (direction: float) =
            let mutable total, term, t = 0.0, 1.0, 0.0

            while term > 1e-18 do
                t <- t + direction * step
                term <- height t
                total <- total + term

            total

        order * peak - curvature + log (0.5 * step * (1.0 + side 1.0 + side -1.0))

/// sqrt(x) exp(x) K(x) for x of one or more, as a ratio of polynomials in 1 / x. Each is a least-squares fit that is good to 2e-15.
let private scaledK (order: int) : Expr -> Expr =
    if order = 0 then
        SpecialFormulas.ratio
            [
                1.253314137315499
                14.653509576400314
                60.355775379585324
                109.62214497130302
                90.0502021565156
                30.748205384234087
                3.425156816955806
                0.05813238463407312
            ]
            [
                1.0
                11.816809052585624
                49.56372996242604
                92.90365602749965
                80.73101058091297
                30.624578755200826
                4.2417279205679845
                0.1332948008121454
            ]
    else
        SpecialFormulas.ratio
            [
                1.2533141373155023
                14.471768451112387
                59.78992509137692
                112.32884065035509
                101.11231901445723
                42.0205698331578
                6.952044090195674
                0.29828968976748954
            ]
            [
                1.0
                11.171800614658371
                43.633220391163704
                74.46964638402153
                56.861757708841836
                17.79057182168131
                1.7699025112484883
                0.023969849543038275
            ]

/// ln K of order 0 or 1, as arithmetic that kernels run a vector at a time. Below one it takes the power series.
let logKFormula (order: int) (x: Expr) : Expr =
    let n, indices = float order, [ 0.0 .. 9.0 ]

    let terms = indices.Tail |> List.scan (fun term k -> term / (4.0 * k * (k + n))) 1.0

    let digammas =
        indices.Tail
        |> List.scan (fun sum k -> sum + 0.5 / k + 0.5 / (k + n)) (0.5 * n - Constants.EulerMascheroni + log 2.0)

    let series =
        SpecialFormulas.polynomial (List.map2 (*) terms digammas) (x * x)
        - log x * SpecialFormulas.polynomial terms (x * x)

    let small = if order = 0 then series else 1.0 / x - 0.5 * x * series
    let large = scaledK order (1.0 / x) * sqrt (1.0 / x)

    let value =
        log (SpecialFormulas.below x 1.0 small large)
        - SpecialFormulas.below x 1.0 Expr.Zero x

    Expr.Choose(Equal, x, Expr.Zero, Expr.Of infinity, value)
