/// Random formulas, each of which can be written in the DSL or interpreted in plain floating point.
module internal RegimeToolkit.Tests.Formula

open System
open FsCheck
open FsCheck.FSharp
open MathNet.Numerics
open RegimeToolkit.Dsl

type Formula =
    | Leaf of int
    | Number of float
    | Unary of string * Formula
    | Binary of string * Formula * Formula
    | IfLess of Formula * Formula * Formula * Formula

let private opaqueSine = plainFunction "sin" (fun args -> sin args[0])

let private unary: Map<string, (Expr -> Expr) * (float -> float)> =
    Map
        [
            "negate", ((~-), (~-))
            "abs", (abs, abs)
            "exp", (exp, exp)
            "log", (log, log)
            "sqrt", (sqrt, sqrt)
            "tanh", (tanh, tanh)
            "sinh", (sinh, sinh)
            "cosh", (cosh, cosh)
            "asinh", (asinh, Math.Asinh)
            "arctan", (arctan, atan)
            "cube", ((fun x -> x ** 3.0), (fun x -> x * x * x))
            "log1p", (log1p, (fun x -> log (1.0 + x)))
            "softplus", (softplus, (fun x -> log (1.0 + exp x)))
            "sigmoid", (sigmoid, (fun x -> 1.0 / (1.0 + exp -x)))
            "erf", (erf, SpecialFunctions.Erf)
            "normalCdf", (normalCdf, (fun x -> Distributions.Normal.CDF(0.0, 1.0, x)))
            "lgamma", ((fun x -> lgamma (0.5 + x * x)), (fun x -> SpecialFunctions.GammaLn(0.5 + x * x)))
            "opaque", ((fun x -> opaqueSine [ x ]), sin)
        ]

let private binary: Map<string, (Expr -> Expr -> Expr) * (float -> float -> float)> =
    Map
        [
            "+", ((+), (+))
            "-", ((-), (-))
            "*", ((*), (*))
            "/", ((/), (/))
            "power", ((fun a b -> abs a ** b), (fun a b -> abs a ** b))
            "logSumExp", ((fun a b -> logSumExp [ a; b ]), (fun a b -> log (exp a + exp b)))
        ]

let rec generator (leaves: int) (depth: int) : Gen<Formula> =
    let leaf =
        Gen.frequency
            [
                5, Gen.choose (0, leaves - 1) |> Gen.map Leaf
                1, Gen.elements [ 0.0; 1.0; 2.0; -0.7 ] |> Gen.map Number
            ]

    if depth = 0 then
        leaf
    else
        let part = generator leaves (depth - 1)

        Gen.frequency
            [
                1, leaf
                5, Gen.map2 (fun name a -> Unary(name, a)) (Gen.elements unary.Keys) part
                7, Gen.map3 (fun name a b -> Binary(name, a, b)) (Gen.elements binary.Keys) part part
                1, Gen.map4 (fun a b yes no -> IfLess(a, b, yes, no)) leaf part part part
            ]

let rec declare (leaves: Expr[]) (formula: Formula) : Expr =
    let part = declare leaves

    match formula with
    | Leaf index -> leaves[index]
    | Number value -> expr value
    | Unary(name, a) -> fst unary[name] (part a)
    | Binary(name, a, b) -> fst binary[name] (part a) (part b)
    | IfLess(a, b, yes, no) -> ifElse (part a .< part b) (part yes) (part no)

/// NaN where the value is undefined, or so near a pole, a kink or a tie that differences could not judge it.
let rec interpret (leaves: float[]) (formula: Formula) : float =
    let part = interpret leaves
    let awayFromZero (x: float) = if abs x > 0.02 then x else nan

    let value =
        match formula with
        | Leaf index -> leaves[index]
        | Number value -> value
        | Unary("log" | "sqrt" | "abs" as name, a) -> snd unary[name] (awayFromZero (part a))
        | Unary("log1p", a) -> snd unary["log1p"] (awayFromZero (1.0 + part a) - 1.0)
        | Unary(name, a) ->
            if Double.IsNaN(part a) then
                nan
            else
                snd unary[name] (part a)
        | Binary("/", a, b) -> part a / awayFromZero (part b)
        | Binary("power", a, b) ->
            snd binary["power"] (awayFromZero (part a)) (part b)
            + 0.0 * (awayFromZero (part a) + part b)
        | Binary(name, a, b) -> snd binary[name] (part a) (part b)
        | IfLess(a, b, yes, no) ->
            match awayFromZero (part a - part b) with
            | gap when gap < 0.0 -> part yes
            | gap when gap > 0.0 -> part no
            | _ -> nan

    if abs value < 30.0 then value else nan
