namespace RegimeToolkit;

/// <summary>A reason to doubt a result.</summary>
/// <param name="Code">A stable name for programs, such as <c>not-converged</c>.</param>
/// <param name="Message">What happened and what to change, for people. Its wording may change.</param>
public sealed record Warning(string Code, string Message);
