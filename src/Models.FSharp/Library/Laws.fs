namespace RegimeToolkit.Dsl

open System

/// Laws for observations and latent states.
[<AutoOpen>]
module Laws =
    /// N(0, 1).
    let standardNormal: Law =
        density (fun z -> -0.5 * z * z + -0.5 * log (2.0 * Math.PI))
        |> Law.symmetric
        |> Law.withMoments Expr.Zero Expr.One
        |> Law.withAbsoluteMean (expr (sqrt (2.0 / Math.PI)))
        |> Law.withCdf normalCdf
        |> Law.withQuantile normalQuantile
        |> Law.withSampler id
        |> Law.withMStep (fun mean sd ->
            // Deviations from the current mean keep the digits that raw squares would lose.
            let drift = sampleMean (observation - mean)
            let spread = sampleMean (square (observation - mean))

            if mean = Expr.Zero then
                [ sd, sqrt spread ]
            else
                [ mean, mean + drift; sd, sqrt (larger (spread - square drift) 0.0) ])

    /// The normal law, by its mean and standard deviation.
    let inline normal (mean: ^A) (sd: ^B) : Law =
        standardNormal |> scaledBy sd |> shiftedBy mean

    /// The textbook Student's t, whose variance is nu / (nu - 2). The distribution `studentT` has variance 1.
    let studentTLaw (nu: Expr) : Law =
        let constant =
            lgamma ((nu + 1.0) / 2.0) - lgamma (nu / 2.0) - 0.5 * log (Math.PI * nu)

        density (fun z -> constant + -(nu + 1.0) / 2.0 * log (1.0 + z * z / nu))
        |> Law.symmetric

    /// The gamma law, by its shape and scale.
    let gammaLaw (shape: Expr) (scale: Expr) : Law =
        density (fun z -> (shape - 1.0) * log z - z - lgammaOfShape shape)
        |> Law.between 0.0 infinity
        |> Law.withMoments shape shape
        |> scaledBy scale

    /// A mixture of normals, each given as its weight, mean and standard deviation. The weights must add to one.
    let normalMixture (components: (Expr * Expr * Expr) list) : Law =
        let mean = components |> List.sumBy (fun (weight, mean, _) -> weight * mean)

        density (fun x ->
            logSumExp
                [
                    for weight, mean, sd in components -> log weight + Law.logDensity (normal mean sd) x
                ])
        |> Law.withMoments
            mean
            (components
             |> List.sumBy (fun (weight, centre, sd) -> weight * (square sd + square (centre - mean))))
        |> Law.withCdf (fun x ->
            components
            |> List.sumBy (fun (weight, mean, sd) -> weight * normalCdf ((x - mean) / sd)))
        |> Law.withLandmarks
            [
                for _, mean, sd in components do
                    yield! [ mean - 4.0 * sd; mean + 4.0 * sd ]
            ]

    /// The Poisson law of a count, by its mean.
    let poisson (rate: Expr) : Law =
        density (fun count -> ifElse (count .= 0.0) 0.0 (count * log rate) - rate - lgamma (count + 1.0))
        |> Law.onIntegers 0.0 infinity
        |> Law.withMoments rate rate
        |> Law.withMStep (fun _ _ -> [ rate, dataMean ])

    /// The negative binomial law of a count, whose variance is mean + mean² / size.
    let negativeBinomial (mean: Expr) (size: Expr) : Law =
        density (fun count ->
            lgamma (count + size)
            - lgammaOfShape size
            - lgamma (count + 1.0)
            - size * log1p (mean / size)
            + ifElse (count .= 0.0) 0.0 (count * log (mean / (mean + size))))
        |> Law.onIntegers 0.0 infinity
        |> Law.withMoments mean (mean + square mean / size)

    /// The law of a category, from each whole-number code and its probability. The probabilities must add to one.
    let categorical (categories: (int * Expr) list) : Law =
        let codes = List.map fst categories

        if codes.Length < 2 || List.distinct codes <> codes then
            raise (RegimeToolkit.InputException "A categorical law needs two or more distinct codes.")

        let moment (power: int) =
            categories
            |> List.sumBy (fun (code, probability) -> pown (float code) power * probability)

        density (fun x ->
            categories
            |> List.fold (fun rest (code, probability) -> ifElse (x .= float code) (log probability) rest) (expr -infinity))
        |> Law.onIntegers (float (List.min codes)) (float (List.max codes))
        |> Law.withMoments (moment 1) (moment 2 - square (moment 1))
        |> Law.withMStep (fun _ _ ->
            [
                for code, probability in categories.Tail -> probability, sampleMean (ifElse (observation .= float code) 1.0 0.0)
            ])

    /// One with this probability, else zero.
    let bernoulli (probability: Expr) : Law =
        categorical [ 0, 1.0 - probability; 1, probability ]
