// Student's t from its bare log density, with nothing else given.
open RegimeToolkit.Dsl

let student =
    distribution "student" {
        let! nu = degreesOfFreedom

        let constant =
            lgamma ((nu + 1.0) / 2.0) - lgamma (nu / 2.0) - 0.5 * log (System.Math.PI * nu)

        return density (fun z -> constant - (nu + 1.0) / 2.0 * log (1.0 + z * z / nu))
    }
