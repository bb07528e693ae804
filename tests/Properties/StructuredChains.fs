module internal RegimeToolkit.Tests.StructuredChains

open Expecto

let tests: Test = testList "structured chains" []
