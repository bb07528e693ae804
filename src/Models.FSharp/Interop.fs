/// The few declarations that the facade cannot spell in C#.
module internal RegimeToolkit.Dsl.Interop

/// Each prior family by name, with its number of arguments.
let priorFamilies: (string * int)[] =
    [| for family in Prior.families -> family.Name, family.Arity |]

let priorOf (family: string) (arguments: float[]) : Prior =
    Prior.ofFamily family [ for argument in arguments -> expr argument ]

let plainPrior (name: string) (lower: float) (upper: float) (logDensity: ScalarBody) : Prior =
    let body = Scalar.opaque name logDensity
    Prior.fromLogDensity name lower upper (fun x -> Scalar.call body [ x ])

let plainDistribution (name: string) (shape: Parameter list) (logDensity: ScalarBody) : Distribution =
    let body = Scalar.opaque name logDensity

    distribution name {
        let! values = shape
        return density (fun z -> Scalar.call body (z :: values))
    }

let withInMeanOf (isVariance: bool) (declared: ModelDeclaration) : ModelDeclaration =
    withInMean (if isVariance then square else id) declared

let private declares (name: string) (declared: ModelDeclaration) : bool =
    declared.Spec.Bodies
    |> List.collect (fun body -> (Form.declare declared.Name body).Parameters)
    |> List.exists (fun spec -> spec.Name = name)

/// The name of a mean equation's constant: mu, unless the model has taken it.
let constantName (declared: ModelDeclaration) : string =
    if declares "mu" declared then "mean" else "mu"

/// Negative binomial durations, whose size is called `duration_size` where the model has taken the name `size`.
let withNegativeBinomialDurations (declared: ModelDeclaration) : ModelDeclaration =
    withDurations
        (if declares "size" declared then
             negativeBinomialDurationsWith "duration_size"
         else
             negativeBinomialDurations)
        declared
