/// Derivatives and integrals by the plainest methods, which share nothing with the toolkit's.
module internal RegimeToolkit.Tests.Calculus

/// Central differences.
let gradient (f: float[] -> float) (point: float[]) : float[] =
    let step = 1e-6

    let moved (index: int) (by: float) =
        f (Array.updateAt index (point[index] + by) point)

    Array.init point.Length (fun index -> (moved index step - moved index -step) / (2.0 * step))

/// Adaptive Simpson's rule in u = asinh x, which reaches 1e10 where a limit is infinite.
let integral (lower: float) (upper: float) (f: float -> float) : float =
    let g (u: float) = f (sinh u) * cosh u

    let rec refine (depth: int) (a: float, b: float) (atA: float, atMiddle: float, atB: float) =
        let middle = (a + b) / 2.0
        let left, right = g ((a + middle) / 2.0), g ((middle + b) / 2.0)
        let coarse = (b - a) / 6.0 * (atA + 4.0 * atMiddle + atB)
        let fine = (b - a) / 12.0 * (atA + 4.0 * left + 2.0 * atMiddle + 4.0 * right + atB)

        if depth < 40 && abs (fine - coarse) > 1e-11 then
            refine (depth + 1) (a, middle) (atA, left, atMiddle)
            + refine (depth + 1) (middle, b) (atMiddle, right, atB)
        else
            fine + (fine - coarse) / 15.0

    let first, last =
        max -24.0 (System.Math.Asinh lower), min 24.1 (System.Math.Asinh upper)

    [ for panel in 0..100 -> first + (last - first) * float panel / 100.0 ]
    |> List.pairwise
    |> List.sumBy (fun (a, b) -> refine 0 (a, b) (g a, g ((a + b) / 2.0), g b))
