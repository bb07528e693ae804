/// Generated code, shared by all loops of one form. It holds no expression and no function of a user's, and its size is bounded.
module internal RegimeToolkit.Dsl.KernelCache

open System
open System.Collections.Generic
open System.Reflection.Emit

/// A loop's settings and its graph, with each scalar function that is called reduced to its number.
[<Sealed>]
type private Key(settings: int list, roots: Expr list) =
    let ops = ResizeArray<Op>()
    let numbers = ResizeArray<int>(settings.Length :: settings)

    do
        let functions = Graph.functions roots
        let places = Dictionary<Expr, int>()

        for node in Graph.nodes roots do
            places[node] <- places.Count
            numbers.Add node.Args.Length

            for arg in node.Args do
                numbers.Add places[arg]

            ops.Add(
                match node.Op with
                | Call({ Formula = None } as f) -> Input(Array.IndexOf(functions, f))
                | op -> op
            )

        for root in roots do
            numbers.Add places[root]

    member _.Ops: ResizeArray<Op> = ops
    member _.Numbers: ResizeArray<int> = numbers

    override _.Equals(other: obj) : bool =
        match other with
        | :? Key as key ->
            Linq.Enumerable.SequenceEqual(numbers, key.Numbers)
            && Linq.Enumerable.SequenceEqual(ops, key.Ops)
        | _ -> false

    override _.GetHashCode() : int =
        let mutable code = 0

        for number in numbers do
            code <- 31 * code + number

        for op in ops do
            code <- 31 * code + op.GetHashCode()

        code

/// Several times what a comparison of all the built-in models compiles.
[<Literal>]
let private GenerationSize = 512

let private gate = obj ()
let mutable private recent = Dictionary<Key, Lazy<DynamicMethod>>()
let mutable private earlier = Dictionary<Key, Lazy<DynamicMethod>>()

/// Code that goes unused for two generations is dropped. A model that still needs it holds it itself.
let private find (key: Key) (emit: unit -> DynamicMethod) : Lazy<DynamicMethod> =
    match recent.TryGetValue key with
    | true, known -> known
    | _ ->
        let method = earlier.GetValueOrDefault(key, lazy (emit ()))

        if recent.Count = GenerationSize then
            earlier <- recent
            recent <- Dictionary()

        recent[key] <- method
        method

/// The code that computes `roots`. `settings` must hold all else that `emit` reads.
let code (settings: int list) (roots: Expr list) (emit: unit -> DynamicMethod) : DynamicMethod =
    let key = Key(settings, roots)
    (lock gate (fun () -> find key emit)).Value

/// That code, joined to the scalar functions of these roots.
let kernel (settings: int list) (roots: Expr list) (emit: unit -> DynamicMethod) : Action<KernelCall> =
    let method = code settings roots emit
    lock method (fun () -> method.CreateDelegate<Action<KernelCall>>(Graph.functions roots |> Array.map _.Body))
