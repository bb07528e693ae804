namespace RegimeToolkit.Dsl

open RegimeToolkit

/// All that is known of a law before it is shifted or scaled.
[<NoEquality; NoComparison>]
type internal Shape =
    {
        LogDensity: Expr -> Expr
        Lower: Expr option
        Upper: Expr option
        IsDiscrete: bool
        IsSymmetric: bool
        /// Whether it is known to integrate to one and to agree with what is claimed of it.
        IsVerified: bool
        Breaks: Expr list
        Cdf: (Expr -> Expr) option
        Quantile: (Expr -> Expr) option
        FromNormal: (Expr -> Expr) option
        /// The mean and the variance.
        Moments: (Expr * Expr) option
        AbsoluteMean: Expr option
        /// E[Z^k; Z < a] for k = 0, 1, 2.
        MomentsBelow: (Expr -> Expr list) option
        /// From the location and the scale, each parameter with its M-step update.
        MStep: (Expr -> Expr -> (Expr * Expr) list) option
    }

/// Moments of a shape: given, by symmetry, or by numerical integration.
module internal Shape =
    let ofLogDensity (logDensity: Expr -> Expr) : Shape =
        {
            LogDensity = logDensity
            Lower = None
            Upper = None
            IsDiscrete = false
            IsSymmetric = false
            IsVerified = false
            Breaks = []
            Cdf = None
            Quantile = None
            FromNormal = None
            Moments = None
            AbsoluteMean = None
            MomentsBelow = None
            MStep = None
        }

    /// The log density on the whole line.
    let logDensity (shape: Shape) (z: Expr) : Expr =
        let cut (outside: Expr -> Condition) (bound: Expr option) (inside: Expr) =
            bound
            |> Option.fold (fun value edge -> ifElse (outside edge) -infinity value) inside

        shape.LogDensity z
        |> cut (fun lower -> z .< lower) shape.Lower
        |> cut (fun upper -> z .> upper) shape.Upper

    let private powers (shape: Shape) (weight: Expr) (z: Expr) : Expr list =
        if shape.IsDiscrete then
            raise (InputException "A discrete law's moments are not derived: give them with Law.withMoments.")

        let mass = weight * exp (shape.LogDensity z)
        [ mass; mass * z; mass * z * z ]

    /// The integrals of z^k f(z) from a to b, for k = 0, 1, 2.
    let momentsBetween (shape: Shape) (a: Expr) (b: Expr) : Expr list =
        if a = b then
            List.replicate 3 Expr.Zero
        else
            Integrals.over UnitInterval (fun u -> powers shape (b - a) (a + (b - a) * u))

    let private tail (shape: Shape) (start: Expr) (direction: float) : Expr list =
        Integrals.over HalfLine (fun u -> powers shape Expr.One (start + direction * u))

    /// The moments below and above a point inside the support: zero if there is no bound.
    let private halves (shape: Shape) : Expr * Expr list * Expr list =
        let pivot =
            shape.Lower |> Option.orElse shape.Upper |> Option.defaultValue Expr.Zero

        let below =
            if shape.Lower.IsSome then
                momentsBetween shape pivot pivot
            else
                tail shape pivot -1.0

        match shape.Upper with
        | _ when shape.IsSymmetric && shape.Upper.IsNone ->
            pivot, below, List.map2 (fun (sign: float) (m: Expr) -> sign * m) [ 1.0; -1.0; 1.0 ] below
        | Some upper -> pivot, below, momentsBetween shape pivot upper
        | None -> pivot, below, tail shape pivot 1.0

    let moments (shape: Shape) : Expr * Expr =
        shape.Moments
        |> Option.defaultWith (fun () ->
            let _, below, above = halves shape
            let mean = if shape.IsSymmetric then Expr.Zero else below[1] + above[1]
            mean, below[2] + above[2] - mean * mean)

    let momentsBelow (shape: Shape) (limit: Expr) : Expr list =
        let clipped =
            shape.Upper |> Option.fold smaller (shape.Lower |> Option.fold larger limit)

        let numerical (upTo: Expr) =
            let pivot, below, _ = halves shape
            List.map2 (+) below (momentsBetween shape pivot upTo)

        match shape.MomentsBelow with
        | Some given -> given limit
        | None when shape.IsSymmetric ->
            let first = shape.AbsoluteMean |> Option.map (fun mean -> -0.5 * mean)
            let first = first |> Option.defaultWith (fun () -> (numerical Expr.Zero)[1])
            List.map2 (+) [ Expr.Of 0.5; first; 0.5 * snd (moments shape) ] (momentsBetween shape Expr.Zero clipped)
        | None -> numerical clipped

    /// The shape of location + scale × Z, for a positive scale.
    let affine (location: Expr) (scale: Expr) (shape: Shape) : Shape =
        let forward (z: Expr) = location + scale * z
        let back (x: Expr) = (x - location) / scale
        let isCentred = location = Expr.Zero

        let below (limit: Expr) =
            let m = momentsBelow shape (back limit)

            [
                m[0]
                location * m[0] + scale * m[1]
                square location * m[0] + 2.0 * location * scale * m[1] + square scale * m[2]
            ]

        if isCentred && scale = Expr.One then
            shape
        else
            { shape with
                LogDensity = fun x -> shape.LogDensity(back x) - log scale
                Lower = Option.map forward shape.Lower
                Upper = Option.map forward shape.Upper
                IsSymmetric = shape.IsSymmetric && isCentred
                Breaks = location :: List.map forward shape.Breaks
                Cdf = shape.Cdf |> Option.map (fun cdf -> back >> cdf)
                Quantile = shape.Quantile |> Option.map (fun quantile -> quantile >> forward)
                FromNormal = shape.FromNormal |> Option.map (fun fromNormal -> fromNormal >> forward)
                Moments =
                    shape.Moments
                    |> Option.map (fun (mean, variance) -> forward mean, square scale * variance)
                AbsoluteMean =
                    shape.AbsoluteMean
                    |> Option.filter (fun _ -> isCentred)
                    |> Option.map ((*) scale)
                MomentsBelow = Some below
                MStep = None
            }

    /// The same law with mean 0 and variance 1.
    let standardised (shape: Shape) : Shape =
        let mean, variance = moments shape

        { affine (-mean / sqrt variance) (1.0 / sqrt variance) shape with
            Moments = Some(Expr.Zero, Expr.One)
        }

    /// Rewrites every expression that the shape holds.
    let map (rewrite: Expr -> Expr) (shape: Shape) : Shape =
        let z = Graph.variable Argument

        let onFunction (f: Expr -> Expr) =
            let body = lazy (rewrite (f z))
            fun (x: Expr) -> body.Value |> Graph.substitute (fun op -> if op = z.Op then Some x else None)

        { shape with
            LogDensity = onFunction shape.LogDensity
            Lower = Option.map rewrite shape.Lower
            Upper = Option.map rewrite shape.Upper
            Breaks = List.map rewrite shape.Breaks
            Cdf = Option.map onFunction shape.Cdf
            Quantile = Option.map onFunction shape.Quantile
            FromNormal = Option.map onFunction shape.FromNormal
            Moments =
                shape.Moments
                |> Option.map (fun (mean, variance) -> rewrite mean, rewrite variance)
            AbsoluteMean = Option.map rewrite shape.AbsoluteMean
            MomentsBelow = None
            MStep = None
        }

    /// The density cut to an interval, no longer normalised.
    let truncated (lower: Expr option) (upper: Expr option) (shape: Shape) : Shape =
        let tighter (pick: Expr -> Expr -> Expr) (a: Expr option) (b: Expr option) =
            Option.map2 pick a b |> Option.orElse a |> Option.orElse b

        { ofLogDensity shape.LogDensity with
            Lower = tighter larger shape.Lower lower
            Upper = tighter smaller shape.Upper upper
            Breaks = shape.Breaks
        }
