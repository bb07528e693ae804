namespace RegimeToolkit;

/// <summary>A model declared in the F# DSL, as C# sees it. Only the DSL implements this.</summary>
public interface IModelDeclaration
{
    /// <summary>The name it was declared with.</summary>
    string Name { get; }
}

/// <summary>An innovation distribution declared in the F# DSL, as C# sees it. Only the DSL implements this.</summary>
public interface IDistributionDeclaration
{
    /// <summary>The name it was declared with.</summary>
    string Name { get; }
}

/// <summary>A prior declared in the F# DSL, as C# sees it. Only the DSL implements this.</summary>
public interface IPriorDeclaration
{
    /// <summary>The name of its family.</summary>
    string Name { get; }
}
