/// Expressions as text, for messages and for showing priors.
module internal RegimeToolkit.Dsl.Printing

open System.Globalization

let number (value: float) : string =
    value.ToString("G4", CultureInfo.InvariantCulture)

/// `known` gives the text of any node that should not be taken apart.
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
    | _, Call f -> $"{f.Name}({arguments ()})"
    | _ -> $"f({arguments ()})"
