using RegimeToolkit.Data.Reading;

namespace RegimeToolkit.Data;

/// <summary>A file that is parsed once, from which any number of series can be read, on any threads.</summary>
internal sealed class DataFile
{
    private readonly string? name;
    private readonly ReadOptions options;
    private readonly List<Warning> notes = [];
    private readonly Layout layout;
    private readonly Dictionary<int, SeriesReader> readers = [];

    private DataFile(Stream stream, string? name, ReadOptions options)
    {
        (this.name, this.options) = (name, options);
        var format = DateFormat.Parse(options.DateFormat);
        layout = ChooseTable(FileTables.Read(stream, options.Sheet, notes), format);
    }

    /// <summary>What to pass to <see cref="Read"/> for each column that could be a series: its name, or its number if that is not unique.</summary>
    public IReadOnlyList<string> NumericColumns => field ??= ListColumns();

    public static DataFile Open(string path, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        string shown = $"'{UserText.Printable(path)}'";
        if (!File.Exists(path))
        {
            throw new InputException(
                Directory.Exists(path) ? $"{shown} is a folder. Give a file." : $"There is no file {shown}. Check its name and folder."
            );
        }

        return Guard(shown, () =>
        {
            // A spreadsheet that has the file open would otherwise lock it.
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            return new DataFile(stream, UserText.Printable(Path.GetFileName(path)), options ?? new());
        });
    }

    public static DataFile Open(Stream stream, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return Guard("the input", () => new DataFile(stream, null, options ?? new()));
    }

    /// <summary>The series in this column; by default, in the one that the options name or that the file makes plain.</summary>
    public Series Read(string? column = null) => Guard("the input", () =>
        {
            int index = (column ?? options.Column) is { } wanted
                ? ColumnChoice.Named(layout, wanted, "--column")
                : ColumnChoice.Default(layout, Candidates());
            if (layout.IsDatePart(index))
            {
                throw new InputException($"Column {layout.Header.Quoted(index)} holds the dates. Give --column the column of values.");
            }

            string sheet = layout.Table.Sheet is { } title ? $"sheet {UserText.Quote(title)}, " : "";
            return ReaderFor(layout.DateIndexFor(index)).Read(index, name is null ? sheet : $"{name}: {sheet}", [.. notes]);
        });

    private SeriesReader ReaderFor(int dateColumn)
    {
        lock (readers)
        {
            return readers.TryGetValue(dateColumn, out var reader)
                ? reader
                : readers[dateColumn] = new(layout.DatedBy(dateColumn), options);
        }
    }

    private List<int> Candidates()
    {
        var taken = options
            .Covariates.Select(covariate => ColumnChoice.Named(layout, covariate, "--regressors or --transition-regressors"))
            .ToList();
        taken.Add(options.SequenceColumn is { } sequence ? ColumnChoice.Named(layout, sequence, "--sequence") : -1);
        return ColumnChoice.Candidates(layout).FindAll(column => !taken.Contains(column));
    }

    private List<string> ListColumns()
    {
        var uses = Enumerable.Range(0, layout.Table.Columns).CountBy(layout.Header.Name).ToDictionary();
        return Candidates().ConvertAll(column => uses[layout.Header.Name(column)] == 1 ? layout.Header.Name(column) : $"{column + 1}");
    }

    /// <summary>The one sheet that holds data. Notes and covers have no dates, or far fewer rows.</summary>
    private Layout ChooseTable(List<Table> tables, DateFormat format)
    {
        var found = tables.Select(table => Layout.Find(table, format)).OfType<Layout>().ToList();
        if (found.Count > 1)
        {
            int longest = found.Max(sheet => sheet.End - sheet.First);
            Prefer(sheet => options.Column is { } column && sheet.Header.Matching(column).Count > 0);
            Prefer(sheet => sheet.End - sheet.First >= Math.Min(20, longest / 4));
            Prefer(sheet => sheet.DateIndex >= 0);
        }

        return found.Count == 1
            ? found[0]
            : throw new InputException(
                found.Count == 0
                    ? "The file has no rows of numbers. Give a table with a column of prices or returns, parted from the others by commas, semicolons or tabs."
                    : $"Several sheets hold data. Choose one with --sheet: {UserText.List(found.ConvertAll(sheet => UserText.Quote(sheet.Table.Sheet ?? "")), 20)}."
            );

        void Prefer(Predicate<Layout> test) => found = found.Exists(test) ? found.FindAll(test) : found;
    }

    private static T Guard<T>(string what, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot read {what}: {UserText.Printable(failure.Message)}", failure);
        }
        catch (OutOfMemoryException failure)
        {
            throw new InputException($"There is not enough memory to read {what}. Keep only the rows and columns that you need.", failure);
        }
    }
}
