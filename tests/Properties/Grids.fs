module internal RegimeToolkit.Tests.Grids

open Expecto

let tests: Test = testList "quadrature on any support" []
