namespace RegimeToolkit.Dsl

open System

/// The built-in innovations. Each has mean 0 and variance 1.
[<AutoOpen>]
module Distributions =
    // The tests check these densities, so that no command spends its start integrating them.
    let private distribution (name: string) : DistributionBuilder = DistributionBuilder(name, false)

    /// The standard normal, named `norm`.
    let normalNoise: Distribution = distribution "norm" { return standardNormal }

    /// The `nu` of Student's t, for a distribution of your own that needs the same parameter.
    let degreesOfFreedom: Parameter =
        param "nu" (Prior.exponential 0.01 |> Prior.shiftedBy 2.0)
        |> within 2.0 500.0
        |> startingAt 8.0

    /// Student's t, named `std`, with `nu` degrees of freedom.
    let studentT: Distribution =
        distribution "std" {
            let! nu = degreesOfFreedom

            let spread, half = nu - 2.0, lgamma (nu / 2.0)
            let constant = lgamma ((nu + 1.0) / 2.0) - half - 0.5 * log (Math.PI * spread)
            let absoluteMean = sqrt (spread / Math.PI) * exp (lgamma ((nu - 1.0) / 2.0) - half)

            return
                density (fun z -> constant + -(nu + 1.0) / 2.0 * log (1.0 + z * z / spread))
                |> Law.symmetric
                |> Law.withMoments Expr.Zero Expr.One
                |> Law.withAbsoluteMean absoluteMean
        }

    /// The generalised error distribution, named `ged`: exp(-|z / b|^nu), which is normal at nu = 2.
    let ged: Distribution =
        distribution "ged" {
            let! nu =
                param "nu" (Prior.logNormal (log 2.0) 1.0) |> within 0.1 50.0 |> startingAt 1.5

            let b = exp (0.5 * (lgamma (1.0 / nu) - lgamma (3.0 / nu)))

            return
                density (fun z -> log (nu / (2.0 * b)) - lgamma (1.0 / nu) - abs (z / b) ** nu)
                |> Law.symmetric
                |> Law.withMoments Expr.Zero Expr.One
                |> Law.withAbsoluteMean (b * exp (lgamma (2.0 / nu) - lgamma (1.0 / nu)))
        }

    /// The skewed form of any symmetric distribution, after Fernandez and Steel. `xi` below 1 skews left.
    let skewed (family: Distribution) : Distribution =
        family
        |> Distribution.skewedBy (param "xi" (Prior.logNormal 0.0 0.7) |> within 0.01 100.0)

    /// Hansen's skewed t, named `hansen`, with `nu` and a `skew` between -1 and 1. It is the skewed t with xi² = (1 + skew) / (1 - skew).
    let hansenSkewT: Distribution =
        distribution "hansen" {
            let! z = studentT
            let! skew = param "skew" (Prior.uniform -1.0 1.0) |> within -0.999 0.999
            return z |> Distribution.twoPiece (sqrt ((1.0 + skew) / (1.0 - skew)))
        }

    /// Johnson's SU, named `jsu`: sinh((N + skew) / shape) of a standard normal N. A large `shape` is near the normal.
    let johnsonSu: Distribution =
        distribution "jsu" {
            let! shape = param "shape" (Prior.logNormal (log 2.0) 1.0) |> within 0.3 100.0
            let! skew = param "skew" (Prior.normal 0.0 2.0) |> within -20.0 20.0
            let toNormal (x: Expr) = shape * asinh x - skew
            let fromNormal (n: Expr) = sinh ((n + skew) / shape)
            let w = exp (1.0 / square shape)

            return
                density (fun x -> log shape - 0.5 * log (1.0 + x * x) + Law.logDensity standardNormal (toNormal x))
                |> Law.withMoments (sqrt w * sinh (skew / shape)) (0.5 * (w - 1.0) * (w * cosh (2.0 * skew / shape) + 1.0))
                |> Law.withCdf (toNormal >> normalCdf)
                |> Law.withQuantile (normalQuantile >> fromNormal)
                |> Law.withSampler fromNormal
        }

    /// The normal inverse Gaussian, named `nig`. In the usual alpha, beta and delta, `skew` is beta / alpha and `shape` is delta sqrt(alpha² - beta²).
    let normalInverseGaussian: Distribution =
        distribution "nig" {
            let! shape = param "shape" (Prior.logNormal (log 2.0) 1.5) |> within 0.01 500.0
            let! skew = param "skew" (Prior.uniform -1.0 1.0) |> within -0.99 0.99
            let alpha = shape / sqrt (1.0 - square skew)

            let logDensity (x: Expr) =
                let radius = sqrt (1.0 + x * x)

                log (alpha / Math.PI)
                + shape
                + skew * alpha * x
                + logBesselK Expr.One (alpha * radius)
                - log radius

            return
                density logDensity
                |> Law.withMoments (skew * alpha / shape) (square alpha / pown shape 3)
        }
