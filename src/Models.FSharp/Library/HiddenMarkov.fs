namespace RegimeToolkit.Dsl

/// Hidden Markov models. Each is declared for one regime: give it more with `switching`.
[<AutoOpen>]
module HiddenMarkov =
    /// y = mu + sigma z.
    let hmm (noise: Distribution) : ModelDeclaration =
        model "hmm" {
            let! mu = levelParam "mu"
            let! sigma = scaleParam "sigma"
            let! z = noise
            return z |> scaledBy sigma |> shiftedBy mu
        }
        |> estimatingInitial true

    /// Poisson counts with mean `lambda`.
    let poissonHmm: ModelDeclaration =
        model "hmm" {
            let! rate =
                param "lambda" (Prior.halfCauchy (2.0 * dataMean))
                |> startingAt (dataMean + 0.01)

            return poisson rate
        }
        |> estimatingInitial true

    /// Negative binomial counts with `mean` and `size`. A large size is near the Poisson.
    let negativeBinomialHmm: ModelDeclaration =
        model "hmm" {
            let! mean =
                param "mean" (Prior.halfCauchy (2.0 * dataMean)) |> startingAt (dataMean + 0.01)

            let! size = param "size" (Prior.halfCauchy 10.0) |> within 0.0 1e5 |> startingAt 5.0
            return negativeBinomial mean size
        }
        |> estimatingInitial true

    let private categories (nameOf: int -> string) (codes: int list) : ModelDeclaration =
        let share (code: int) =
            0.9 * sampleMean (ifElse (observation .= float code) 1.0 0.0)
            + 0.1 / float codes.Length

        model "hmm" {
            let! rest =
                [
                    for code in codes.Tail ->
                        param (nameOf code) (Prior.uniform 0.0 1.0)
                        |> startingAt (share code)
                        |> inGroup "q"
                ]

            do! require (List.sum rest .< 1.0) "the probabilities add to less than 1"
            return categorical (List.zip codes (1.0 - List.sum rest :: rest))
        }
        |> estimatingInitial true

    /// Categories with these whole-number codes. `qC` is the probability of code C; the first code takes the rest.
    let categoricalHmm (codes: int list) : ModelDeclaration =
        if codes.Length < 2 || List.distinct codes <> codes then
            raise (RegimeToolkit.InputException "A categorical model needs two or more distinct codes.")

        categories (fun code -> $"q{code}") codes

    /// Categories with these labels, which the series holds as 1, 2 and so on. `q_LABEL` is a label's probability; the first takes the rest.
    let categoricalHmmOfLabels (labels: string list) : ModelDeclaration =
        if
            labels.Length < 2
            || List.distinctBy (fun (label: string) -> label.ToUpperInvariant()) labels
               <> labels
        then
            raise (RegimeToolkit.InputException "A categorical model needs two or more distinct labels.")

        categories (fun code -> $"q_{labels[code - 1]}") [ 1 .. labels.Length ]

    /// Positive values from a gamma law with `shape` and `scale`.
    let gammaHmm: ModelDeclaration =
        model "hmm" {
            let! shape =
                param "shape" (Prior.halfCauchy 10.0)
                |> within 0.0 1e6
                |> startingAt (square dataMean / dataVariance)

            let! scale =
                param "scale" (Prior.halfCauchy (2.0 * dataSd))
                |> startingAt (dataVariance / dataMean)

            return gammaLaw shape scale
        }
        |> estimatingInitial true

    /// N(q1, r1) with probability `weight`, else N(q0, r0), where r0 and r1 are variances.
    let twoNormals: Step<Law> =
        let variance (name: string) (share: float) =
            param name (Prior.halfCauchy (2.0 * dataVariance))
            |> startingAt (share * dataVariance)
            |> flooredAt (1e-8 * dataVariance)

        step {
            let! q0 = levelParam "q0" |> startingAt (dataMean + 0.3 * dataSd)
            let! q1 = levelParam "q1" |> startingAt (dataMean - 0.5 * dataSd)
            let! r0 = variance "r0" 0.4
            let! r1 = variance "r1" 1.0
            let! weight = param "weight" (Prior.uniform 0.0 1.0) |> startingAt 0.4
            return normalMixture [ 1.0 - weight, q0, sqrt r0; weight, q1, sqrt r1 ]
        }

    /// A mixture of two normals in each regime.
    let mixtureHmm: ModelDeclaration =
        model "hmm" { return! twoNormals } |> estimatingInitial true
