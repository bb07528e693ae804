/// The special functions as arithmetic and selects, which kernels run a vector at a time.
/// Each ratio of polynomials is a least-squares fit of the relative error at Chebyshev points, and is good to 4e-15 on its range.
module internal RegimeToolkit.Dsl.SpecialFormulas

open System

let below (x: Expr) (limit: float) (yes: Expr) (no: Expr) : Expr =
    Expr.Choose(Less, x, Expr.Of limit, yes, no)

let private atZero (x: Expr) (value: float) (otherwise: Expr) : Expr =
    Expr.Choose(Equal, x, Expr.Zero, Expr.Of value, otherwise)

/// From the constant term up. The even and the odd terms are two chains, which overlap.
let polynomial (coefficients: float list) (x: Expr) : Expr =
    let horner (parity: int) =
        List.indexed coefficients
        |> List.filter (fun (power, _) -> power % 2 = parity)
        |> List.map (snd >> Expr.Of)
        |> List.reduceBack (fun low high -> low + high * (x * x))

    horner 0 + x * horner 1

let ratio (numerator: float list) (denominator: float list) (x: Expr) : Expr =
    polynomial numerator x / polynomial denominator x

/// exp(x²) erfc x, from 0 to 28.
let private scaledErfc (x: Expr) : Expr =
    ratio
        [
            1.0000000000000029
            2.03694174025615
            2.046067673814643
            1.2910255506231103
            0.5541067306701813
            0.16516193416747016
            0.03346621533099146
            0.004248537124306224
            0.00026323704346719007
        ]
        [
            1.0
            3.165320907352346
            4.617749842816734
            4.08853014321738
            2.4308905684658395
            1.011553885842593
            0.2965070784189474
            0.05955060987265492
            0.007530335988784168
            0.0004665755113784387
        ]
        x

/// arctan √x / √x, from 0 to 1.
let private arctanOfRoot (x: Expr) : Expr =
    ratio
        [
            0.9999999999999999
            2.275566277459925
            1.8173437748832744
            0.6054845087918879
            0.07713812461502048
            0.002511753895951369
        ]
        [
            1.0
            2.608899610793199
            2.486976978484904
            1.0555540555517082
            0.19318291540784963
            0.012109018741650594
            0.00011209281517561464
        ]
        x

/// ln Γ(x + 1) / (x (x - 1)), from 0 to 7.
let private lgammaOverZeros (x: Expr) : Expr =
    ratio
        [
            0.5772156649015316
            1.5689567876281174
            1.6227439180921108
            0.8047807157765056
            0.1991344030923806
            0.023421418119722
            0.0011379377028959575
            1.6329786595524737e-05
            1.3672076366392948e-08
        ]
        [
            1.0
            3.1430334733896657
            3.877481241407464
            2.3948583216570656
            0.7855879393685168
            0.13466598535950014
            0.011164289863177752
            0.00037868128130693
            3.5329688152578596e-06
        ]
        x

/// x ψ(x) / (x - the zero of ψ), from 0 to 8.
let private digammaOverZero (x: Expr) : Expr =
    ratio
        [
            0.6841666717870697
            2.4110565516931035
            2.6819082632968176
            1.3264244140940777
            0.32313857033308674
            0.038921520862283725
            0.0021501174806420964
            4.504412954184724e-05
            2.1901333444873563e-07
        ]
        [
            1.0
            2.2626954226026625
            1.8477775998169135
            0.7101980027529027
            0.13785479813805668
            0.013313568756807278
            0.0005840024082959849
            9.395545370254086e-06
            3.15693112879535e-08
        ]
        x

/// The normal quantile at 1/2 + q, over q, where x = 3/16 - q² is not negative.
let private centralQuantile (x: Expr) : Expr =
    ratio
        [
            3.460893689505727
            148.5072354918984
            2391.488222950226
            18024.288414276674
            64823.06657216076
            101332.66957148553
            53265.596341527584
            4187.023432434102
        ]
        [
            1.0
            46.18014525854638
            815.5183439822848
            6928.321890457111
            29315.11580159008
            58018.313357897765
            44904.73065765079
            8568.288228559726
        ]
        x

/// Minus the normal quantile at p, where x = √(-ln p) - 3/2 is from 0.1 to 26.
let private tailQuantile (x: Expr) : Expr =
    ratio
        [
            1.2513729290570568
            4.587541839402687
            6.491336342136404
            4.809373262739352
            2.092509180682618
            0.5595304788554998
            0.09193982997723445
            0.00888278200218539
            0.0004601393411376594
            1.0886880134447562e-05
            8.370687131658156e-08
        ]
        [
            1.0
            2.2802082629044
            2.1405873381567844
            1.0804812074187258
            0.32064036705878757
            0.05695583461160894
            0.005830381967858724
            0.00031415851761891787
            7.6095416614204705e-06
            5.918934724654956e-08
            7.04368496528602e-16
        ]
        x

/// erfc |x|. It is zero from 26.7 on, as a kernel's exponential underflows.
let private upperTail (x: Expr) : Expr =
    let size = Expr.Choose(Less, Expr.Of 28.0, abs x, Expr.Of 28.0, abs x)
    exp (-(size * size)) * scaledErfc size

let erfc (x: Expr) : Expr =
    below x 0.0 (2.0 - upperTail x) (upperTail x)

/// Near zero, by Taylor's series.
let erf (x: Expr) : Expr =
    let terms =
        [ 1.0 .. 8.0 ]
        |> List.scan (fun term n -> -term / n) (2.0 / sqrt Math.PI)
        |> List.mapi (fun n term -> term / float (2 * n + 1))

    below (abs x) 0.25 (x * polynomial terms (x * x)) (below x 0.0 (upperTail x - 1.0) (1.0 - upperTail x))

/// Beyond one, arctan x = ±π/2 - arctan (1 / x).
let arctan (x: Expr) : Expr =
    let reduced = below (abs x) 1.0 x (1.0 / x)
    let angle = reduced * arctanOfRoot (reduced * reduced)
    below (abs x) 1.0 angle (below x 0.0 (Expr.Of(-Math.PI / 2.0)) (Expr.Of(Math.PI / 2.0)) - angle)

/// A value that is not negative, less the nearest whole number. Adding 2^52 rounds it.
let private fraction (x: Expr) : Expr =
    let rounder = 4503599627370496.0
    below x rounder (x - (x + rounder - rounder)) Expr.Zero

/// sin(πx) / π, for x within 1/2 of zero.
let private sinPi (x: Expr) : Expr =
    let terms =
        [ 1.0 .. 9.0 ]
        |> List.scan (fun term n -> -term * Math.PI * Math.PI / (2.0 * n * (2.0 * n + 1.0))) 1.0

    x * polynomial terms (x * x)

/// sin(x - phase π), from x = (k + phase) π + r. Pi is taken in three parts, so that the products with k are exact.
let private sineAt (phase: float) (x: Expr) : Expr =
    let nearest (value: Expr) =
        value + 6755399441055744.0 - 6755399441055744.0

    let k = nearest (x * (1.0 / Math.PI) - phase)

    let r =
        [ 3.1415926218032837; 3.1786509424591713e-08; 1.2246467991473532e-16 ]
        |> List.fold (fun (rest: Expr) (part: float) -> rest - (k + phase) * part) x

    let terms =
        [ 1.0 .. 10.0 ]
        |> List.scan (fun term n -> -term / (2.0 * n * (2.0 * n + 1.0))) 1.0

    let sign = 1.0 - 2.0 * abs (k - 2.0 * nearest (0.5 * k))
    below (abs x) 1e15 (sign * r * polynomial terms (r * r)) (Expr.Of nan)

let sin (x: Expr) : Expr = sineAt 0.0 x
let cos (x: Expr) : Expr = sineAt -0.5 x

/// Stirling's series takes over here.
[<Literal>]
let private Large = 8.0

/// The sum of B(2n) / divisor(2n) / x^(2n - 2), over Bernoulli's numbers.
let private stirling (divisor: float -> float) (inverse: Expr) : Expr =
    let bernoulli =
        [
            1.0 / 6.0
            -1.0 / 30.0
            1.0 / 42.0
            -1.0 / 30.0
            5.0 / 66.0
            -691.0 / 2730.0
            7.0 / 6.0
        ]

    polynomial (bernoulli |> List.mapi (fun n number -> number / divisor (float (2 * n + 2)))) (inverse * inverse)

/// ln Γ(x) from one on, and ln Γ(x + 1) from zero to one.
let private lgammaFromOne (x: Expr) : Expr =
    let shifted, inverse = below x 1.0 x (x - 1.0), 1.0 / x
    let series = inverse * stirling (fun n -> n * (n - 1.0)) inverse

    below
        x
        Large
        (shifted * (shifted - 1.0) * lgammaOverZeros shifted)
        ((x - 0.5) * (log x - 1.0) + (series + (0.5 * log (2.0 * Math.PI) - 0.5)))

/// ln Γ(x), which is NaN for a negative x.
let lgammaOfShape (x: Expr) : Expr =
    lgammaFromOne x - below x 1.0 (log x) Expr.Zero

/// |Γ(-x)| = π / (|sin πx| Γ(x + 1)).
let lgamma (x: Expr) : Expr =
    let size = abs x
    let sine = abs (sinPi (fraction size))

    let reflected = -(log (below size 1.0 sine (sine * size)) + lgammaFromOne size)

    below x 0.0 (atZero sine infinity reflected) (lgammaOfShape size)

/// ψ(-x) = ψ(x) + 1 / x + π cot πx.
let digamma (x: Expr) : Expr =
    let size = abs x
    let inverse, part = 1.0 / size, fraction size
    let fromZero = size - 1.4616321449683622 - 9.549995429965697e-17

    let positive =
        below size Large (fromZero * inverse * digammaOverZero size) (log size - inverse * (0.5 + inverse * stirling id inverse))

    let reflected = positive + inverse + Math.PI * sinPi (0.5 - abs part) / sinPi part
    below x 0.0 (atZero part -infinity reflected) positive

let normalQuantile (probability: Expr) : Expr =
    let offset = probability - 0.5
    let room = 0.1875 - offset * offset
    let tail = below offset 0.0 probability (1.0 - probability)

    // The scale lifts a subnormal, which a kernel's logarithm takes for zero.
    let scale = 2.0 ** 53.0
    let size = tailQuantile (sqrt (log scale - log (scale * tail)) - 1.5)
    let size = Expr.Choose(LessOrEqual, tail, Expr.Zero, Expr.Of infinity, size)
    below room 0.0 (below offset 0.0 -size size) (offset * centralQuantile room)

/// The slope of digamma: eight steps of ψ'(x) = 1 / x² + ψ'(x + 1), then the asymptotic series. A negative argument is reflected.
let trigamma (x: Expr) : Expr =
    let start = below x 0.0 (1.0 - x) x
    let inverse = 1.0 / (start + Large)

    let positive =
        List.sum [ for step in 0.0 .. Large - 1.0 -> 1.0 / pown (start + step) 2 ]
        + inverse * (1.0 + inverse * (0.5 + inverse * stirling (fun _ -> 1.0) inverse))

    below x 0.0 (1.0 / pown (sinPi (fraction (abs x))) 2 - positive) positive
