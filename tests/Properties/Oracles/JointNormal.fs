/// Inference in a linear, normal model with no filter: every variable is written in all the shocks, and their joint law is conditioned at once.
module internal RegimeToolkit.Tests.JointNormal

open System
open MathNet.Numerics.LinearAlgebra

/// The coefficients of the constant 1, then of the diffuse variables, and then of the standard normal shocks.
type Form = Vector<float>

type Shocks(diffuse: int, most: int) =
    let mutable used = 0

    let unit (index: int) : Form =
        Vector<float>.Build.Dense(1 + diffuse + most, (fun other -> if other = index then 1.0 else 0.0))

    member _.Count = diffuse
    member _.One = unit 0
    member _.Diffuse(index: int) = unit (1 + index)

    member _.Next() =
        used <- used + 1
        unit (diffuse + used)

/// The log density of the values, integrated over the diffuse variables, and the function that gives any form's mean and sd given them.
let condition (shocks: Shocks) (seen: (Form * float)[]) : float * (Form -> float * float) =
    let flat = shocks.Count
    let rows = Matrix<float>.Build.DenseOfRowVectors(Array.map fst seen)
    let noise = rows.SubMatrix(0, seen.Length, 1 + flat, rows.ColumnCount - 1 - flat)
    let errors = Vector<float>.Build.Dense(Array.map snd seen) - rows.Column 0

    // The equations of universal kriging, which need no inverse of the covariance alone.
    let system =
        Matrix<float>
            .Build.Dense(
                seen.Length + flat,
                seen.Length + flat,
                (fun i j ->
                    if max i j < seen.Length then
                        noise.Row(i) * noise.Row(j)
                    elif min i j < seen.Length then
                        rows[min i j, 1 + max i j - seen.Length]
                    else
                        0.0)
            )
        |> _.LU()

    let solved =
        system.Solve(Vector<float>.Build.Dense(Array.append (errors.ToArray()) (Array.zeroCreate flat)))

    let moments (form: Form) =
        let own = form.SubVector(1 + flat, noise.ColumnCount)

        let link =
            Vector<float>.Build.Dense(Array.append ((noise * own).ToArray()) (form.ToArray()[1..flat]))

        form[0] + link * solved, sqrt (max 0.0 (own * own - link * system.Solve link))

    -0.5
    * (float (seen.Length - flat) * log (2.0 * Math.PI)
       + log (abs system.Determinant)
       + errors * solved.SubVector(0, seen.Length)),
    moments

/// The log density of the values that are not missing, given as many of the first ones as there are diffuse variables.
let solve (shocks: Shocks) (forms: Form[]) (values: float[]) : float * (Form -> float * float) =
    let seen = Array.zip forms values |> Array.filter (snd >> Double.IsNaN >> not)
    let whole, moments = condition shocks seen

    whole
    - (if shocks.Count = 0 then
           0.0
       else
           fst (condition shocks seen[.. shocks.Count - 1])),
    moments
