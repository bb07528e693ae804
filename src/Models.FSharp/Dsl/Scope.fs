namespace RegimeToolkit.Dsl

open RegimeToolkit

/// What a declaration has said so far about one regime.
[<Sealed>]
type internal Scope() =
    member val Parameters = ResizeArray<ParameterSpec>()

    /// Each recursion's first value and its update.
    member val States = ResizeArray<Expr * Expr>()

    /// Each latent component's initial law and its transition.
    member val Latents = ResizeArray<Law * Law>()

    /// Expressions that must be negative, each with its wording.
    member val Requirements = ResizeArray<Expr * string>()
    member val Reports = ResizeArray<string * Expr>()
    /// What is declared in place of each parameter, while a changed distribution runs.
    member val Replace: Parameter -> Parameter = id with get, set

    /// Regressors offered to the variance equation and not yet taken.
    member val VarianceRegressors: string list = [] with get, set

    member this.Declare(parameter: Parameter) : Expr =
        let spec = (this.Replace parameter).Spec

        if this.Parameters.Exists(fun other -> other.Name = spec.Name) then
            raise (InputException $"The parameter '{spec.Name}' is declared twice. Give one of them another name.")

        this.Parameters.Add spec
        Expr.Leaf(Declared(spec.Name, 0))

/// A part of a declaration that adds parameters, states or constraints and gives a value. Bind it with `let!`.
[<Sealed>]
type Step<'T> internal (run: Scope -> 'T) =
    member internal _.Run(scope: Scope) : 'T = run scope

/// A family of innovations with mean 0 and variance 1, with its shape parameters. Bind it with `let!` to get its law.
[<Sealed>]
type Distribution internal (name: string, run: Scope -> Law) =
    member internal _.Run(scope: Scope) : Law = run scope

    /// The name it was declared with.
    member _.Name: string = name

    interface IDistributionDeclaration with
        member _.Name: string = name

/// The syntax inside `model`, `distribution` and `step`.
type DeclarationBuilder internal () =
    /// Declares a parameter.
    member _.Bind(parameter: Parameter, rest: Expr -> Step<'T>) : Step<'T> =
        Step(fun scope -> (rest (scope.Declare parameter)).Run scope)

    /// Declares several parameters.
    member _.Bind(parameters: Parameter list, rest: Expr list -> Step<'T>) : Step<'T> =
        Step(fun scope -> (rest (List.map scope.Declare parameters)).Run scope)

    /// Declares a distribution's shape parameters.
    member _.Bind(distribution: Distribution, rest: Law -> Step<'T>) : Step<'T> =
        Step(fun scope -> (rest (distribution.Run scope)).Run scope)

    /// Runs a step.
    member _.Bind(first: Step<'U>, rest: 'U -> Step<'T>) : Step<'T> =
        Step(fun scope -> (rest (first.Run scope)).Run scope)

    /// Ends the declaration with its result.
    member _.Return(value: 'T) : Step<'T> = Step(fun _ -> value)

    /// Ends the declaration with a step's result.
    member _.ReturnFrom(last: Step<'T>) : Step<'T> = last

/// Builds a reusable part of a declaration.
[<Sealed>]
type StepBuilder internal () =
    inherit DeclarationBuilder()

/// States, constraints and reported quantities.
[<AutoOpen>]
module StepSyntax =
    /// A reusable part of a declaration, such as a mean equation.
    let step: StepBuilder = StepBuilder()

    let private sameLength (what: string) (expected: 'A list) (actual: 'B list) : ('A * 'B) list =
        if expected.Length <> actual.Length then
            raise (InputException $"{expected.Length} {what} were begun, but {actual.Length} were given a next value.")

        List.zip expected actual

    /// Several states that past observations drive. `update` gets their previous values, and reads the data by `lag`.
    let recursions (first: Expr list) (update: Expr list -> Expr list) : Step<Expr list> =
        Step(fun scope ->
            let numbers = first |> List.mapi (fun index _ -> scope.States.Count + index)
            scope.States.AddRange(sameLength "recursions" first (update (numbers |> List.map (PreviousState >> Graph.variable))))
            numbers |> List.map (State >> Graph.variable))

    /// A state that past observations drive, such as a GARCH variance. The first observation only starts it.
    let recursion (first: Expr) (update: Expr -> Expr) : Step<Expr> =
        Step(fun scope -> (recursions [ first ] (List.map update)).Run(scope).Head)

    /// The components of a random hidden state. `transition` gets their previous values and gives each one's law.
    let latents (initial: Law list) (transition: Expr list -> Law list) : Step<Expr list> =
        Step(fun scope ->
            let numbers = initial |> List.mapi (fun index _ -> scope.Latents.Count + index)
            let next = transition (numbers |> List.map (PreviousLatent >> Graph.variable))
            scope.Latents.AddRange(sameLength "latent states" initial next)
            numbers |> List.map (Latent >> Graph.variable))

    /// A random hidden state, from its initial law and its law given the previous value.
    let latent (initial: Law) (transition: Expr -> Law) : Step<Expr> =
        Step(fun scope -> (latents [ initial ] (List.map transition)).Run(scope).Head)

    /// A strict inequality that the parameters must meet, with its wording for messages. Where it is linear or quadratic
    /// and increasing in parameters that have a lower bound, it becomes part of the transform; otherwise it is a barrier.
    let require (condition: Condition) (wording: string) : Step<unit> =
        if condition.Test <> Less then
            raise (InputException $"The constraint '{wording}' must be a strict inequality, written with .< or .>.")

        Step(fun scope -> scope.Requirements.Add(condition.Left - condition.Right, wording))

    /// Shifts or scales the prior and the starting value of a parameter that is already declared, so that they can follow
    /// later parameters. A constant that absorbs its regressors' mean in this way makes a fit independent of their origin.
    let revisePrior (parameter: Expr) (change: Prior -> Prior) : Step<unit> =
        Step(fun scope ->
            match scope.Parameters.FindIndex(fun spec -> parameter.Op = Declared(spec.Name, 0)) with
            | -1 -> raise (InputException "revisePrior takes a parameter of the same declaration, as `let!` gave it.")
            | index ->
                let spec = scope.Parameters[index]

                let moved =
                    change (Prior("", spec.Prior.Describe, spec.Prior.Shape, spec.Start, Expr.One))

                scope.Parameters[index] <-
                    { spec with
                        Prior = change spec.Prior
                        Start = moved.Centre
                        LogFactor = spec.LogFactor + log moved.Spread
                    })

    /// Shows a function of the parameters beside the estimates.
    let report (name: string) (value: Expr) : Step<unit> =
        Step(fun scope -> scope.Reports.Add(name, value))

    /// The covariates that were offered to the variance equation by `withVarianceRegressors`. Binding this accepts them.
    let internal varianceRegressors: Step<string list> =
        Step(fun scope ->
            let names = scope.VarianceRegressors
            scope.VarianceRegressors <- []
            names)
