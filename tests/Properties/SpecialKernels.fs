/// The special functions as kernels compute them, at every width, against tables and against Math.NET.
module internal RegimeToolkit.Tests.SpecialKernels

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts

let private inKernels (f: Expr -> Expr) (points: float[]) (check: int -> float -> unit) : unit =
    for width in [ 2; 4; 8 ] do
        let kernel, _ = Kernels.kernelOf width (f observation) [||]
        let output = Column.Allocate points.Length
        kernel.Evaluate(Kernels.frameOf points [||], 0, points.Length, output)
        output.Take(points.Length).ToArray() |> Array.iteri check

let private onTape (f: Expr -> Expr) (points: float[]) : float[] =
    let tape = Tape(1, [| f (Graph.input 0) |])

    points
    |> Array.map (fun x ->
        tape.Run(ReadOnlySpan [| x |])
        tape[0])

/// From mpmath, at 50 digits.
let private tables: (string * (Expr -> Expr) * (float * float) list) list =
    [
        "lgamma",
        lgamma,
        [
            -170.3, -706.7582817976472
            -7.999, -3.6947053961091894
            -0.5, 1.2655121234846454
            -1e-200, 460.51701859880916
            1e-300, 690.7755278982137
            0.3, 1.0957979948180756
            0.9999999, 5.772157468444193e-08
            1.0000001, -5.772155829918507e-08
            1.9999999, -4.2278430309861296e-08
            2.0000001, 4.227843666532498e-08
            7.99, 8.50501160608848
            8.0, 8.525161361065415
            100000.0, 1051287.7089736569
            1e300, 6.897755278982137e302
        ]
        "digamma",
        digamma,
        [
            -170.3, 7.422995378126846
            -7.999, -997.856186170324
            -0.25, 2.9141391202135276
            -1e-200, 1e200
            1e-300, -9.999999999999999e299
            1.0, -0.5772156649015329
            1.4616321, -4.3514636958769774e-08
            7.99, 2.014309222046224
            8.0, 2.01564147795561
            1e300, 690.7755278982137
        ]
        "erf",
        erf,
        [
            -5.0, -0.9999999999984626
            -0.25, -0.27632639016823696
            -1e-300, -1.1283791670955126e-300
            1e-09, 1.1283791670955127e-09
            0.2499, 0.2762203861055732
            1.0, 0.8427007929497149
            3.0, 0.9999779095030014
        ]
        "erfc",
        erfc,
        [
            -5.0, 1.9999999999984626
            -1e-09, 1.0000000011283792
            0.5, 0.4795001221869535
            3.0, 2.209049699858544e-05
            9.1, 6.696900427988608e-38
            17.3, 3.409266382045084e-132
            26.4, 4.4017768588035426e-305
        ]
        "normalCdf",
        normalCdf,
        [
            -20.0, 2.7536241186062337e-89
            -8.0, 6.220960574271784e-16
            -1.0, 0.15865525393145705
            0.3, 0.6179114221889527
            6.0, 0.9999999990134123
        ]
        "arctan",
        arctan,
        [
            -1e300, -1.5707963267948966
            -1.0, -0.7853981633974483
            -1e-300, -1e-300
            0.9999, 0.785348160897365
            1.0001, 0.7854481608975317
            40.0, 1.5458015331759765
        ]
        "normalQuantile",
        normalQuantile,
        [
            1e-320, -38.26912534303265
            1e-300, -37.0470962993612
            1e-20, -9.262340089798407
            0.0669, -1.499283889521656
            0.067, -1.4985130678799752
            0.5000001, 2.506628273311648e-07
            0.975, 1.9599639845400538
            0.9999999999, 6.361340889697422
        ]
    ]

let private matchTables () : unit =
    for name, f, rows in tables do
        let points, values = Array.unzip (Array.ofList rows)
        inKernels f points (fun index -> near (1e-13 * abs values[index]) $"{name} {points[index]:R}" values[index])

/// Math.NET's ln Γ and ψ have only absolute accuracy near their zeros, so `floor` is the least size that an error is set against.
let private matchMathNet (random: Random) : unit =
    let between (lower: float) (upper: float) =
        Array.init 400 (fun _ -> random.Between(lower, upper))

    let sizes = Array.map exp (between -40.0 40.0)

    for name, f, floor, points in
        [
            "lgamma", lgamma, 1.0, Array.concat [ between -30.0 30.0; between 0.0 3.0; sizes ]
            "lgamma of a shape", lgammaOfShape, 1.0, Array.append (between 0.0 12.0) sizes
            "digamma", digamma, 1.0, Array.append (between 0.0 12.0) sizes
            "erf", erf, 0.0, Array.append (between -6.0 6.0) sizes
            "erfc", erfc, 0.0, Array.append (between -3.0 3.0) (between 0.0 20.0)
            "arctan", arctan, 0.0, Array.append (between -3.0 3.0) sizes
            "normalQuantile", normalQuantile, 0.0, Array.append (between 0.0 1.0) (Array.map exp (between -700.0 0.0))
        ] do
        let expected = onTape f points

        inKernels f points (fun index ->
            near (1e-13 * max floor (abs expected[index])) $"{name} {points[index]:R}" expected[index])

let private matchAtTheEdges () : unit =
    for name, f, rows in
        [
            "lgamma",
            lgamma,
            [
                0.0, infinity
                -3.0, infinity
                -1e20, infinity
                -infinity, infinity
                infinity, infinity
                1.0, 0.0
                2.0, 0.0
            ]
            "lgamma of a shape", lgammaOfShape, [ 0.0, infinity; -0.5, nan; infinity, infinity ]
            "digamma", digamma, [ 0.0, -infinity; -3.0, -infinity; infinity, infinity ]
            "erf", erf, [ 0.0, 0.0; -infinity, -1.0; 1e200, 1.0 ]
            "erfc", erfc, [ -infinity, 2.0; 30.0, 0.0; infinity, 0.0 ]
            "arctan", arctan, [ 0.0, 0.0; -infinity, -Math.PI / 2.0 ]
            "normalQuantile", normalQuantile, [ 0.0, -infinity; 0.5, 0.0; 1.0, infinity ]
        ] do
        let points, values = Array.unzip (Array.ofList ((nan, nan) :: rows))

        inKernels f points (fun index actual ->
            Expect.isTrue (actual.Equals values[index]) $"{name} {points[index]} is {values[index]}, not {actual}")

let private slopesMatch (random: Random) : unit =
    for name, f in
        [
            "lgamma", lgamma
            "erf", erf
            "arctan", arctan
            "normalQuantile", normalQuantile
        ] do
        let points = Array.init 20 (fun _ -> random.Between(0.01, 0.99))
        let shifted (step: float) = onTape f (Array.map ((+) step) points)
        let above, beneath = shifted 1e-7, shifted -1e-7

        inKernels (fun x -> Derivatives.derivative x (f x)) points (fun index ->
            close 1e-6 $"The slope of {name} at {points[index]}" ((above[index] - beneath[index]) / 2e-7))

/// From mpmath, at 40 digits.
let private furtherTables: ((Expr -> Expr) * (float * float) list) list =
    [
        logBesselK Expr.Zero,
        [
            1e-200, 6.132601522201916
            0.01, 1.5520724788482159
            0.999, -0.8636345804914124
            1.0, -0.8650643989067881
            3.0, -3.3598777846417196
            800.0, -803.1166706636599
            1e9, -1000000010.1358416
        ]
        logBesselK Expr.One,
        [
            1e-200, 460.51701859880916
            0.01, 4.604909093089269
            0.999, -0.5059520583635603
            1.0, -0.5076519482107523
            3.0, -3.2149726738773357
            800.0, -803.1160460538381
        ]
        logBesselK (expr -2.5),
        [
            1e-30, 174.01828561586626
            0.3, 4.3195145943613396
            7.0, -7.348524578845165
            5000.0, -5004.032205303063
        ]
        logBesselK (expr 300.0), [ 0.01, 2998.004130170651; 250.0, -88.47848773227787 ]
        logBesselK (expr 0.1), [ 1e-09, 3.6855872602135316; 2.0, -2.1704153460412887 ]
        logBesselI Expr.Zero,
        [
            0.0, 0.0
            0.3, 0.022374688622041904
            5.0, 3.3046817758225333
            39.9, 37.14104646268386
            40.1, 37.338530425639895
            1e6, 999992.1733063128
        ]
        logBesselI (expr -0.5),
        [
            1e-09, 10.135841565828478
            1.0, 0.20798947783829974
            30.0, 27.38046277596425
            90.0, 86.8311566316302
        ]
        logBesselI (expr 20.0),
        [
            0.001, -194.35366563969038
            15.0, 0.49896471253791286
            439.0, 434.58307507801584
            441.0, 436.58287081623655
        ]
        (fun x -> Derivatives.derivative x (digamma x)),
        [
            -7.3, 14.951383181433922
            -0.5, 8.934802200544679
            0.001, 1000001.6425331958
            1.0, 1.6449340668482264
            8.0, 0.1331370146940314
        ]
        (fun x -> logBeta x (expr 2.5)),
        [
            0.001, 6.906475483603688
            1.0, -0.9162907318741551
            300.0, -13.981009470523917
        ]
    ]

let private matchEverywhere (tolerance: float) (f: Expr -> Expr) (points: float[]) (expected: float[]) : unit =
    inKernels f points (fun index -> close tolerance $"in a kernel, at {points[index]}" expected[index])
    allClose tolerance "on a tape" expected (onTape f points)

let private matchFurtherTables () : unit =
    for f, table in furtherTables do
        matchEverywhere 1e-12 f (table |> List.map fst |> Array.ofList) (table |> List.map snd |> Array.ofList)

let private matchTrigonometry (random: Random) : unit =
    let points =
        Array.append
            [| 0.0; Math.PI; -Math.PI / 2.0 |]
            (Array.init 200 (fun _ -> random.Gaussian() * 10.0 ** random.Between(-3.0, 7.0)))

    let pairs: ((Expr -> Expr) * (float -> float)) list =
        [
            sin, sin
            cos, cos
            (fun x -> 0.5 .** abs x), (fun x -> 0.5 ** abs x)
            for other in [ -1.5; 0.0; 2.0 ] do
                (fun x -> atan2 x (expr other)), (fun x -> atan2 x other)
                atan2 (expr other), atan2 other
        ]

    for symbolic, plain in pairs do
        matchEverywhere 1e-14 symbolic points (Array.map plain points)

let private furtherSlopesMatch (random: Random) : unit =
    let points = Array.init 12 (fun _ -> exp (random.Between(-2.0, 4.0)))

    let functions: (Expr -> Expr) list =
        [
            sin
            cos
            (fun x -> atan2 (x - 1.0) (cos x))
            (fun x -> logBeta x (2.0 * x))
            for order in [ -0.7; 0.0; 1.0; 3.3 ] do
                logBesselI (expr order)
                logBesselK (expr order)
            (fun order -> logBesselI order (expr 2.0))
            (fun order -> logBesselK order (expr 2.0))
        ]

    for f in functions do
        let at (step: float) = onTape f (Array.map ((+) step) points)

        let differences =
            Array.map2 (fun above below -> (above - below) / 2e-6) (at 1e-6) (at -1e-6)

        matchEverywhere 2e-6 (fun x -> Derivatives.derivative x (f x)) points differences

let tests: Test =
    testList
        "special functions in kernels"
        [
            testCase "they match tables, tails and zeros included" matchTables
            testCase "Bessel functions, trigamma and logBeta match tables" matchFurtherTables
            randomly "angles and powers match the runtime's" 2 matchTrigonometry
            randomly "the slopes of those match differences" 1 furtherSlopesMatch
            testCase "poles, infinities and NaN" matchAtTheEdges
            randomly "they match Math.NET" 5 matchMathNet
            randomly "their slopes match differences" 3 slopesMatch
        ]
