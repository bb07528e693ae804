using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace RegimeToolkit.Storage;

/// <summary>A live filter's state as text.</summary>
internal static class FilterState
{
    private const string Format = "regime-filter-state";

    public static string Write(Fit fit, AveragedFilter filters)
    {
        using var stream = new MemoryStream();
        Envelope.Write(stream, Format, new SavedFilterState(Digest(fit), filters.Save()), SavedJson.Default.SavedFilterState);
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    public static AveragedFilter Read(Fit fit, string text)
    {
        using var stream = new MemoryStream(Encoding.UTF8.GetBytes(text));
        var saved = Envelope.Read(stream, Format, "The filter's state", SavedJson.Default.SavedFilterState);
        var filters = fit.CreateFilters(new RunContext((ulong)fit.Seed));
        return saved.Fit == Digest(fit) && filters.Restore(saved.Members)
            ? filters
            : throw new InputException("The filter's state belongs to another fit.");
    }

    private static string Digest(Fit fit) =>
        Convert.ToHexStringLower(
            SHA256.HashData([
                .. Encoding.UTF8.GetBytes($"{fit.Model.Name} {fit.Model.Distribution}"),
                .. MemoryMarshal.AsBytes(fit.Estimate.Theta.AsSpan()),
            ])
        );
}
