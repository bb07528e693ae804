namespace RegimeToolkit.Dsl

open System
open System.Collections.Generic

/// Keeps one object for each value, for as long as something else holds that object.
[<Sealed>]
type internal InternTable<'T when 'T: not struct>() =
    let leastBetweenSweeps = 4096
    let buckets = Dictionary<int, WeakReference<'T> list>()
    let mutable untilSweep = leastBetweenSweeps

    let rec find (matches: 'T -> bool) (bucket: WeakReference<'T> list) : 'T voption =
        match bucket with
        | [] -> ValueNone
        | entry :: rest ->
            match entry.TryGetTarget() with
            | true, item when matches item -> ValueSome item
            | _ -> find matches rest

    let living (bucket: WeakReference<'T> list) =
        bucket |> List.filter (fun entry -> fst (entry.TryGetTarget()))

    // Waiting for as many additions as there are entries keeps the cost of each addition constant.
    let sweep () =
        for entry in buckets do
            if (living entry.Value).IsEmpty then
                buckets.Remove entry.Key |> ignore

        untilSweep <- max leastBetweenSweeps buckets.Count

    member _.GetOrAdd(hash: int, matches: 'T -> bool, create: unit -> 'T) : 'T =
        lock buckets (fun () ->
            let bucket = buckets.GetValueOrDefault(hash, [])

            match find matches bucket with
            | ValueSome known -> known
            | ValueNone ->
                let item = create ()
                buckets[hash] <- WeakReference<'T> item :: living bucket
                untilSweep <- untilSweep - 1

                if untilSweep = 0 then
                    sweep ()

                item)
