namespace RegimeToolkit.Cli.Batch;

/// <summary>A series as one model is to see it, or the reason that there is none.</summary>
internal sealed record Source(string File, string? Column, string Key, Series? Series, JobOutcome? Failure);

/// <summary>Reads the series of a batch. Whatever is wrong with a file or a column becomes the outcome of its own jobs.</summary>
/// <param name="open">Opens a file.</param>
/// <param name="columns">The columns to take from a file. Null stands for the one that the file makes plain.</param>
/// <param name="transform">Makes the series that a model describes.</param>
internal sealed class SourceReader(Func<string, DataFile> open, Func<DataFile, string?[]> columns, Func<Series, Model, Series> transform)
{
    /// <summary>For each column of the file, a source for each model.</summary>
    public Source[][] Read(string path, Model[] models)
    {
        try
        {
            var file = open(path);

            // Where there is no column to list, reading the default one gives the reason.
            return [.. columns(file).DefaultIfEmpty().Select(column => Read(path, file, column, models))];
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return [Failed(path, null, models, error)];
        }
    }

    private static Source[] Failed(string path, string? column, Model[] models, Exception error) =>
        [.. models.Select(_ => new Source(path, column, Keys.Of(error.Message), null, JobOutcome.Of(error)))];

    private Source[] Read(string path, DataFile file, string? column, Model[] models)
    {
        Series read;
        try
        {
            read = file.Read(column);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return Failed(path, column, models, error);
        }

        // A column goes by its number only where its name is not unique.
        string name = column is not null && file.NumericColumns.Contains(column) ? column : read.Name;
        Dictionary<SeriesRecipe, Source> shared = [];
        return [.. models.Select(For)];

        Source For(Model model)
        {
            try
            {
                var series = transform(read, model);
                return shared.TryGetValue(series.Recipe, out var source)
                    ? source
                    : shared[series.Recipe] = new Source(path, name, Keys.Of(series), series, null);
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                return Failed(path, name, [model], error)[0];
            }
        }
    }
}
