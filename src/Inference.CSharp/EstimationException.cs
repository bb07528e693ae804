namespace RegimeToolkit;

/// <summary>The input was valid, but the method found no usable estimate.</summary>
public sealed class EstimationException : Exception
{
    /// <summary>Creates the exception with a message for the user.</summary>
    public EstimationException(string message)
        : base(message) { }
}
