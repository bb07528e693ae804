using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using OxyPlot;
using static System.FormattableString;

namespace RegimeToolkit.Reports.Html;

/// <summary>Panels in a grid, as one SVG image.</summary>
/// <param name="Name">Its file's name, without the extension.</param>
/// <param name="Title">What it shows, in a few words.</param>
/// <param name="Caption">How to read it.</param>
/// <param name="Panels">Row after row.</param>
/// <param name="Columns">At full width. A phone gets one.</param>
internal sealed partial record Figure(string Name, string Title, string Caption, IReadOnlyList<Panel> Panels, int Columns = 1) : Block
{
    private const int FullWidth = 760,
        PhoneWidth = 360;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public string Full => field ??= Render(FullWidth, Columns);

    /// <summary>Drawn again, because shrinking would make its text too small to read.</summary>
    public string ForPhone => Render(PhoneWidth, 1);

    private string Render(int width, int columns)
    {
        var root = new XElement(Svg + "svg", new XAttribute("font-family", "Helvetica, Arial, sans-serif"));
        int top = 0;
        foreach (var row in Panels.Index().Chunk(columns))
        {
            var drawn = row.Select(cell => Draw(cell.Item, width / columns, cell.Index)).ToArray();
            int tallest = drawn.Max(cell => cell.Height);
            foreach (var (column, (group, height)) in drawn.Index())
            {
                group.Add(new XAttribute("transform", Invariant($"translate({column * width / columns} {top + tallest - height})")));
                root.Add(group);
            }

            top += tallest;
        }

        XAttribute[] size = [new("width", width), new("height", top)];
        root.AddFirst(
            new XElement(Svg + "title", UserText.Printable(Title)),
            new XElement(Svg + "rect", size, new XAttribute("fill", "white"))
        );
        root.Add(size, new XAttribute("viewBox", Invariant($"0 0 {width} {top}")));
        return root.ToString(SaveOptions.DisableFormatting) + "\n";
    }

    /// <summary>The labels are set here so that those of stacked panels line up, and because OxyPlot would read markup in a user's names.</summary>
    private static (XElement Group, int Height) Draw(Panel panel, int width, int index)
    {
        var (plot, height) = panel.Draw(width);
        var group = new XElement(Svg + "g", Export(plot, width, height, index));
        XElement Label(string text, double x, double y, int angle) =>
            new(
                Svg + "text",
                new XAttribute("transform", Invariant($"translate({x:0.#} {y:0.#}) rotate({angle})")),
                new XAttribute("style", "font-size:12px;text-anchor:middle;fill:#222"),
                UserText.Printable(text)
            );
        group.Add(Label(panel.YLabel, 13, plot.PlotArea.Center.Y, -90));
        group.Add(panel.XLabel is { } label ? Label(label, plot.PlotArea.Center.X, height - 10, 0) : null);
        return (group, height);
    }

    /// <summary>A plot's elements, with ids of its own and coordinates to a tenth of a pixel.</summary>
    private static IEnumerable<XElement> Export(PlotModel plot, int width, int height, int index)
    {
        var drawn = XElement.Parse(
            new SvgExporter
            {
                Width = width,
                Height = height,
                IsDocument = false,
                TextMeasurer = new TextMeasurer(),
                UseVerticalTextAlignmentWorkaround = true,
            }.ExportToString(plot)
        );
        if (plot.GetLastPlotException() is { } fault)
        {
            throw new InvalidOperationException("A figure could not be drawn.", fault);
        }

        drawn.Descendants().Attributes("font-family").Remove();
        foreach (var attribute in drawn.Descendants().Attributes())
        {
            attribute.Value = attribute.Name.LocalName switch
            {
                "id" => $"p{index}{attribute.Value}",
                "clip-path" => attribute.Value.Replace("#", $"#p{index}", StringComparison.Ordinal),
                "style" => attribute.Value,
                _ => LongNumber()
                    .Replace(attribute.Value, number => UserText.Number(double.Parse(number.Value, CultureInfo.InvariantCulture), "0.#")),
            };
        }

        drawn.Descendants(Svg + "g").Where(group => !group.HasElements).Remove();
        return drawn.Elements();
    }

    [GeneratedRegex(@"\d+\.\d\d+")]
    private static partial Regex LongNumber();

    /// <summary>OxyPlot's own measure falls short of what browsers draw, which clips legends. This one errs wide.</summary>
    private sealed class TextMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(0.57 * fontSize * (text?.Length ?? 0), 1.2 * fontSize);
    }
}
