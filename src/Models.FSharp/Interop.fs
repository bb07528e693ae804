/// The few declarations that the facade cannot spell in C#.
module internal RegimeToolkit.Dsl.Interop

open RegimeToolkit

/// Each prior family by name, with its number of arguments.
let priorFamilies: (string * int * (float[] -> Prior))[] =
    [|
        "normal", 2, (fun a -> Prior.normal a[0] a[1])
        "student-t", 3, (fun a -> Prior.studentT a[0] a[1] a[2])
        "uniform", 2, (fun a -> Prior.uniform a[0] a[1])
        "beta", 2, (fun a -> Prior.beta a[0] a[1])
        "gamma", 2, (fun a -> Prior.gamma a[0] a[1])
        "inverse-gamma", 2, (fun a -> Prior.inverseGamma a[0] a[1])
        "exponential", 1, (fun a -> Prior.exponential a[0])
        "log-normal", 2, (fun a -> Prior.logNormal a[0] a[1])
        "half-normal", 1, (fun a -> Prior.halfNormal a[0])
        "half-cauchy", 1, (fun a -> Prior.halfCauchy a[0])
    |]

let priorOf (family: string) (arguments: float[]) : Prior =
    let _, arity, create =
        priorFamilies |> Array.find (fun (name, _, _) -> name = family)

    if arguments.Length <> arity then
        raise (InputException $"The {family} prior takes {arity} arguments, not {arguments.Length}.")

    create arguments

let plainPrior (name: string) (lower: float) (upper: float) (logDensity: ScalarBody) : Prior =
    let body = Scalar.opaque name logDensity
    Prior.fromLogDensity name lower upper (fun x -> Scalar.call body [ x ])

let plainDistribution (name: string) (shape: Parameter list) (logDensity: ScalarBody) : Distribution =
    let body = Scalar.opaque name logDensity

    distribution name {
        let! values = shape
        return density (fun z -> Scalar.call body (z :: values))
    }

/// The name of a mean equation's constant: mu, unless the model has taken it.
let constantName (declared: ModelDeclaration) : string =
    let taken =
        declared.Spec.Bodies
        |> List.collect (fun body -> (Form.declare declared.Name body).Parameters)

    if taken |> List.exists (fun spec -> spec.Name = "mu") then
        "mean"
    else
        "mu"
