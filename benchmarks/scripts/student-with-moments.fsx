// Student's t with its moments given, as the built-in one has them.
open RegimeToolkit.Dsl

let student =
    distribution "student-with-moments" {
        let! nu = degreesOfFreedom

        let constant =
            lgamma ((nu + 1.0) / 2.0)
            - lgamma (nu / 2.0)
            - 0.5 * log (System.Math.PI * (nu - 2.0))

        return
            density (fun z -> constant - (nu + 1.0) / 2.0 * log (1.0 + z * z / (nu - 2.0)))
            |> Law.withMoments Expr.Zero Expr.One
    }
