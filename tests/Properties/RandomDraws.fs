/// Resampling and the streams of random numbers.
module internal RegimeToolkit.Tests.RandomDraws

open System
open Expecto
open MathNet.Numerics.Distributions
open RegimeToolkit
open RegimeToolkit.Inference.Filters
open RegimeToolkit.Inference.Numerics

let private isUnbiased (scheme: Resampling) (random: Random) =
    let count, repeats = random.Next(1, 20), 2000
    let kept, scale = random.Next count, 10.0 ** random.Between(-50.0, 50.0)

    let weights =
        Array.init count (fun index ->
            if index <> kept && random.Next 4 = 0 then
                0.0
            else
                scale * exp (random.Gaussian()))

    let resampler, rng = Resampler(scheme, count), Rng(random.Seed())
    let chosen, copies = Array.zeroCreate<int> count, Array.zeroCreate<int> count

    for _ in 1..repeats do
        resampler.Draw(ReadOnlySpan weights, rng, Span chosen)

        for index in chosen do
            copies[index] <- copies[index] + 1

    // No scheme varies more than the multinomial.
    for weight, total in Array.zip weights copies do
        occursAt "copies" (weight / Array.sum weights) (count * repeats) total

let private isNormal (random: Random) =
    let stream = NormalStream(Rng(random.Seed()))

    let batch (_: int) =
        let part = Array.zeroCreate<float>(random.Next(1, 1500))
        stream.Fill(Span part)
        part

    let draws = Array.init 300 batch |> Array.concat
    follows "the stream" (fun z -> Normal.CDF(0.0, 1.0, z)) draws
    averagesTo "fourth moment" 3.0 (draws |> Array.map (fun z -> pown z 4))

    occursAt
        "draws beyond 3.5"
        (2.0 * Normal.CDF(0.0, 1.0, -3.5))
        draws.Length
        (draws |> Array.filter (fun z -> abs z > 3.5)).Length

    // The lags of neighbours, of one generator's successive draws, and of the two halves of a Box-Muller pair.
    for lag in [ 1; 8; 256 ] do
        let paired (f: float -> float) =
            Array.init (draws.Length - lag) (fun index -> f draws[index] * f draws[index + lag])

        averagesTo $"correlation at lag {lag}" 0.0 (paired id)
        averagesTo $"correlation of the squares at lag {lag}" 0.0 (paired (fun z -> z * z - 1.0))

let tests: Test =
    testList
        "random draws"
        [
            for scheme in Enum.GetValues<Resampling>() do
                randomly $"{scheme} resampling is unbiased" 20 (isUnbiased scheme)
            randomly "the normal stream is normal and independent" 2 isNormal
        ]
