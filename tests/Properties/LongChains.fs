/// The filter on series of many blocks, which are too long to enumerate, against the textbook recursions in logs.
module internal RegimeToolkit.Tests.LongChains

open System
open Expecto
open MathNet.Numerics.Distributions
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Scenario
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters.Hamilton

let private logSum (logs: float[]) : float =
    let peak = Array.max logs

    if peak = -infinity then
        peak
    else
        peak + log (logs |> Array.sumBy (fun value -> exp (value - peak)))

/// Each date's term and smoothed regimes, and the expected moves into it. A state is the latest regime and `memory` more.
let private inLogs
    (memory: int)
    (initial: float[])
    (moves: int -> float[][])
    (logDensity: int -> int list -> float)
    (length: int)
    : (float * float[] * float[])[] =
    let regimes = initial.Length
    let count = pown regimes (memory + 1)
    let all = [| 0 .. regimes - 1 |]

    let pathOf (state: int) =
        [ for back in 0..memory -> state / pown regimes back % regimes ]

    let next (state: int) (into: int) = (state * regimes + into) % count

    let densities =
        Array.init length (fun date -> Array.init count (pathOf >> logDensity date))

    let logMoves = Array.init length (moves >> Array.map (Array.map log))

    let step (date: int) (state: int) (into: int) =
        logMoves[date].[state % regimes].[into] + densities[date][next state into]

    let terms, past, future =
        Array.zeroCreate length, Array.zeroCreate<float[]> length, Array.create length (Array.zeroCreate count)

    for date in 0 .. length - 1 do
        let joint =
            Array.init count (fun state ->
                if date > 0 then
                    all
                    |> Array.map (fun oldest -> (state + oldest * count) / regimes)
                    |> Array.map (fun from -> past[date - 1][from] + step date from (state % regimes))
                    |> logSum
                elif state < regimes then
                    log initial[state] + densities[0][state]
                else
                    -infinity)

        terms[date] <- logSum joint
        past[date] <- joint |> Array.map (fun value -> value - terms[date])

    let onward (date: int) (state: int) (into: int) =
        step date state into + future[date][next state into] - terms[date]

    for date in length - 1 .. -1 .. 1 do
        future[date - 1] <- Array.init count (fun state -> logSum (Array.map (onward date state) all))

    let overStates (regime: int) (value: int -> float) =
        [| regime..regimes .. count - 1 |] |> Array.sumBy (value >> exp)

    Array.init length (fun date ->
        terms[date],
        all
        |> Array.map (fun regime -> overStates regime (fun state -> past[date][state] + future[date][state])),
        Array.allPairs all all
        |> Array.map (fun (from, into) ->
            if date = 0 then
                0.0
            else
                overStates from (fun state -> past[date - 1][state] + onward date state into)))

let private check (design: Design) (theta: float[]) (expected: (float * float[] * float[])[]) : unit =
    let likelihood = HamiltonLikelihood design
    let terms, smoothed, moves = Array.unzip3 expected
    let actual = Array.zeroCreate<float> terms.Length
    close 1e-12 "sum of the terms" (Array.sum terms) (likelihood.Pointwise(ReadOnlySpan theta, Span actual))
    allClose 1e-10 "term" terms actual
    let probabilities = likelihood.Smooth(ReadOnlySpan theta).Probabilities
    close 1e-12 "log-likelihood" (Array.sum terms) (likelihood.Expect(ReadOnlySpan theta))
    let struct (counts, weights) = likelihood.RegimePosterior.Value
    let regimes = probabilities.Length

    for segment in design.Segments do
        for row in segment.Start .. segment.End - 1 do
            allClose 1e-10 $"smoothed at row {row}" smoothed[row] (probabilities |> Array.map (fun column -> column[row]))

            for regime in 0 .. regimes - 1 do
                let weight =
                    [ regime..regimes .. weights.Length - 1 ]
                    |> List.sumBy (fun state -> weights[state][row])

                close 1e-10 "weight" (design.Mask[row] * smoothed[row][regime]) weight

    let byMove = Array.transpose moves
    allClose 1e-10 "expected moves" (Array.map Array.sum byMove) counts.Totals

    for move, column in Array.indexed counts.ByRow do
        allClose 1e-10 "expected moves by row" byMove[move] (column.Take(design.Length).ToArray())

let private anyModel (recipe: Recipe) : unit =
    let memory =
        match recipe.Kind with
        | Hamilton order -> order
        | _ -> 0

    let regimes = max 2 (if memory > 1 then min recipe.Regimes 3 else recipe.Regimes)

    let longest =
        if recipe.Seed % 3 = 0 then
            200
        else
            30_000 / pown regimes (memory + 1)

    let design, theta, sequences = layOut longest { recipe with Regimes = regimes }

    sequences
    |> Seq.map (fun (_, length, chain) -> inLogs memory chain.Initial chain.Moves (fun date -> chain.Density date >> log) length)
    |> Array.concat
    |> check design theta

/// A Gaussian HMM that starts in its first regime, with means so far apart and a spread of one.
let private gaussian (moves: float[][]) (apart: float) (y: float[]) : unit =
    let model = compile (hmm normalNoise |> switching moves.Length)

    let initial =
        Array.init moves.Length (fun regime -> if regime = 0 then 1.0 else 0.0)

    let theta =
        thetaOf
            model
            [
                "sigma", 1.0
                for from, row in Array.indexed moves do
                    $"mu_{from + 1}", apart * float from
                    $"initial_{from + 1}", initial[from]

                    for into, probability in Array.indexed row do
                        $"p_{from + 1}_{into + 1}", probability
            ]

    inLogs 0 initial (fun _ -> moves) (fun date path -> Normal.PDFLn(apart * float path.Head, 1.0, y[date])) y.Length
    |> check (Design(model, Sample y)) theta

let private movingOn (regimes: int) (rate: float) (isCycle: bool) : float[][] =
    Array.init regimes (fun from ->
        let rate = if isCycle || from < regimes - 1 then rate else 0.0

        Array.init regimes (fun into ->
            if into = from then 1.0 - rate
            elif into = (from + 1) % regimes then rate
            else 0.0))

/// Change points and cycles among regimes that look alike, so that no stretch forgets how it began.
let private neverForgets (random: Random) : unit =
    let regimes, isCycle = random.Next(2, 10), random.Next 2 = 0
    let rate = if isCycle then 1.0 else 1e-3
    gaussian (movingOn regimes rate isCycle) 0.01 (Array.init (random.Next(1, 7000)) (fun _ -> random.Gaussian()))

/// One value lies 50 standard deviations from every regime that the chain can reach by then, and far nearer to one that it cannot.
let private isSurprised (random: Random) : unit =
    let length = random.Next(10, 7000)
    let jump = random.Next(1, length - 3)

    let y =
        Array.init length (fun date ->
            random.Gaussian()
            + (if date < jump then 0.0
               elif date = jump then 130.0
               else 160.0))

    gaussian (movingOn 3 0.01 false) 80.0 y

let tests: Test =
    testList
        "long chains"
        [
            property "terms, smoothed regimes and moves equal the recursions in logs" 25 generator anyModel
            randomly "so do those of chains that never forget their start" 10 neverForgets
            randomly "so do those of a series that leaps to a regime out of reach" 6 isSurprised
        ]
