/// The linear specimens again, written in their shocks for the joint normal law.
module internal RegimeToolkit.Tests.LinearCases

open RegimeToolkit.Tests.JointNormal
open RegimeToolkit.Inference.Contracts

/// Each date's states and observation as forms, from the parameters by name and the covariate.
type Equations = Shocks -> (string -> float) -> float[] -> (Form list * Form)[]

let alongDates (first: Form list) (next: int -> Form list -> Form list) (observe: int -> Form list -> Form) (length: int) =
    [| 1 .. length - 1 |]
    |> Array.scan (fun states date -> next date states) first
    |> Array.mapi (fun date states -> states, observe date states)

let level: Equations =
    fun shocks value x ->
        alongDates
            [ shocks.Diffuse 0 ]
            (fun _ s -> [ s[0] + value "tau" * shocks.Next() ])
            (fun _ s -> s[0] + value "sigma" * shocks.Next())
            x.Length

let trendBy (shocks: Shocks) (valueAt: int -> string -> float) (offset: int -> float) (length: int) =
    alongDates
        [ shocks.Diffuse 0; shocks.Diffuse 1 ]
        (fun date s ->
            [
                s[0] + s[1] + valueAt date "tau" * shocks.Next()
                s[1] + valueAt date "zeta" * shocks.Next()
            ])
        (fun date s -> s[0] + offset date * shocks.One + valueAt date "sigma" * shocks.Next())
        length

let trend: Equations =
    fun shocks value x -> trendBy shocks (fun _ -> value) (fun date -> value "b_x" * x[date]) x.Length

let trendAndCycle: Equations =
    fun shocks value x ->
        let next (_: int) (s: Form list) =
            let level = s[0] + value "damping" * s[1] + value "tau" * shocks.Next()

            [
                level
                value "damping" * s[1]
                value "phi" * s[2] - 0.2 * s[3]
                + 0.1 * (level - s[0])
                + value "kappa" * shocks.Next()
                s[2]
            ]

        let first =
            [
                shocks.Diffuse 0
                shocks.Diffuse 1
                value "phi" * shocks.One + value "kappa" * shocks.Next()
                shocks.Next()
            ]

        alongDates first next (fun _ s -> s[0] + s[2]) x.Length

let smoothedLevel: Equations =
    fun shocks value x ->
        let next (_: int) (s: Form list) =
            [
                0.6 * s[0] + value "tau" * shocks.Next()
                value "share" * s[1] + (1.0 - value "share") * s[0]
            ]

        alongDates [ shocks.Next(); 0.0 * shocks.One ] next (fun _ s -> s[0] + s[1] + value "sigma" * shocks.Next()) x.Length

let valueIn (model: ICompiledModel) (theta: float[]) (name: string) : float =
    theta[model.Parameters |> Seq.findIndex (fun info -> info.Name = name)]
