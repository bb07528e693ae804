// Which folder may use which is held by the layer tests, and not by these.
global using System.CommandLine;
global using RegimeToolkit.Cli.Options;
global using RegimeToolkit.Data;
global using RegimeToolkit.Data.Reading;
global using RegimeToolkit.Fitting;
global using RegimeToolkit.Models;
global using RegimeToolkit.Reports;
global using RegimeToolkit.Risk;
