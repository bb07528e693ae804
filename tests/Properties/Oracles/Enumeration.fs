/// Inference on one short sequence by listing every path of its regimes.
module internal RegimeToolkit.Tests.Enumeration

[<NoEquality; NoComparison>]
type Chain =
    {
        Initial: float[]
        /// The matrix of the move into a date.
        Moves: int -> float[][]
        /// The density of a date's value given the regimes, latest first. It is one where the date is not scored.
        Density: int -> int list -> float
    }

/// For each date, every path up to it, latest first, with its joint density with the data so far.
let paths (chain: Chain) (length: int) : (int list * float) list[] =
    let extend (earlier: (int list * float) list) (date: int) =
        let moves = chain.Moves date

        [
            for path, weight in earlier do
                for regime, probability in Array.indexed (if path.IsEmpty then chain.Initial else moves[path.Head]) do
                    regime :: path, weight * probability * chain.Density date (regime :: path)
        ]

    [| 0 .. length - 1 |] |> Array.scan extend [ [], 1.0 ] |> Array.tail

let total (weighted: (int list * float) list) : float = List.sumBy snd weighted

let probability (event: int list -> bool) (weighted: (int list * float) list) : float =
    total (List.filter (fst >> event) weighted) / total weighted

/// By running the chain, made lazy so that it cannot cycle.
let stationary (moves: float[][]) : float[] =
    let step (current: float[]) (_: int) =
        current
        |> Array.mapi (fun into held ->
            0.5 * held
            + 0.5
              * Array.sum (Array.map2 (fun share (row: float[]) -> share * row[into]) current moves))

    List.fold step (Array.create moves.Length (1.0 / float moves.Length)) [ 1..3000 ]
