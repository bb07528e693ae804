module internal RegimeToolkit.Tests.GuidedParticles

open Expecto

let tests: Test = testList "guided particles" []
