/// Seeded properties, and the comparisons that they make.
[<AutoOpen>]
module internal RegimeToolkit.Tests.Checks

open System
open Expecto
open FsCheck
open FsCheck.FSharp

/// Set PROPERTY_SEED to try other cases. A statistical check then fails by chance about once in ten thousand.
let private seed: uint64 =
    match UInt64.TryParse(Environment.GetEnvironmentVariable "PROPERTY_SEED") with
    | true, given -> given
    | _ -> 1UL

let property (name: string) (cases: int) (generator: Gen<'T>) (body: 'T -> unit) : Test =
    let config =
        { FsCheckConfig.defaultConfig with
            maxTest = cases
            replay = Some(seed, 0x9E3779B97F4A7C15UL, None)
        }

    testPropertyWithConfig config name (Prop.forAll (Arb.fromGen generator) body)

let seeds: Gen<int> = Gen.choose (0, 1_000_000_000)

/// A property whose case is all drawn from one generator of random numbers.
let randomly (name: string) (cases: int) (body: Random -> unit) : Test =
    property name cases seeds (fun drawn -> body (Random drawn))

type Random with
    member this.Between(lower: float, upper: float) : float =
        lower + (upper - lower) * this.NextDouble()

    member this.Gaussian() : float =
        MathNet.Numerics.Distributions.Normal.Sample(this, 0.0, 1.0)

    member this.Seed() : uint64 = uint64 (this.NextInt64())

let near (margin: float) (what: string) (expected: float) (actual: float) : unit =
    if not (actual = expected || abs (actual - expected) <= margin) then
        failtest $"{what}: expected {expected:R} within {margin:G3}, but found {actual:R}."

/// The tolerance is relative above one, and absolute below.
let close (tolerance: float) (what: string) (expected: float) (actual: float) : unit =
    near
        (if Double.IsFinite expected then
             tolerance * max 1.0 (abs expected)
         else
             0.0)
        what
        expected
        actual

let allClose (tolerance: float) (what: string) (expected: float[]) (actual: float[]) : unit =
    Array.iteri2 (fun index -> close tolerance $"{what} [{index}]") expected actual

let sdOf (values: float[]) : float =
    MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation values

/// Independent values must average to within 4.5 standard errors of their expectation.
let averagesTo (what: string) (expected: float) (values: float[]) : unit =
    near (4.5 * sdOf values / sqrt (float values.Length) + 1e-9) what expected (Array.average values)

/// A count of successes must lie within the binomial's 4.5 standard deviations, with room for rare events.
let occursAt (what: string) (probability: float) (trials: int) (count: int) : unit =
    let expected = probability * float trials

    near
        (4.5 * sqrt (expected * abs (1.0 - probability))
         + (if probability > 0.0 then 3.0 else 0.0))
        what
        expected
        (float count)

/// Kolmogorov's test, at a level of 5e-5.
let follows (what: string) (cdf: float -> float) (draws: float[]) : unit =
    let count = float draws.Length

    let distance =
        Array.sort draws
        |> Array.mapi (fun rank draw -> abs (cdf draw - (float rank + 0.5) / count))
        |> Array.max

    near (2.3 / sqrt count) $"Kolmogorov's distance of {what}" 0.0 distance
