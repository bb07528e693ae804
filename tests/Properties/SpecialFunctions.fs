/// The special functions and their slopes, over the whole of their domains.
module internal RegimeToolkit.Tests.SpecialFunctions

open System
open Expecto
open RegimeToolkit.Dsl

let private valueAndSlope (f: Expr -> Expr) (x: float) : float * float =
    let value = f (Graph.input 0)
    let tape = Tape(1, [| value; Derivatives.derivative (Graph.input 0) value |])
    tape.Run(ReadOnlySpan [| x |])
    tape[0], tape[1]

let private logGammaRecurs (random: Random) : unit =
    let x = random.Between(-30.0, 30.0)

    let (value, slope), (next, nextSlope) =
        valueAndSlope lgamma x, valueAndSlope lgamma (x + 1.0)

    close 1e-10 $"ln |Γ(x + 1)| at {x}" (value + log (abs x)) next
    close 1e-8 $"Its slope at {x}" (slope + 1.0 / x) nextSlope

let private logGammaAtKnownPoints () : unit =
    let value, slope = valueAndSlope lgamma -0.5
    close 1e-14 "ln |Γ(-1/2)|" (log (2.0 * sqrt Math.PI)) value
    close 1e-12 "Its slope" (2.0 - 0.5772156649015329 - 2.0 * log 2.0) slope

    for pole in [ 0.0; -1.0; -40.0; infinity ] do
        Expect.equal (fst (valueAndSlope lgamma pole)) infinity $"ln |Γ({pole})|"

let private quantileInvertsCdf () : unit =
    for z in [ -30.0; -8.0; -5.5; -1.0; 0.0; 4.0 ] do
        let value, slope = valueAndSlope (normalCdf >> normalQuantile) z
        close 1e-9 $"The quantile of the cdf at {z}" z value
        close 1e-7 $"Its slope at {z}" 1.0 slope

let private onBothSides () : unit =
    let functions: (string * (Expr -> Expr) * (float -> float)) list =
        [
            "asinh", asinh, Math.Asinh
            "arctan", arctan, atan
            "tanh", tanh, tanh
            "sinh", sinh, sinh
            "softplus", softplus, (fun x -> log (1.0 + exp x))
            "sigmoid", sigmoid, (fun x -> 1.0 / (1.0 + exp -x))
            "erf + erfc", (fun x -> erf x + erfc x), (fun _ -> 1.0)
        ]

    for name, symbolic, plain in functions do
        for x in [ -20.0; -2.5; -1e-3; 0.0; 0.7; 20.0 ] do
            let value, slope = valueAndSlope symbolic x
            close 1e-13 $"{name} {x}" (plain x) value
            close 1e-7 $"The slope of {name} at {x}" ((plain (x + 1e-5) - plain (x - 1e-5)) / 2e-5) slope

let tests: Test =
    testList
        "special functions"
        [
            randomly "lgamma keeps its recurrence on both sides of zero" 300 logGammaRecurs
            testCase "lgamma at -1/2 and at its poles" logGammaAtKnownPoints
            testCase "the normal quantile has its slope far into the tail" quantileInvertsCdf
            testCase "the others hold on both sides of zero" onBothSides
            testCase "a gamma law of negative shape has no density" (fun () ->
                for shape in [ -0.5; -1.5 ] do
                    let logDensity, _ =
                        valueAndSlope (Law.logDensity (gammaLaw (expr shape) Expr.One)) 1.0

                    Expect.isTrue (Double.IsNaN logDensity) "It is NaN")
        ]
