namespace RegimeToolkit.Inference.Estimation;

/// <summary>Why a high likelihood may mean nothing. An optimum with a lesser defect is preferred, however much lower it is.</summary>
internal enum Defect
{
    None,

    /// <summary>A recursion enlarges its own errors, so the likelihood is jagged, and its peaks are accidents of the sample.</summary>
    Unstable,

    /// <summary>A regime has shrunk onto repeated values, where the likelihood is unbounded.</summary>
    Collapsed,
}
