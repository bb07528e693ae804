namespace RegimeToolkit;

public sealed partial class Fit
{
    /// <summary>Opens a saved fit. It never runs code: a fit of your own model, distribution or prior needs that model again, and is checked against it.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of a newer format, or the model is not the one that was fitted.</exception>
    public static Fit Load(string path, Model? model = null) => FitFile.Read(path, model?.Recipe);

    /// <summary>Writes the fit and its data as JSON. The file appears whole or not at all.</summary>
    public void Save(string path) => FitFile.Write(this, path);

    /// <summary>A filter in the state that <see cref="LiveFilter.SaveState"/> gave.</summary>
    /// <exception cref="InputException">The state is damaged, or belongs to another fit.</exception>
    public LiveFilter ResumeFilter(string state) => new(this, FilterState.Read(this, state));
}

public sealed partial class LiveFilter
{
    /// <summary>The filter's state as JSON, for <see cref="Fit.ResumeFilter"/>.</summary>
    public string SaveState() => FilterState.Write(fit, filters);
}
