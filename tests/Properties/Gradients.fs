/// The gradient of every model's log posterior, against finite differences.
module internal RegimeToolkit.Tests.Gradients

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Specimens
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Estimators

let private matchesDifferences (random: Random) (subject: Specimen) =
    let problem = problemFor random subject

    let density, point =
        densityOf Target.Posterior problem, pointNearStart random 0.7 problem

    let value, gradient = valueAndGradient density point
    Expect.isTrue (Double.IsFinite value) "The density is finite"
    close 1e-12 "value beside the gradient" (density.Evaluate(ReadOnlySpan point)) value
    allClose 2e-5 "gradient" (Calculus.gradient (fun moved -> density.Evaluate(ReadOnlySpan moved)) point) gradient

let private sameAtEveryWidth (random: Random) (subject: Specimen) =
    let problem = problemFor random subject
    let point = pointNearStart random 0.7 problem
    let value, gradient = valueAndGradient (densityOf Target.Posterior problem) point

    for width in [ 2; 4; 8 ] do
        let other =
            problemOf (CompiledModel(subject.Declared, width)) subject.Fixed problem.Design.Sample

        let otherValue, otherGradient =
            valueAndGradient (densityOf Target.Posterior other) point

        close 1e-11 $"value at width {width}" value otherValue
        allClose 1e-9 $"gradient at width {width}" gradient otherGradient

let private bytesOnceWarm (random: Random) (problem: Problem) : int64 =
    let density = densityOf Target.Posterior problem

    let points, gradient =
        Array.init 3 (fun _ -> pointNearStart random 0.3 problem), Array.zeroCreate<float> problem.Dimension

    let bytesInOnePass () =
        let before = GC.GetAllocatedBytesForCurrentThread()

        for point in points do
            density.Evaluate(ReadOnlySpan point) |> ignore
            density.Evaluate(ReadOnlySpan point, Span gradient) |> ignore

        GC.GetAllocatedBytesForCurrentThread() - before

    // The first pass warms it up, and the runtime may compile on this thread during another.
    List.init 4 (fun _ -> bytesInOnePass ()) |> List.min

let private allocatesNothing (random: Random) (subject: Specimen) =
    Expect.equal (bytesOnceWarm random (problemFor random subject)) 0L "Bytes allocated"

/// To choose a grid under a law that is not standardised, its quantiles are tabulated once in each evaluation.
let private tabulating = named "linear-sv, mixture"

let private allocatesNothingPerRow (random: Random) =
    let values, seed = returnsLike random 100, random.Next()

    let fixedValues =
        [
            "phi", 0.8
            "sigma", 0.5
            "q0", 0.0
            "q1", -1.0
            "r0", 1.0
            "r1", 2.0
            "weight", 0.5
        ]

    let bytes (copies: int) =
        bytesOnceWarm
            (Random seed)
            (problemOf tabulating.Model.Value fixedValues (Sample(Array.concat (List.replicate copies values))))

    Expect.equal (bytes 10) (bytes 1) "Bytes allocated on a series ten times as long"

let tests: Test =
    testList
        "gradients"
        [
            forEach "equal finite differences" 5 all matchesDifferences
            forEach
                "are the same at every width"
                1
                (List.map named [ "gjr, sstd"; "regression, time-varying"; "sv, leverage, 2 regimes" ])
                sameAtEveryWidth
            forEach
                "allocate nothing once warm"
                1
                (all |> List.filter (fun subject -> subject.Name <> tabulating.Name))
                allocatesNothing
            randomly "allocate nothing per row where the grid needs a table" 1 allocatesNothingPerRow
        ]
