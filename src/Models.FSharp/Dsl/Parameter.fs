namespace RegimeToolkit.Dsl

open System
open RegimeToolkit

[<NoEquality; NoComparison>]
type internal ParameterSpec =
    {
        Name: string
        Group: string
        Prior: Prior
        Lower: Expr option
        Upper: Expr option
        Floor: Expr option
        Start: Expr
        /// The unit in which a parameter with no bound is searched.
        Step: Expr
    }

/// A parameter's declaration. Bind it with `let!` to get its value.
[<Sealed>]
type Parameter internal (spec: ParameterSpec) =
    member internal _.Spec: ParameterSpec = spec

    /// The same parameter with another starting value. Write it as `startingAt`.
    member _.StartingAt(value: Expr) : Parameter = Parameter { spec with Start = value }

/// Declares parameters.
[<AutoOpen>]
module ParameterSyntax =
    /// A parameter, whose domain is the support of its prior.
    let param (name: string) (prior: Prior) : Parameter =
        if String.IsNullOrWhiteSpace name || name.IndexOfAny [| ','; '=' |] >= 0 then
            raise (InputException $"'{name}' cannot name a parameter: a name is not blank, and holds no ',' or '='.")

        Parameter
            {
                Name = name
                Group = name
                Prior = prior
                Lower = prior.Shape.Lower
                Upper = prior.Shape.Upper
                Floor = None
                Start = prior.Centre
                Step = 0.1 * prior.Spread
            }

    /// Where searches start: a number, or an expression of the data's statistics and earlier parameters.
    let inline startingAt (value: ^T) (parameter: Parameter) : Parameter = parameter.StartingAt(expr value)

    /// Narrows the domain to an interval. Either end may be infinite.
    let within (lower: float) (upper: float) (parameter: Parameter) : Parameter =
        if not (lower < upper) then
            raise (InputException $"The domain of '{parameter.Spec.Name}' is empty: {lower} is not below {upper}.")

        Parameter
            { parameter.Spec with
                Lower = Law.bound lower |> Option.orElse parameter.Spec.Lower
                Upper = Law.bound upper |> Option.orElse parameter.Spec.Upper
            }

    /// How far apart the random starts of a parameter with no bound lie. The default is a tenth of its prior's spread.
    let searchedInStepsOf (step: Expr) (parameter: Parameter) : Parameter =
        Parameter { parameter.Spec with Step = step }

    /// Keeps an estimate above a level at which a regime would collapse onto repeated values.
    /// A parameter that is itself the observation's scale gets a floor without asking.
    let flooredAt (floor: Expr) (parameter: Parameter) : Parameter =
        Parameter
            { parameter.Spec with
                Floor = Some floor
            }

    /// Puts the parameter in a group, whose name can stand for it in the list of what switches.
    let inGroup (group: string) (parameter: Parameter) : Parameter =
        Parameter { parameter.Spec with Group = group }
