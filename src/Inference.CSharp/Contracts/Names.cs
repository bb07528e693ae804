namespace RegimeToolkit.Inference.Contracts;

/// <summary>Looks up the names that users type.</summary>
internal static class Names
{
    /// <summary>The parameter with this full name, or all those that have it as their plain name.</summary>
    public static int[] Resolve(IReadOnlyList<ParameterInfo> parameters, string name)
    {
        int[] Matching(Func<ParameterInfo, bool> test) =>
            [.. Enumerable.Range(0, parameters.Count).Where(index => test(parameters[index]))];

        int[] found = Matching(parameter => parameter.Name == name);
        found = found.Length > 0 ? found : Matching(parameter => parameter.Role == ParameterRole.Declared && parameter.BaseName == name);
        return found.Length > 0 ? found : throw Unknown("parameter", name, parameters.Select(parameter => parameter.Name));
    }

    /// <summary>The error for a name that is not known, with the nearest one that is.</summary>
    public static InputException Unknown(string kind, string name, IEnumerable<string> known)
    {
        string[] choices = [.. known.Distinct()];
        string hint =
            choices.Length == 0
                ? ""
                : $" Did you mean '{choices.MinBy(choice => Distance(name, choice))}'? The choices are {string.Join(", ", choices)}.";
        return new InputException($"There is no {kind} '{name}'.{hint}");
    }

    // Levenshtein's distance, blind to case.
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int change = char.ToLowerInvariant(letter) == char.ToLowerInvariant(b[j - 1]) ? 0 : 1;
                (diagonal, row[j]) = (row[j], Math.Min(diagonal + change, Math.Min(row[j], row[j - 1]) + 1));
            }
        }

        return row[^1];
    }
}
