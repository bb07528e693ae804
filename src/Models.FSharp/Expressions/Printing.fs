/// Expressions as text, for messages and for showing priors.
module internal RegimeToolkit.Dsl.Printing

open System.Globalization

let number (value: float) : string =
    value.ToString("G4", CultureInfo.InvariantCulture)

/// `known` gives the text of any node that should not be taken apart.
let rec show (known: Expr -> string option) (node: Expr) : string =
    let plain (index: int) = show known node.Args[index]

    let enclosedIf (needs: Op -> bool) (index: int) =
        if (known node.Args[index]).IsNone && needs node.Args[index].Op then
            $"({plain index})"
        else
            plain index

    let operand = enclosedIf (fun op -> op.IsAdd || op.IsSubtract)

    let factor =
        enclosedIf (fun op -> op.IsAdd || op.IsSubtract || op.IsMultiply || op.IsDivide || op.IsNegate)

    let call (name: string) =
        $"""{name}({node.Args |> Seq.map (show known) |> String.concat ", "})"""

    match known node, node.Op with
    | Some text, _ -> text
    | _, Constant _ -> number node.Value.Value
    | _, Add ->
        let second = plain 1

        plain 0
        + (if second.StartsWith '-' then
               $" - {second.Substring 1}"
           else
               $" + {second}")
    | _, Subtract -> $"{plain 0} - {operand 1}"
    | _, Multiply when node.Args[0].Is node.Args[1] -> $"{factor 0}^2"
    | _, Multiply -> $"{operand 0} * {operand 1}"
    | _, Divide -> $"{operand 0} / {factor 1}"
    | _, Negate -> $"-{operand 0}"
    | _, Abs -> $"|{plain 0}|"
    | _, Less -> $"{plain 0} < {plain 1}"
    | _, LessOrEqual -> $"{plain 0} <= {plain 1}"
    | _, Equal -> $"{plain 0} = {plain 1}"
    | _, Select -> $"(if {plain 0} then {plain 1} else {plain 2})"
    | _, Sqrt -> call "sqrt"
    | _, Exp -> call "exp"
    | _, Log -> call "log"
    | _, Sin -> call "sin"
    | _, Cos -> call "cos"
    | _, Arctan -> call "arctan"
    | _, Mean -> call "sampleMean"
    | _, AcrossRegimes -> call "sumOverRegimes"
    | _, Move -> "p(that regime, this one)"
    | _, FirstProbability -> "the regime's first probability"
    | _, Call f -> call f.Name
    | _ -> call "f"
