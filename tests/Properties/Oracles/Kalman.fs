/// Kalman's filter and the smoother of Rauch, Tung and Striebel, for x' = A x + noise and y = the sum of x + noise.
module internal RegimeToolkit.Tests.Kalman

open System
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open RegimeToolkit.Inference.Filters

[<NoComparison>]
type Gaussian =
    {
        Mean: Vector<float>
        Covariance: Matrix<float>
    }

/// The state begins as independent standard normals.
type LinearSystem =
    {
        Transition: float[][]
        StepSds: float[]
        NoiseSd: float
    }

[<NoComparison>]
type Solution =
    {
        LogLikelihood: float
        StandardisedErrors: float[]
        Filtered: Gaussian[]
        Smoothed: Gaussian[]
    }

let solve (system: LinearSystem) (values: float[]) : Solution =
    let size = system.StepSds.Length
    let transition = Matrix<float>.Build.DenseOfRowArrays system.Transition

    let stepCovariance =
        Matrix<float>.Build.DenseOfDiagonalArray(system.StepSds |> Array.map (fun sd -> sd * sd))

    let predict (state: Gaussian) =
        {
            Mean = transition * state.Mean
            Covariance = transition * state.Covariance * transition.Transpose() + stepCovariance
        }

    let update (state: Gaussian) (value: float) =
        let withValue = state.Covariance.RowSums()
        let variance = withValue.Sum() + system.NoiseSd * system.NoiseSd
        let error = value - state.Mean.Sum()

        if Double.IsNaN value then
            state, (0.0, nan)
        else
            {
                Mean = state.Mean + withValue * (error / variance)
                Covariance = state.Covariance - withValue.OuterProduct withValue / variance
            },
            (Normal.PDFLn(0.0, sqrt variance, error), error / sqrt variance)

    let smooth (state: Gaussian) (later: Gaussian) =
        let predicted = predict state

        let gain =
            state.Covariance * transition.Transpose() * predicted.Covariance.Inverse()

        {
            Mean = state.Mean + gain * (later.Mean - predicted.Mean)
            Covariance =
                state.Covariance
                + gain * (later.Covariance - predicted.Covariance) * gain.Transpose()
        }

    let first =
        update
            {
                Mean = Vector<float>.Build.Dense size
                Covariance = Matrix<float>.Build.DenseIdentity size
            }
            values[0]

    let filtered, terms =
        values[1..]
        |> Array.scan (fun (state, _) value -> update (predict state) value) first
        |> Array.unzip

    {
        LogLikelihood = Array.sumBy fst terms
        StandardisedErrors = Array.map snd terms
        Filtered = filtered
        Smoothed = Array.scanBack smooth filtered[.. filtered.Length - 2] (Array.last filtered)
    }
