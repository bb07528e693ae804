/// The special functions as kernels compute them, at every width, against tables and against Math.NET.
module internal RegimeToolkit.Tests.SpecialKernels

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts

let private digamma (x: Expr) : Expr = Derivatives.derivative x (lgamma x)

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

let tests: Test =
    testList
        "special functions in kernels"
        [
            testCase "they match tables, tails and zeros included" matchTables
            testCase "poles, infinities and NaN" matchAtTheEdges
            randomly "they match Math.NET" 5 matchMathNet
            randomly "their slopes match differences" 3 slopesMatch
        ]
