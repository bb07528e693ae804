/// Small regime models on short series, each both declared to the toolkit and written out for enumeration.
module internal RegimeToolkit.Tests.Scenario

open System
open FsCheck
open FsCheck.FSharp
open MathNet.Numerics.Distributions
open RegimeToolkit.Dsl
open RegimeToolkit.Inference.Contracts

type Kind =
    | Hmm
    | Hamilton of order: int
    | TimeVarying
    | Gjr

type Recipe =
    {
        Kind: Kind
        Regimes: int
        HasZeros: bool
        HasMissing: bool
        Sequences: int
        Seed: int
    }

[<NoEquality; NoComparison>]
type Scenario =
    {
        Design: Design
        Theta: float[]
        /// Each sequence's first row, with its enumerated paths by date.
        Sequences: (int * (int list * float) list[]) list
    }

let generator: Gen<Recipe> =
    gen {
        let! kind = Gen.elements [ Hmm; Hmm; Hamilton 1; Hamilton 2; TimeVarying; Gjr ]
        let! regimes = Gen.choose ((if kind = TimeVarying then 2 else 1), 5)
        let! hasZeros = Gen.elements [ false; false; true ]
        let! hasMissing = Gen.elements [ false; true ]
        let! sequences = Gen.choose (1, 3)
        let! seed = seeds

        return
            {
                Kind = kind
                Regimes = regimes
                HasZeros = hasZeros
                HasMissing = hasMissing
                Sequences = sequences
                Seed = seed
            }
    }

let private models =
    Collections.Concurrent.ConcurrentDictionary<Kind * int, ICompiledModel>()

let private declare (kind: Kind, regimes: int) : ICompiledModel =
    match kind with
    | Hmm -> hmm normalNoise
    | Hamilton order -> autoregression order normalNoise
    | TimeVarying -> regression 0 [] normalNoise |> withTransitionRegressors [ "x" ]
    | Gjr -> gjr normalNoise
    |> switching regimes
    |> compile

let private normalised (weights: float[]) : float[] =
    weights |> Array.map (fun weight -> weight / Array.sum weights)

let private drawParameters (random: Random) (recipe: Recipe) : (string * float) list =
    // One entry is never zero. In P that is the move to the next regime, so the chain is irreducible.
    let simplex (kept: int) =
        normalised (
            Array.init recipe.Regimes (fun index ->
                if recipe.HasZeros && index <> kept && random.Next 2 = 0 then
                    0.0
                else
                    random.Between(0.1, 1.0))
        )

    let ranges =
        [
            "mu", -2.0, 2.0
            "sigma", 0.4, 2.0
            "phi1", -0.7, 0.7
            "phi2", -0.3, 0.3
            "omega", 0.1, 1.0
            "alpha", 0.0, 0.2
            "gamma", 0.0, 0.3
            "beta", 0.0, 0.6
        ]

    [
        for into, share in Array.indexed (simplex 0) do
            $"initial_{into + 1}", share

        for from in 1 .. recipe.Regimes do
            for name, lower, upper in ranges do
                (if recipe.Regimes = 1 then name else $"{name}_{from}"), random.Between(lower, upper)

            for into, share in Array.indexed (simplex (from % recipe.Regimes)) do
                $"p_{from}_{into + 1}", share
                $"logit_{from}_{into + 1}", random.Between(-2.0, 1.0)
                $"logit_x_{from}_{into + 1}", random.Between(-1.0, 1.0)
    ]

let private chainOf (recipe: Recipe) (values: Map<string, float>) (y: float[]) (x: float[]) : Enumeration.Chain =
    let regimes = recipe.Regimes

    let byRegime (name: string) =
        Array.init regimes (fun regime -> values[if regimes = 1 then name else $"{name}_{regime + 1}"])

    let mu, sigma, phi =
        byRegime "mu", byRegime "sigma", [| byRegime "phi1"; byRegime "phi2" |]

    let moves (date: int) =
        let weight (from: int) (into: int) =
            match recipe.Kind with
            | TimeVarying when from = into -> 1.0
            | TimeVarying -> exp (values[$"logit_{from}_{into}"] + values[$"logit_x_{from}_{into}"] * x[date])
            | _ -> values[$"p_{from}_{into}"]

        [|
            for from in 1..regimes -> normalised [| for into in 1..regimes -> weight from into |]
        |]

    let variances (regime: int) =
        let own (name: string) = (byRegime name)[regime]
        let persistence = own "alpha" + own "gamma" / 2.0 + own "beta"

        let next (h: float) (value: float) =
            if Double.IsNaN value then
                own "omega" + persistence * h
            else
                own "omega"
                + (own "alpha" + (if value < 0.0 then own "gamma" else 0.0)) * value * value
                + own "beta" * h

        Array.scan next (own "omega" / (1.0 - persistence)) y

    let h = Array.init regimes variances

    let density (date: int) (path: int list) =
        let regime = path.Head

        match recipe.Kind with
        | Gjr when date = 0 -> 1.0
        | Gjr -> Normal.PDF(0.0, sqrt (h[regime][date]), y[date])
        | Hamilton order when date < order -> 1.0
        | Hamilton order ->
            let pull =
                [ 1..order ]
                |> List.sumBy (fun back -> phi[back - 1][regime] * (y[date - back] - mu[path[back]]))

            Normal.PDF(0.0, sigma[regime], y[date] - mu[regime] - pull)
        | _ -> Normal.PDF(mu[regime], sigma[regime], y[date])

    {
        Initial =
            if recipe.Kind = Hmm then
                Array.init regimes (fun regime -> values[$"initial_{regime + 1}"])
            else
                Enumeration.stationary (moves 0)
        Moves = moves
        Density = fun date path -> density date path |> fun value -> if Double.IsNaN value then 1.0 else value
    }

/// The design and theta, with each sequence's first row, length and chain.
let layOut (longest: int) (recipe: Recipe) : Design * float[] * (int * int * Enumeration.Chain) list =
    let random = Random recipe.Seed
    let model = models.GetOrAdd((recipe.Kind, recipe.Regimes), declare)
    let values = drawParameters random recipe

    let series =
        List.init recipe.Sequences (fun _ ->
            returnsLike random (random.Next(1, longest + 1))
            |> withHoles random (if recipe.HasMissing then 0.2 else 0.0))

    let covariates = series |> List.map (Array.map (fun _ -> random.Gaussian()))

    let starts =
        series
        |> List.scan (fun start part -> start + part.Length) 0
        |> List.take series.Length

    Design(model, sampleOf (Array.concat series) (Array.concat covariates) (Array.ofList starts)),
    thetaOf model values,
    List.map3 (fun start (y: float[]) x -> start, y.Length, chainOf recipe (Map values) y x) starts series covariates

let build (recipe: Recipe) : Scenario =
    let longest = [| 12; 11; 7; 5; 5 |][recipe.Regimes - 1]
    let design, theta, sequences = layOut longest recipe

    {
        Design = design
        Theta = theta
        Sequences =
            [
                for start, length, chain in sequences -> start, Enumeration.paths chain length
            ]
    }
