namespace RegimeToolkit.Dsl

open RegimeToolkit.Inference.Contracts

/// Builds a distribution.
[<Sealed>]
type DistributionBuilder internal (name: string, isChecked: bool) =
    inherit DeclarationBuilder()

    /// Checks the density, and standardises the law.
    member _.Run(body: Step<Law>) : Distribution =
        let subject = $"The distribution '{name}'"

        let trial, law, logDensity =
            Passage.Guard(
                subject,
                fun () ->
                    let trial = Scope()
                    let law = body.Run trial
                    trial, law, Law.logDensity law (Graph.variable Argument)
            )

        if
            law.Standard.IsDiscrete
            || Seq.exists (fun (variable: Variable) -> variable <> Argument) (Graph.variables [ logDensity ])
        then
            raise (
                RegimeToolkit.InputException
                    $"{subject} must be continuous and depend on its own parameters only. Use it as a plain law inside a model."
            )

        if isChecked then
            Verification.verify subject true trial law.Flat

        Distribution(
            name,
            (fun scope ->
                let shape = (body.Run scope).Flat

                Law
                    { LawSpec.standardised
                          { shape with
                              IsSymmetric = shape.IsSymmetric || LawSpec.isPlainlyEven shape
                          } with
                        IsVerified = true
                    })
        )

/// Declares distributions.
[<AutoOpen>]
module DistributionSyntax =
    /// Declares a family of innovations: its shape parameters, then its law. The law is moved to mean 0 and variance 1.
    let distribution (name: string) : DistributionBuilder = DistributionBuilder(name, true)

/// Changes to a declared distribution.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Distribution =
    let private replaceWhere (test: Parameter -> bool) (replacement: Parameter) (family: Distribution) : Distribution =
        replacement.Spec.Ticket.IsBound <- true

        Distribution(
            family.Name,
            fun scope ->
                let outer = scope.Replace
                scope.Replace <- fun parameter -> outer (if test parameter then replacement else parameter)
                let law = family.Run scope
                scope.Replace <- outer
                law
        )

    /// Declares another parameter in place of the named one: to change its prior or domain, or to use a family twice in a model.
    let replace (name: string) (replacement: Parameter) (family: Distribution) : Distribution =
        let trial = Scope()
        family.Run trial |> ignore

        if not (trial.Parameters.Exists(fun spec -> spec.Name = name)) then
            raise (Names.Unknown($"parameter of '{family.Name}' named", name, trial.Parameters |> Seq.map _.Name))

        replaceWhere (fun parameter -> parameter.Spec.Name = name) replacement family

    /// The same family with `replacement` wherever it binds this very parameter, such as `degreesOfFreedom`. A family that does not bind it is unchanged.
    let replaceIfUsed (original: Parameter) (replacement: Parameter) (family: Distribution) : Distribution =
        replaceWhere (LanguagePrimitives.PhysicalEquality original) replacement family

    /// Fernandez and Steel's skewing: the density f(u xi) below zero and f(u / xi) above, standardised.
    let private skew (xi: Expr) (symmetric: LawSpec) : LawSpec =
        let shape =
            { symmetric with
                IsSymmetric = true
                MomentsBelow = None
            }

        let atZero =
            LawSpec.momentsBelow
                { shape with
                    AbsoluteMean = Some(Law.absoluteMean (Law symmetric))
                }
                Expr.Zero

        let absoluteMean = -2.0 * atZero[1]
        let normaliser = 2.0 / (xi + 1.0 / xi)
        let mean = absoluteMean * (xi - 1.0 / xi)

        let below (limit: Expr) =
            let stretch = ifElse (limit .< 0.0) (1.0 / xi) xi

            LawSpec.momentsBetween shape Expr.Zero (limit / stretch)
            |> List.mapi (fun k part -> normaliser * (atZero[k] / pown xi (k + 1) + pown stretch (k + 1) * part))

        LawSpec.standardised
            { LawSpec.ofLogDensity (fun u -> log normaliser + shape.LogDensity(u * ifElse (u .< 0.0) xi (1.0 / xi))) with
                Lower = shape.Lower |> Option.map (fun lower -> lower / xi)
                Upper = shape.Upper |> Option.map (fun upper -> upper * xi)
                Moments = Some(mean, square xi + 1.0 / square xi - 1.0 - square mean)
                MomentsBelow = Some below
                IsVerified = true
            }

    /// A law that is symmetric about zero, skewed by any positive expression and standardised. Below 1 skews left.
    let twoPiece (xi: Expr) (symmetric: Law) : Law =
        if not (symmetric.Flat.IsSymmetric || LawSpec.isPlainlyEven symmetric.Flat) then
            raise (
                RegimeToolkit.InputException
                    "Only a law that is symmetric about zero can be skewed. State that with Law.symmetric."
            )

        Law
            { skew xi symmetric.Flat with
                IsVerified = symmetric.Standard.IsVerified
            }

    /// The skewed form of a symmetric distribution, with `skewness` as its parameter: below 1 skews left.
    let skewedBy (skewness: Parameter) (family: Distribution) : Distribution =
        skewness.Spec.Ticket.IsBound <- true
        let trial = Scope()
        let shape = (family.Run trial).Standard

        if not shape.IsSymmetric then
            let claimed =
                { shape with
                    IsSymmetric = true
                    IsVerified = false
                }

            Verification.verify $"The distribution '{family.Name}' cannot be skewed" true trial claimed

        Distribution(
            $"s{family.Name}",
            fun scope ->
                let symmetric = (family.Run scope).Standard
                Law(skew (scope.Declare skewness) symmetric)
        )
