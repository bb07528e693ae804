using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Commands;

internal sealed class ModelsCommand()
    : RegimeCommand("models", "Lists the models, their parameters, their distributions and the methods that each accepts.")
{
    public override void Run(ParseResult parsed, Terminal terminal)
    {
        static Model Plain(string name, string? law = null) =>
            new(
                new ModelRecipe
                {
                    Name = name,
                    Regimes = 1,
                    Distribution = law,
                    Categories = law == Catalogue.Categorical ? [0, 1, 2] : null,
                }
            );
        var models = Catalogue.Entries.Select(entry => (entry.Name, entry.Equations, Model: Plain(entry.Name))).ToArray();
        var laws = Catalogue
            .DistributionsOf(Catalogue.Hmm)
            .Select(law =>
                (
                    Name: law,
                    Parameters: Plain(Catalogue.Hmm, law).ParameterNames.Except(["mu", "sigma"]).ToArray(),
                    Models: models.Select(one => one.Name).Where(name => Catalogue.DistributionsOf(name).Contains(law)).ToArray()
                )
            )
            .ToArray();
        string[] priors = [.. Dsl.Interop.priorFamilies.Select(family => family.Item1), PriorText.Dirichlet];
        var modelTable = new ResultTable(
            ["model", "equations", "parameters", "methods, the default first"],
            [
                .. models.Select(one =>
                    (object?[])
                        [
                            one.Name,
                            one.Equations,
                            string.Join(' ', one.Model.ParameterNames),
                            string.Join(' ', one.Model.Methods.Select(MethodRules.NameOf)),
                        ]
                ),
            ]
        );
        var lawTable = new ResultTable(
            ["distribution", "parameters", "models"],
            [
                .. laws.Select(law =>
                    (object?[])
                        [
                            law.Name,
                            string.Join(' ', law.Parameters),
                            law.Models.Length == models.Length ? "all" : string.Join(' ', law.Models),
                        ]
                ),
            ]
        );
        terminal.Show(
            parsed.GetValue(Json),
            () =>
                [
                    (
                        "models",
                        models.Select(
                            JsonObject (one) =>
                                [
                                    ("name", one.Name),
                                    ("equations", one.Equations),
                                    ("parameters", one.Model.ParameterNames),
                                    ("distributions", Catalogue.DistributionsOf(one.Name)),
                                    ("methods", one.Model.Methods),
                                ]
                        )
                    ),
                    ("distributions", laws.Select(JsonObject (law) => [("name", law.Name), ("parameters", law.Parameters)])),
                    ("priors", priors),
                ],
            writer =>
                writer.Write(
                    $"{modelTable}\n{lawTable}\nPriors: {string.Join(", ", priors)}.\nWith several regimes a parameter takes the regime's number (omega_2), and p_i_j is the probability of moving from i to j.\n"
                ),
            []
        );
    }
}
