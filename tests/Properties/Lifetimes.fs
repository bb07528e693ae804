/// A program that goes on building models keeps nothing of those that it has dropped.
module internal RegimeToolkit.Tests.Lifetimes

open System
open System.Runtime.CompilerServices
open Expecto
open RegimeToolkit
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts

/// Fits and forecasts with a distribution that calls a closure, and whose moments are integrated.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let private useOnce (scale: float) : (string * WeakReference) list =
    let held = [| scale |]
    let kernel = plainFunction "laplace" (fun z -> -(abs z[0]) / held[0])
    let constant = expr (log (2.0 * scale))

    let noise =
        distribution "mine" { return density (fun z -> kernel [ z ] - constant) }

    let series = Series.FromReturns(returnsLike (Random 1) 60)

    let fit =
        Model.From(gjr noise).Fit(series, FitOptions(Starts = 1, MaxIterations = 2, Threads = 1))

    Expect.isLessThan ((fit.Forecast 1).[0].Quantile 0.05) 0.0 "The forecast has a lower tail"
    [ "closure", WeakReference held; "expression", WeakReference constant ]

let private survivors (references: ('T * WeakReference) list) : 'T list =
    // Generated code is released by finalisers, in stages.
    for _ in 1..3 do
        GC.Collect()
        GC.WaitForPendingFinalizers()

    references |> List.filter (snd >> _.IsAlive) |> List.map fst

let private scaling (factor: Expr -> Expr) : Action<KernelCall> =
    Loops.compile (Loops.Map(2, [ Loops.Store(1, factor (Graph.slot Lane 0)) ]))

let private applyTo (value: float) (kernel: Action<KernelCall>) : float =
    let call = KernelCall(0, 2, 0, Count = 1)
    Array.fill call.Columns 0 2 (Column.Allocate 8)
    call.Columns[0].Take(1).Fill value
    kernel.Invoke call
    call.Columns[1][0]

let private sharedCode () : unit =
    let times (factor: float) =
        let f = plainFunction "times" (fun x -> factor * x[0])
        scaling (fun x -> f [ x ])

    Expect.equal (List.map (times >> applyTo 5.0) [ 2.0; 3.0 ]) [ 10.0; 15.0 ] "Each kernel calls its own function"

[<MethodImpl(MethodImplOptions.NoInlining)>]
let private codeFor (index: int) : WeakReference =
    WeakReference(KernelCache.code [ -1; index ] [] (fun () -> Reflection.Emit.DynamicMethod("unused", null, [||])))

let private boundedCode () : unit =
    let kept = survivors [ for index in 1..3000 -> index, codeFor index ]
    Expect.isLessThanOrEqual kept.Length 1024 "Two generations are kept"
    Expect.contains kept 3000 "The newest is among them"

let tests: Test =
    testList
        "lifetimes"
        [
            testCase "a dropped distribution is collected" (fun () ->
                Expect.isEmpty (survivors (useOnce 0.8137)) "Nothing is kept")
            testCase "loops of one form share code, and not their functions" sharedCode
            testCase "the cache of generated code is bounded" boundedCode
        ]
