/// Expressions as text, for messages and for showing priors.
module internal RegimeToolkit.Dsl.Printing

open System.Globalization

let number (value: float) : string =
    value.ToString("G4", CultureInfo.InvariantCulture)

/// `known` gives the text of any node that should not be taken apart.
/// A saved fit compares its priors by this text, so the text must never change.
let rec show (known: Expr -> string option) (node: Expr) : string =
    let operand (index: int) =
        let arg = node.Args[index]
        let text = show known arg

        if (known arg).IsNone && (arg.Op = Add || arg.Op = Subtract) then
            $"({text})"
        else
            text

    let arguments () =
        node.Args |> Seq.map (show known) |> String.concat ", "

    match known node, node.Op with
    | Some text, _ -> text
    | _, Constant _ -> number node.Value.Value
    | _, Add -> $"{show known node.Args[0]} + {operand 1}"
    | _, Subtract -> $"{show known node.Args[0]} - {operand 1}"
    | _, Multiply -> $"{operand 0} * {operand 1}"
    | _, Divide -> $"{operand 0} / ({show known node.Args[1]})"
    | _, Negate -> $"-{operand 0}"
    | _, Sqrt -> $"sqrt({arguments ()})"
    | _, Exp -> $"exp({arguments ()})"
    | _, Log -> $"log({arguments ()})"
    | _, Sin -> $"sin({arguments ()})"
    | _, Cos -> $"cos({arguments ()})"
    | _, Arctan -> $"arctan({arguments ()})"
    | _, Call f -> $"{f.Name}({arguments ()})"
    | _ -> $"f({arguments ()})"

/// The same for a whole equation, with conditions spelt out and fewer brackets.
let rec formula (known: Expr -> string option) (node: Expr) : string =
    let plain (index: int) = formula known node.Args[index]

    let enclosedIf (needs: Op -> bool) (index: int) =
        if (known node.Args[index]).IsNone && needs node.Args[index].Op then
            $"({plain index})"
        else
            plain index

    let operand = enclosedIf (fun op -> op.IsAdd || op.IsSubtract)

    let factor =
        enclosedIf (fun op -> op.IsAdd || op.IsSubtract || op.IsMultiply || op.IsDivide || op.IsNegate)

    match known node, node.Op with
    | Some text, _ -> text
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
    | _, Mean -> $"sampleMean({plain 0})"
    | _, AcrossRegimes -> $"sumOverRegimes({plain 0})"
    | _, Move -> "p(that regime, this one)"
    | _, FirstProbability -> "the regime's first probability"
    | _ -> show (fun arg -> if arg.Is node then None else Some(formula known arg)) node
