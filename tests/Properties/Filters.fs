/// Hamilton's filter, Kim's smoother, Viterbi's path and backward sampling, against enumeration.
module internal RegimeToolkit.Tests.Filters

open System
open Expecto
open RegimeToolkit.Dsl
open RegimeToolkit.Tests.Scenario
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Filters.Hamilton

let private countsOf (likelihood: HamiltonLikelihood) : TransitionCounts =
    let struct (counts, _) = likelihood.RegimePosterior.Value
    counts

let private likelihoodMatches (scenario: Scenario) =
    let likelihood = HamiltonLikelihood scenario.Design

    let expected =
        [|
            for _, byDate in scenario.Sequences do
                yield!
                    byDate
                    |> Array.map Enumeration.total
                    |> Array.append [| 1.0 |]
                    |> Array.pairwise
                    |> Array.map (fun (before, after) -> log (after / before))
        |]

    let terms = Array.zeroCreate<float> expected.Length
    close 1e-10 "log-likelihood" (Array.sum expected) (likelihood.Evaluate(ReadOnlySpan scenario.Theta))
    close 1e-10 "sum of the terms" (Array.sum expected) (likelihood.Pointwise(ReadOnlySpan scenario.Theta, Span terms))
    allClose 1e-10 "term" expected terms

let private filterMatches (scenario: Scenario) =
    let design = scenario.Design

    let filter = onlineFilter design.Model scenario.Theta

    for segment, (first, byDate) in Seq.zip design.Segments scenario.Sequences do
        for date, paths in Array.indexed byDate do
            filter.Predict(design, segment, first + date)
            filter.Update(design, first + date) |> ignore
            let actual = Array.zeroCreate<float> design.Model.Chain.Regimes
            filter.AddProbabilities(Span actual, 1.0)

            allClose
                1e-10
                $"filtered at row {first + date}"
                (Array.init actual.Length (fun regime -> Enumeration.probability (List.head >> (=) regime) paths))
                actual

let private smootherMatches (scenario: Scenario) =
    let smoothed =
        HamiltonLikelihood(scenario.Design).Smooth(ReadOnlySpan scenario.Theta)

    for segment, (first, byDate) in Seq.zip scenario.Design.Segments scenario.Sequences do
        let paths, last = Array.last byDate, byDate.Length - 1

        for date in segment.Start - first .. last do
            for regime, actual in Array.indexed smoothed.Probabilities do
                close
                    1e-10
                    $"smoothed at row {first + date}"
                    (Enumeration.probability (fun path -> path[last - date] = regime) paths)
                    actual[first + date]

        // Paths may tie, so it is their weights that are compared.
        let decoded = smoothed.Path[first .. first + last] |> Array.rev |> List.ofArray

        close
            1e-10
            "log weight of Viterbi's path"
            (log (paths |> List.map snd |> List.max))
            (log (paths |> List.find (fst >> (=) decoded) |> snd))

let private movesMatch (scenario: Scenario) =
    let likelihood, regimes =
        HamiltonLikelihood scenario.Design, scenario.Design.Model.Chain.Regimes

    likelihood.Expect(ReadOnlySpan scenario.Theta) |> ignore
    let expected = Array.zeroCreate<float>(regimes * regimes)

    for paths in scenario.Sequences |> List.map (snd >> Array.last) do
        let total = Enumeration.total paths

        for path, weight in paths do
            for into, from in List.pairwise path do
                expected[from * regimes + into] <- expected[from * regimes + into] + weight / total

    if regimes > 1 then
        allClose 1e-10 "expected moves" expected (countsOf likelihood).Totals

let private drawsMatch (recipe: Recipe) =
    let scenario, count = build recipe, 4000

    let draws =
        drawPaths (Random recipe.Seed) (HamiltonLikelihood scenario.Design) scenario.Design scenario.Theta count

    for first, byDate in scenario.Sequences do
        let paths = Array.last byDate
        let weights, total = dict paths, Enumeration.total paths

        let counts =
            draws
            |> Array.countBy (fun draw -> draw.Regimes[first .. first + byDate.Length - 1] |> Array.rev |> List.ofArray)
            |> Map

        Expect.all counts.Keys (fun path -> weights[path] > 0.0) "No impossible path is drawn"

        for path, weight in paths |> List.sortByDescending snd |> List.truncate 5 do
            occursAt $"draws of %A{path}" (weight / total) count (defaultArg (counts.TryFind path) 0)

/// Far-apart regimes and wild outliers, under which unscaled probabilities would underflow.
let private survivesExtremes (random: Random) =
    let model = compile (hmm normalNoise |> switching (random.Next(2, 6)))

    let values =
        returnsLike random 1500
        |> Array.map (fun value -> if random.Next 100 = 0 then 300.0 * value else value)

    let problem = problemOf model [] (Sample values)
    let theta = problem.ThetaOf(pointNearStart random 8.0 problem)
    let likelihood = HamiltonLikelihood problem.Design
    let fast = likelihood.Expect(ReadOnlySpan theta)
    Expect.isTrue (Double.IsFinite fast) "The likelihood is finite"
    close 1e-9 "moves in all" (float values.Length - 1.0) (Array.sum (countsOf likelihood).Totals)

    close
        1e-10
        "log-likelihood term by term"
        fast
        (likelihood.Pointwise(ReadOnlySpan theta, Span(Array.zeroCreate<float> values.Length)))

    for row in Array.transpose (likelihood.Smooth(ReadOnlySpan theta).Probabilities) do
        Expect.all row (fun probability -> probability >= 0.0) "No probability is negative"
        close 1e-9 "sum of the probabilities" 1.0 (Array.sum row)

let tests: Test =
    testList
        "filters"
        [
            property "the likelihood and its terms equal enumeration" 150 generator (build >> likelihoodMatches)
            property "filtered probabilities equal enumeration" 80 generator (build >> filterMatches)
            property "smoothed probabilities and Viterbi's path equal enumeration" 80 generator (build >> smootherMatches)
            property "expected moves equal enumeration" 100 generator (build >> movesMatch)
            property "backward-sampled paths follow the enumerated posterior" 25 generator drawsMatch
            randomly "probabilities stay finite and normalised on extreme data" 25 survivesExtremes
        ]
