/// Generated code against a plain interpreter.
module internal RegimeToolkit.Tests.Kernels

open System
open Expecto
open FsCheck.FSharp
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

let private layout = VariableLayout(0, Array.empty<string>, 0, 0, 0, 1)

let private leaves =
    [| Graph.input 0; Graph.input 1; observation; Graph.variable (Latent 0) |]

let kernelOf (width: int) (body: Expr) (theta: float[]) : IKernel * Tape =
    let planning =
        {
            Width = width
            Layout = layout
            Hoisted = Graph.Numbering<Expr>()
        }

    let plan = KernelPlan(planning, body)
    let tape = Tape(TapeProgram(theta.Length, planning.Hoisted.Items, true))
    tape.Run(ReadOnlySpan theta)
    Kernel(plan, tape), tape

let private columnOf (values: float[]) : Column =
    let column = Column.Allocate values.Length
    values.CopyTo(column.Array, column.Offset)
    column

let frameOf (observations: float[]) (latents: float[]) : Frame =
    let frame = Frame layout.Count
    frame.Columns[VariableLayout.Observation 0] <- columnOf observations
    frame.Columns[layout.Latent 0] <- columnOf latents
    frame

/// A cell is an observation with a latent value. Where the formula is undefined its weight is zero, and it must then do no harm.
let private checkCells
    (random: Random)
    (formula: Formula.Formula)
    (theta: float[])
    (cells: float[][])
    (tape: Tape)
    (evaluate: Column -> unit, addGradient: Column -> float)
    =
    let at (parameters: float[]) (cell: float[]) =
        if Array.exists Double.IsNaN cell then
            nan
        else
            Formula.interpret (Array.append parameters cell) formula

    let slopes =
        cells
        |> Array.map (fun cell -> Calculus.gradient (fun parameters -> at parameters cell) theta)

    let usable =
        [| 0 .. cells.Length - 1 |]
        |> Array.filter (fun index -> Double.IsFinite(at theta cells[index] + Array.sum slopes[index]))

    let output, weights = Column.Allocate cells.Length, Column.Allocate cells.Length
    evaluate output

    for index in usable do
        close 1e-10 $"value {index}" (at theta cells[index]) output.Array[index]
        weights.Array[index] <- random.Between(0.1, 1.0) / float usable.Length

    let weighted (term: int -> float) =
        usable |> Array.sumBy (fun index -> weights.Array[index] * term index)

    close 1e-10 "weighted sum" (weighted (fun index -> at theta cells[index])) (addGradient weights)
    let gradient = Array.zeroCreate<float> theta.Length
    tape.Differentiate(Span gradient)

    allClose
        1e-5
        "gradient"
        (Array.init theta.Length (fun parameter -> weighted (fun index -> slopes[index][parameter])))
        gradient

let private formulas = Gen.zip (Formula.generator leaves.Length 4) seeds

let private draw (random: Random) (count: int) =
    Array.init count (fun _ -> random.Between(-1.0, 2.0))

let private alongRows (width: int) (formula: Formula.Formula, seed: int) =
    let random = Random seed
    let theta, count, start = draw random 2, random.Next(1, 30), random.Next 3
    let observations, latents = draw random (start + count), draw random (start + count)
    let kernel, tape = kernelOf width (Formula.declare leaves formula) theta
    let frame = frameOf observations latents

    let cells =
        Array.init count (fun row -> [| observations[start + row]; latents[start + row] |])

    checkCells
        random
        formula
        theta
        cells
        tape
        ((fun output -> kernel.Evaluate(frame, start, count, output)),
         (fun weights -> kernel.EvaluateWithGradient(frame, start, count, weights)))

let private overGrid (width: int) (formula: Formula.Formula, seed: int) =
    let random = Random seed
    let theta, rows, points = draw random 2, random.Next(1, 5), random.Next(1, 20)

    let observations, latents, stride =
        draw random rows, draw random points, Lanes.Pad points

    let kernel, tape = kernelOf width (Formula.declare leaves formula) theta
    let frame = frameOf observations latents

    let cells =
        [|
            for value in observations do
                for point in 0 .. stride - 1 -> [| value; (if point < points then latents[point] else nan) |]
        |]

    checkCells
        random
        formula
        theta
        cells
        tape
        ((fun output -> kernel.EvaluateGrid(frame, 0, rows, points, output, stride)),
         (fun weights -> kernel.EvaluateGridWithGradient(frame, 0, rows, points, weights, stride)))

let private mapped (width: int) (f: Expr -> Expr) (inputs: float[]) : float[] =
    let call = KernelCall(0, 2, 0, Count = inputs.Length)
    call.Columns[0] <- columnOf inputs
    call.Columns[1] <- Column.Allocate inputs.Length
    (Loops.compile (Loops.Map(width, [ Loops.Store(1, f (Graph.slot Lane 0)) ]))).Invoke call
    Array.take inputs.Length call.Columns[1].Array

let private toRounding (width: int) (symbolic: Expr -> Expr, plain: float -> float) (inputs: float[]) =
    for input, actual in Array.zip inputs (mapped width symbolic inputs) do
        near (1e-15 * abs (plain input)) $"at {input:R}" (plain input) actual

let private atEdges (width: int) =
    let check (what: string) (f: Expr -> Expr) (pairs: (float * float) list) =
        let inputs, expected = pairs |> Array.ofList |> Array.unzip

        for input, wanted, actual in Array.zip3 inputs expected (mapped width f inputs) do
            Expect.isTrue (wanted.Equals actual) $"{what} {input} is {wanted}, not {actual}"

    check
        "exp"
        exp
        [
            0.0, 1.0
            -infinity, 0.0
            -1e300, 0.0
            -746.0, 0.0
            710.0, infinity
            1e300, infinity
            infinity, infinity
            nan, nan
        ]

    check
        "log"
        log
        [
            1.0, 0.0
            0.0, -infinity
            -0.0, -infinity
            -1.0, nan
            -infinity, nan
            infinity, infinity
            nan, nan
        ]

    check "log1p" log1p [ -1.0, -infinity; 1e-300, 1e-300; infinity, infinity ]
    check "softplus" softplus [ -1e4, 0.0; 1e4, 1e4 ]
    check "sigmoid" sigmoid [ -1e4, 0.0; 0.0, 0.5; 1e4, 1.0 ]
    check "logSumExp" (fun x -> logSumExp [ x; 2.0 * x ]) [ -infinity, -infinity; 1e4, 2e4 ]

let tests: Test =
    testList
        "kernels"
        [
            for width in [ 2; 4; 8 ] do
                testList
                    $"width {width}"
                    [
                        property "values and derivatives along rows equal the interpreter's" 60 formulas (alongRows width)
                        property "values and derivatives over a grid equal the interpreter's" 25 formulas (overGrid width)
                        randomly "exp is right to rounding" 20 (fun random ->
                            toRounding
                                width
                                (exp, exp)
                                (Array.append
                                    [| 708.0; -708.0; 1e-300 |]
                                    (Array.init 98 (fun _ -> random.Between(-708.0, 708.0)))))
                        randomly "log is right to rounding" 20 (fun random ->
                            toRounding
                                width
                                (log, log)
                                (Array.concat
                                    [
                                        [| Double.MaxValue; 2.3e-308 |]
                                        Array.init 49 (fun _ -> exp (random.Between(-700.0, 700.0)))
                                        Array.init 50 (fun _ -> 1.0 + random.Between(-0.8, 0.8) ** 9.0)
                                    ]))
                        testCase "functions take their limits at the edges" (fun () -> atEdges width)
                    ]
        ]
