namespace RegimeToolkit.Dsl

open System.Collections.Generic
open RegimeToolkit.Inference.Contracts
open RegimeToolkit.Inference.Numerics

/// A declaration, compiled to the engines' contracts at one vector width.
[<Sealed>]
type internal CompiledModel(declaration: ModelDeclaration, width: int) =
    let spec = declaration.Spec
    let assembly = Assembly spec
    let regimes = assembly.Chain.Regimes
    let derived = Dating.derivedColumns assembly
    let layout = Dating.layout assembly derived.Length
    let table = ParameterTable assembly
    let space = lazy (SpacePlan(table, layout))
    let plain = lazy (EvaluatorPlan(assembly, layout, derived, false, width))
    let withGaps = lazy (EvaluatorPlan(assembly, layout, derived, true, width))
    let isExchangeable = spec.IsReplicated && table.IsSymmetric

    let simpler =
        lazy
            (let fewer =
                { spec with
                    Bodies = spec.Bodies.Tail
                    Priors = []
                    JointPriors = []
                    TransitionPriors = []
                }

             CompiledModel(
                 ModelDeclaration(
                     if regimes = 2 then
                         { fewer with Transitions = Markov }
                     else
                         fewer
                 ),
                 width
             ))

    let quantities =
        [|
            for regime, form in Array.indexed assembly.Regimes do
                for name, value in form.Reports -> (if regimes > 1 then $"{name}_{regime + 1}" else name), value
        |]

    let quantityProgram =
        lazy (TapeProgram(assembly.Parameters.Length, Array.map snd quantities, false))

    new(declaration: ModelDeclaration) = CompiledModel(declaration, Lanes.Width)

    /// Whether no regime can give a negative observation.
    member _.IsNeverNegative: bool = Array.forall Form.isNeverNegative assembly.Regimes

    interface ICompiledModel with
        member _.Name = spec.Name
        member _.Parameters = assembly.Parameters
        member _.Variables = layout
        member _.Chain = assembly.Chain
        member val LeadingRows = Dating.leadingRows Dating.seriesLag assembly
        member val LeadingCovariateRows = Dating.leadingRows Dating.covariateLag assembly
        member val ObservationLags = Dating.observationLag Dating.seriesLag assembly
        member val IsDiscrete = assembly.Regimes[0].Observation.Shape.IsDiscrete
        member _.IsExchangeable = isExchangeable

        member _.WithFewerRegimes() =
            if spec.IsReplicated && regimes > 1 then
                simpler.Value :> ICompiledModel
            else
                null

        member _.CreateEvaluator gaps =
            Evaluator(if gaps then withGaps.Value else plain.Value)

        member _.CreateSpace(design, fixedValues) =
            Space.Create(space.Value, design, fixedValues)

        member _.Quantities theta =
            let tape = Tape quantityProgram.Value
            tape.Run theta

            quantities
            |> Array.mapi (fun index (name, _) -> KeyValuePair(name, tape[index]))
            :> IReadOnlyList<_>
