// A variance that stays positive, with the mean and the variance of a step of Cox, Ingersoll and Ross's process.
//   y = sqrt(v) z
//   v is gamma, with mean m = theta + phi (v[t-1] - theta) and variance sigma^2 m
open RegimeToolkit.Dsl

let gammaWith (mean: Expr) (variance: Expr) =
    gammaLaw (square mean / variance) (variance / mean)

let cirVariance =
    model "cir-variance" {
        let! theta = param "theta" (Prior.halfCauchy dataVariance)
        let! phi = param "phi" (Prior.beta 20.0 1.5)
        let! sigma = param "sigma" (Prior.halfNormal (0.3 * dataSd))
        let next (v: Expr) = theta + phi * (v - theta)
        let first = gammaWith theta (square sigma * theta / (1.0 - square phi))
        let! v = latent first (fun v -> gammaWith (next v) (square sigma * next v))
        return normal 0.0 (sqrt v)
    }
