module internal RegimeToolkit.Tests.LinearStates

open Expecto

let tests: Test = testList "Kalman's filter" []
