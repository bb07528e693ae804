/// The loops that every kernel is made of, compiled once for each distinct body.
module internal RegimeToolkit.Dsl.Loops

open System
open System.Reflection.Emit

[<NoEquality; NoComparison>]
type Output =
    /// Writes the value to a column.
    | Store of column: int * Expr
    /// Adds the value to a column.
    | Increase of column: int * Expr
    /// Totals the value into the next entry of the call's sums.
    | Total of Expr

[<NoEquality; NoComparison>]
type Loop =
    /// `Count` independent lanes, a vector at a time.
    | Map of width: int * Output list
    /// The same, with each vector run against `Rows` rows.
    | Grid of width: int * Output list
    /// One row after another. Carry i starts as uniform i and moves to `next[i]`, which is stored in column `firstOutput + i`.
    | Scan of backward: bool * next: Expr list * firstOutput: int
    /// One row after another, with a parameter vector in each lane. Column 0 holds a vector for each uniform, and column 1 one for
    /// each carry, which moves to `next[i]` and is left there for the next call. Cells hold a vector for each row.
    | Sweep of width: int * backward: bool * next: Expr list * stores: (int * Expr) list

let private valueOf (output: Output) : Expr =
    match output with
    | Store(_, value)
    | Increase(_, value)
    | Total value -> value

let private targets (outputs: Output list) : int list =
    outputs
    |> List.choose (function
        | Store(column, _)
        | Increase(column, _) -> Some column
        | Total _ -> None)

let private columnsRead (roots: Expr list) : (Access * int)[] =
    roots
    |> Graph.collect (function
        | Slot((Lane | Row | Cell as access), index) -> Some(access, index)
        | _ -> None)

/// Gives the action that writes all outputs within the loop, and the totals' accumulators.
let private outputWriter (emit: Emitter) (outputs: Output list) =
    let totals =
        outputs
        |> List.filter _.IsTotal
        |> List.map (fun output -> valueOf output, emit.Mutable(emit.Vector.Constant 0.0))

    let write (load: int -> Code) (store: int -> Code -> unit) =
        for output in outputs do
            match output with
            | Store(column, value) -> store column (emit.ValueOf value)
            | Increase(column, value) -> store column (emit.Vector.Op("Add", [ load column; emit.ValueOf value ]))
            | Total _ -> ()

        for value, (read, assign) in totals do
            assign (emit.Vector.Op("Add", [ read; emit.ValueOf value ]))

    write, totals |> List.map (snd >> fst)

let private compileMap (isGrid: bool) (width: int) (outputs: Output list) : DynamicMethod =
    let roots = List.map valueOf outputs
    // A kernel that takes totals is a gradient, wide enough to keep the processor busy as it is.
    let isPlain =
        not (
            List.exists (fun (output: Output) -> output.IsTotal) outputs
            || Graph.nodes roots |> Array.exists _.Op.IsSpecial
        )

    let copies =
        if isPlain && width < RegimeToolkit.Inference.Numerics.Lanes.MaxWidth then
            2
        else
            1

    let emit = Emitter(width, copies, roots)
    let read = columnsRead roots
    let lanes, stride = emit.Padded(emit.Property "Count"), emit.Property "Stride"
    let laneBytes, rowBytes = emit.Bytes lanes, emit.Bytes(emit.Property "Rows")

    let origins =
        Seq.append read (targets outputs |> Seq.map (fun column -> Cell, column))
        |> Seq.map (fun (access, column) ->
            match access with
            | Lane -> column, emit.ColumnAddress(column, lanes, emit.Integer 0)
            | Row -> column, emit.ColumnAddress(column, emit.Integer 1, emit.Integer 1)
            | _ -> column, emit.ColumnAddress(column, lanes, stride))
        |> dict

    let write, totals = outputWriter emit outputs
    emit.EmitReady(fun _ _ -> None)

    let runRow (lane: Code) (row: Code) (cell: Code) =
        let load (column: int) =
            emit.Vector.Load(emit.Plus(origins[column], cell))

        emit.EmitReady(fun access column ->
            match access with
            | Row -> Some(emit.Broadcast(emit.Plus(origins[column], row)))
            | Lane -> Some(emit.Vector.Load(emit.Plus(origins[column], lane)))
            | _ -> Some(load column))

        write load (fun column value -> emit.Vector.Store(value, emit.Plus(origins[column], cell)))

    let runLanes (lane: Code) =
        emit.EmitReady(fun access column ->
            if access = Lane then
                Some(emit.Vector.Load(emit.Plus(origins[column], lane)))
            else
                None)

        emit.Loop(rowBytes, sizeof<float>, (fun row -> runRow lane row (emit.Plus(lane, emit.Times(row, stride)))))

    emit.Loop(
        laneBytes,
        copies * width * sizeof<float>,
        (if isGrid then
             runLanes
         else
             fun lane -> runRow lane (emit.Integer 0) lane)
    )

    totals
    |> List.iteri (fun index total -> emit.SetSum(index, emit.Vector.Op("Sum", [ total ])))

    emit.Finish()

/// The byte offset of the row that a step reaches.
let private inOrder (emit: Emitter) (backward: bool) (rowBytes: Code) (step: Code) : Code =
    if backward then
        emit.Plus(rowBytes, emit.Plus(emit.Times(step, emit.Integer -1), emit.Integer -8))
    else
        step

// A scan is bound by latency, which is the same for a short vector as for a scalar, and vectors select without a branch.
let private compileScan (backward: bool) (next: Expr list) (firstOutput: int) : DynamicMethod =
    let firstCarries = next |> List.mapi (fun index _ -> Graph.slot Uniform index)
    let roots = firstCarries @ next
    let emit = Emitter(2, 1, roots)
    let rowBytes = emit.Bytes(emit.Property "Rows")

    let origins =
        Seq.append (columnsRead roots |> Seq.map snd) (Seq.init next.Length ((+) firstOutput))
        |> Seq.map (fun column -> column, emit.ColumnAddress(column, emit.Integer 1, emit.Integer 1))
        |> dict

    emit.EmitReady(fun _ _ -> None)
    let carries = firstCarries |> List.map (emit.ValueOf >> emit.Mutable)

    let runRow (step: Code) =
        let row = inOrder emit backward rowBytes step

        let load (column: int) =
            emit.Broadcast(emit.Plus(origins[column], row))

        emit.EmitReady(fun access index -> Some(if access = Carry then fst carries[index] else load index))

        for index, value in List.indexed next do
            emit.StoreFirstLane(emit.ValueOf value, emit.Plus(origins[firstOutput + index], row))

        List.iter2 (fun (_, assign) value -> assign (emit.ValueOf value)) carries next

    emit.Loop(rowBytes, sizeof<float>, runRow)
    emit.Finish()

let private compileSweep (width: int) (backward: bool) (next: Expr list) (stores: (int * Expr) list) : DynamicMethod =
    let roots = next @ List.map snd stores
    let emit = Emitter(width, 1, roots)
    let rowBytes = emit.Bytes(emit.Property "Rows")

    let vectorsOf (column: int) (count: int) : int -> Code =
        let origin = emit.ColumnAddress(column, emit.Integer(count * width), emit.Integer 0)
        fun index -> emit.Plus(origin, emit.Integer(index * width * sizeof<float>))

    let uniformCount =
        roots
        |> Graph.collect (function
            | Slot(Uniform, index) -> Some(index + 1)
            | _ -> None)
        |> Array.fold max 0

    let uniform, carried = vectorsOf 0 uniformCount, vectorsOf 1 next.Length

    let origins =
        Seq.append (columnsRead roots) [ for column, _ in stores -> Cell, column ]
        |> Seq.map (fun (access, column) ->
            let size = emit.Integer(if access = Row then 1 else width)
            column, emit.ColumnAddress(column, size, size))
        |> dict

    emit.EmitReady(fun access index ->
        if access = Uniform then
            Some(emit.Vector.Load(uniform index))
        else
            None)

    let carries =
        next |> List.mapi (fun index _ -> emit.Mutable(emit.Vector.Load(carried index)))

    let runRow (step: Code) =
        let row = inOrder emit backward rowBytes step

        let cell (column: int) =
            emit.Plus(origins[column], emit.Times(row, emit.Integer width))

        emit.EmitReady(fun access index ->
            match access with
            | Carry -> Some(fst carries[index])
            | Row -> Some(emit.Broadcast(emit.Plus(origins[index], row)))
            | _ -> Some(emit.Vector.Load(cell index)))

        for column, value in stores do
            emit.Vector.Store(emit.ValueOf value, cell column)

        List.iter2 (fun (_, assign) value -> assign (emit.ValueOf value)) carries next

    emit.Loop(rowBytes, sizeof<float>, runRow)

    carries
    |> List.iteri (fun index (read, _) -> emit.Vector.Store(read, carried index))

    emit.Finish()

let compile (loop: Loop) : Action<KernelCall> =
    let map (isGrid: bool) (width: int) (outputs: Output list) =
        let destinations =
            outputs
            |> List.collect (function
                | Store(column, _) -> [ 0; column ]
                | Increase(column, _) -> [ 1; column ]
                | Total _ -> [ 2 ])

        KernelCache.kernel ((if isGrid then 1 else 0) :: width :: destinations) (List.map valueOf outputs) (fun () ->
            compileMap isGrid width outputs)

    match loop with
    | Map(width, outputs) -> map false width outputs
    | Grid(width, outputs) -> map true width outputs
    | Scan(backward, next, firstOutput) ->
        KernelCache.kernel [ (if backward then 3 else 2); firstOutput ] next (fun () -> compileScan backward next firstOutput)
    | Sweep(width, backward, next, stores) ->
        KernelCache.kernel ((if backward then 5 else 4) :: width :: List.map fst stores) (next @ List.map snd stores) (fun () ->
            compileSweep width backward next stores)

/// Changes how a body reads its columns.
let reading (access: int -> Access) : Expr -> Expr =
    Graph.substitute (function
        | Slot(Lane, column) -> Some(Graph.slot (access column) column)
        | _ -> None)

let uniformSlots (count: int) : Expr[] = Array.init count (Graph.slot Uniform)
