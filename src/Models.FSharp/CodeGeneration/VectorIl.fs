namespace RegimeToolkit.Dsl

open System
open System.Collections.Concurrent
open System.Reflection
open System.Reflection.Emit
open System.Runtime.Intrinsics
open System.Runtime.Intrinsics.X86

/// Emits the instructions that leave one value on the stack.
type internal Code = unit -> unit

/// Vector instructions of one width, as direct calls to the runtime's intrinsics. Nothing here relies on inlining,
/// whose budget a large kernel would exhaust. With several copies, each kept value is computed for that many neighbouring
/// vectors in turn, so that their chains of dependent instructions overlap.
[<Sealed>]
type internal VectorIl(il: ILGenerator, width: int, copies: int) =
    static let methods = ConcurrentDictionary<struct (int * string * Type * int), MethodInfo>()

    let owner, generic =
        match width with
        | 8 -> typeof<Vector512>, typedefof<Vector512<float>>
        | 4 -> typeof<Vector256>, typedefof<Vector256<float>>
        | _ -> typeof<Vector128>, typedefof<Vector128<float>>

    let mutable copy = 0
    let reals = generic.MakeGenericType typeof<float>
    let words = generic.MakeGenericType typeof<uint64>

    let invoke (target: MethodInfo) (args: Code list) : Code =
        fun () ->
            for arg in args do
                arg ()

            il.Emit(OpCodes.Call, target)

    // Reading an overload's parameters loads its vector types, which is slow. So a generic method is tried first,
    // and shifts are the operators of the one type, not the functions that are overloaded for ten.
    let call (name: string) (element: Type) (parameters: Type[]) (args: Code list) : Code =
        let find _ =
            (if name.StartsWith("op_", StringComparison.Ordinal) then
                 parameters[0]
             else
                 owner)
                .GetMember(name, MemberTypes.Method, BindingFlags.Public ||| BindingFlags.Static)
            |> Seq.cast<MethodInfo>
            |> Seq.filter (fun m -> m.GetGenericArguments().Length <= 1)
            |> Seq.sortByDescending _.IsGenericMethodDefinition
            |> Seq.map (fun m ->
                if m.IsGenericMethodDefinition then
                    m.MakeGenericMethod element
                else
                    m)
            |> Seq.find (fun m -> m.GetParameters() |> Array.map _.ParameterType = parameters)

        invoke (methods.GetOrAdd(struct (width, name, element, parameters.Length), find)) args

    let onAvx512 (name: string) (parameters: Type[]) (args: Code list) : Code =
        invoke (typeof<Avx512F>.GetMethod(name, parameters)) args

    let onReals (name: string) (args: Code list) =
        call name typeof<float> (Array.create args.Length reals) args

    let asWords (a: Code) = onReals "AsUInt64" [ a ]

    let asReals (a: Code) =
        call "AsDouble" typeof<uint64> [| words |] [ a ]

    let onBits (name: string) (a: Code) (b: Code) =
        asReals (call name typeof<uint64> [| words; words |] [ asWords a; asWords b ])

    let shifted (name: string) (a: Code) (bits: int) =
        asReals (call name typeof<uint64> [| words; typeof<int> |] [ asWords a; (fun () -> il.Emit(OpCodes.Ldc_I4, bits)) ])

    let ofCopy (address: Code) : Code =
        fun () ->
            address ()
            il.Emit(OpCodes.Ldc_I4, copy * width * sizeof<float>)
            il.Emit OpCodes.Add

    member _.NewLocal() : LocalBuilder = il.DeclareLocal reals

    member private _.ForEachCopy(emit: unit -> unit) : unit =
        for index in 0 .. copies - 1 do
            copy <- index
            emit ()

        copy <- 0

    /// Computes a value now, and gives the code that reads it again.
    member this.Keep(value: Code) : Code =
        let locals = Array.init copies (fun _ -> this.NewLocal())

        this.ForEachCopy(fun () ->
            value ()
            il.Emit(OpCodes.Stloc, locals[copy]))

        fun () -> il.Emit(OpCodes.Ldloc, locals[copy])

    member _.Op(name: string, args: Code list) : Code = onReals name args

    member _.Broadcast(scalar: Code) : Code =
        call "Create" typeof<float> [| typeof<float> |] [ scalar ]

    member this.Constant(value: float) : Code =
        this.Broadcast(fun () -> il.Emit(OpCodes.Ldc_R8, value))

    member _.Load(address: Code) : Code =
        call "LoadUnsafe" typeof<float> [| typeof<float>.MakeByRefType() |] [ ofCopy address ]

    member this.Store(value: Code, address: Code) : unit =
        this.ForEachCopy(call "StoreUnsafe" typeof<float> [| reals; typeof<float>.MakeByRefType() |] [ value; ofCopy address ])

    /// a × b + c, fused where the hardware can.
    member _.MultiplyAdd(a: Code, b: Code, c: Code) : Code =
        onReals "MultiplyAddEstimate" [ a; b; c ]

    member _.Select(mask: Code, yes: Code, no: Code) : Code =
        onReals "ConditionalSelect" [ mask; yes; no ]

    /// Estrin's scheme, whose latency grows with the log of the degree. Copies hide latency and need the registers,
    /// so they take one level of it and then Horner's.
    member private this.Polynomial(coefficients: float list, x: Code) : Code =
        let rec reduce (terms: Code list) (power: Code) =
            let pairs =
                terms
                |> List.chunkBySize 2
                |> List.map (function
                    | [ low; high ] -> this.MultiplyAdd(high, power, low)
                    | single -> single.Head)

            match pairs with
            | [ whole ] -> whole
            | _ when copies > 1 ->
                let square = this.Keep(onReals "Multiply" [ power; power ])
                List.reduceBack (fun low high -> this.Keep(this.MultiplyAdd(high, square, low))) pairs
            | _ -> reduce pairs (this.Keep(onReals "Multiply" [ power; power ]))

        reduce (coefficients |> List.map this.Constant) x

    member private this.Bits(pattern: int64) : Code =
        this.Constant(BitConverter.Int64BitsToDouble pattern)

    /// x = n ln 2 + r, with n the nearest multiple of 1 / steps. The low bits of the first result hold steps × (n + 1023).
    member private this.Reduce(x: Code, steps: float) : Code * Code * Code =
        let rounder = this.Constant(6755399441055744.0 / steps + 1023.0) // 1.5 × 2^52 has no bits for a fraction
        let biased = this.Keep(this.MultiplyAdd(x, this.Constant(1.0 / log 2.0), rounder))
        let n = this.Keep(onReals "Subtract" [ biased; rounder ])
        let coarse = this.MultiplyAdd(n, this.Constant -6.93147180369123816490e-01, x)
        biased, n, this.Keep(this.MultiplyAdd(n, this.Constant -1.90821492927058770002e-10, coarse))

    /// 2^n exp r with |r| <= ln 2 / 2, by Taylor's series.
    member private this.ExpBySeries(x: Code) : Code =
        let biased, _, r = this.Reduce(x, 1.0)
        let series = this.Polynomial([ 1.0 .. 12.0 ] |> List.scan (/) 1.0, r)
        onReals "Multiply" [ series; shifted "op_LeftShift" biased 52 ]

    /// AVX-512 looks up the sixteen powers 2^(j / 16) in one instruction, which leaves |r| <= ln 2 / 32 and half the series.
    member private this.ExpByTable(x: Code) : Code =
        let biased, n, r = this.Reduce(x, 16.0)

        let eightPowers (first: float) =
            [
                for j in first .. first + 7.0 -> fun () -> il.Emit(OpCodes.Ldc_R8, 2.0 ** (j / 16.0))
            ]
            |> call "Create" typeof<float> (Array.create 8 typeof<float>)

        let power =
            this.Keep(
                onAvx512
                    "PermuteVar8x64x2"
                    [| reals; typeof<Vector512<int64>>; reals |]
                    [ eightPowers 0.0; onReals "AsInt64" [ biased ]; eightPowers 8.0 ]
            )

        // Chebyshev's polynomial of degree 7 folds the term in r^7 into the lower ones, with an error of 1e-17.
        let a, top = (log 2.0 / 32.0) ** 2.0, 1.0 / 5040.0 / 64.0

        let coefficients =
            [
                1.0 + 7.0 * a * a * a * top
                1.0 / 2.0
                1.0 / 6.0 - 56.0 * a * a * top
                1.0 / 24.0
                1.0 / 120.0 + 112.0 * a * top
                1.0 / 720.0
            ]

        let series = this.Polynomial(coefficients, r)
        onAvx512 "Scale" [| reals; reals |] [ this.MultiplyAdd(onReals "Multiply" [ power; r ], series, power); n ]

    /// A result below 1e-307 becomes zero: subnormals are slow.
    member this.Exp(x: Code) : Code =
        let result =
            if width = 8 && Avx512F.IsSupported then
                this.ExpByTable x
            else
                this.ExpBySeries x

        let limit =
            onReals "BitwiseAnd" [ onReals "LessThan" [ this.Constant 0.0; x ]; this.Constant infinity ]

        this.Select(onReals "LessThan" [ this.Constant 708.0; onReals "Abs" [ x ] ], limit, result)

    /// log x = n ln 2 + 2 atanh((m - 1) / (m + 1)) with m near 1. A subnormal counts as zero.
    member this.Log(x: Code) : Code =
        let rootHalf = 0x3FE6A09E667F3BCDL
        let moved = this.Keep(onBits "Add" x (this.Bits(0x3FF0000000000000L - rootHalf)))

        let exponent =
            onReals "BitwiseOr" [ shifted "op_UnsignedRightShift" moved 52; this.Constant 4503599627370496.0 ]

        let n = onReals "Subtract" [ exponent; this.Constant(4503599627370496.0 + 1023.0) ]

        let m =
            this.Keep(onBits "Add" (onReals "BitwiseAnd" [ moved; this.Bits 0x000FFFFFFFFFFFFFL ]) (this.Bits rootHalf))

        let one = this.Constant 1.0

        let s =
            this.Keep(onReals "Divide" [ onReals "Subtract" [ m; one ]; onReals "Add" [ m; one ] ])

        let series =
            this.Polynomial([ for k in 0..9 -> 2.0 / float (2 * k + 1) ], this.Keep(onReals "Multiply" [ s; s ]))

        let result =
            this.MultiplyAdd(s, series, onReals "Multiply" [ n; this.Constant(log 2.0) ])

        let tooSmall =
            onReals "BitwiseOr" [ onReals "LessThan" [ x; this.Constant 0.0 ]; this.Constant -infinity ]

        let finite =
            this.Select(onReals "LessThan" [ x; this.Constant 2.2250738585072014e-308 ], tooSmall, result)

        this.Select(onReals "LessThan" [ x; this.Constant infinity ], finite, x)
