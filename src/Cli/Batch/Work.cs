using System.Text.RegularExpressions;
using RegimeToolkit.Cli.Output;

namespace RegimeToolkit.Cli.Batch;

/// <summary>A job with what it takes to run it.</summary>
internal sealed partial record Work(Job Job, Source Source, Model Model)
{
    private const int KeyDigits = 20,
        LongestPart = 24;

    /// <summary>Every model on every series, series by series.</summary>
    /// <param name="series">For each series, a source for each model.</param>
    /// <param name="models">The models.</param>
    /// <param name="optionsKey">The key of the options that all jobs share.</param>
    /// <param name="scriptsKey">The key of the user's scripts, and of the lists that name them.</param>
    public static Work[] List(Source[][] series, Model[] models, string optionsKey, string scriptsKey)
    {
        // Two scripts may declare models of one name, so a script's model is known by its place.
        string[] keys =
        [
            .. models.Select((model, index) => Keys.Of(Keys.Of(model), model.Recipe.IsCustom ? $"{scriptsKey} {index}" : null)),
        ];
        string[] names =
        [
            .. models.Select(
                (model, index) =>
                    model.Recipe.IsCustom && models.Count(other => other.ToString() == model.ToString()) > 1
                        ? $"{model.Name}#{index + 1}"
                        : model.Name
            ),
        ];

        // Turns go model by model, the largest first: each shard gets its share of every model, and no long job is left for last.
        List<int> bySize = [.. Enumerable.Range(0, models.Length).OrderByDescending(index => models[index].Compiled.Parameters.Count)];
        Work Create(int row, int index)
        {
            var (source, model) = (series[row][index], models[index]);
            string?[] parts =
            [
                Path.GetFileNameWithoutExtension(source.File),
                source.Column,
                model.Name,
                $"{model.Regimes}",
                model.Distribution,
            ];
            string key = Keys.Of(Keys.Build, optionsKey, source.Key, keys[index]);
            string id = string.Join('-', parts.Select(Plain).Where(part => part.Length > 0).Append(key[..KeyDigits]));
            int turn = (bySize.IndexOf(index) * series.Length) + row;
            string? read = Flags.In(source.Series?.Source);
            var job = new Job(id, turn, source.File, names[index], model.Regimes, model.Distribution, source.Column, read);
            return new Work(job, source, model);
        }

        return
        [
            .. Enumerable
                .Range(0, series.Length)
                .SelectMany(row => Enumerable.Range(0, models.Length).Select(index => Create(row, index)))
                .DistinctBy(work => work.Job with { Turn = 0 }),
        ];
    }

    /// <summary>Text that is safe in a file's name on every system.</summary>
    private static string Plain(string? text) => string.Concat(Unsafe().Replace(text ?? "", "_").Trim('_').Take(LongestPart));

    [GeneratedRegex("[^A-Za-z0-9]+")]
    private static partial Regex Unsafe();
}
