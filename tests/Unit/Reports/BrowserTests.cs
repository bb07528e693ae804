using System.Diagnostics;
using System.Text.Json.Nodes;

namespace RegimeToolkit.Tests.Reports;

[Collection(nameof(SampleReport))]
public class BrowserTests(SampleReport report)
{
    // The report forbids scripts, and a headless window cannot be as narrow as a phone. So another page frames it, unchanged, and measures it.
    private const string Probe = """
        <!DOCTYPE html>
        <iframe width="360" height="700" src="PAGE"></iframe><iframe width="1100" height="700" src="PAGE"></iframe>
        <script>
        function inkOf(image) {
          const canvas = new OffscreenCanvas(200, 200).getContext("2d");
          canvas.drawImage(image, 0, 0, 200, 200);
          return canvas.getImageData(0, 0, 200, 200).data.filter((value, index) => index % 4 == 0 && value < 230).length / 40000;
        }
        onload = () => document.body.textContent = "RESULT" + JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
          const page = frame.contentDocument, root = page.documentElement;
          return {
            overflow: root.scrollWidth - root.clientWidth,
            scripts: page.scripts.length,
            figures: [...page.images].map(image => ({ drawnFor: image.naturalWidth, ink: image.naturalWidth ? inkOf(image) : 0 })),
          };
        })) + "RESULT";
        </script>
        """;

    [Fact]
    public async Task Every_figure_renders_and_nothing_overflows_on_a_phone_or_a_desktop()
    {
        string? browser = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .SelectMany(folder =>
                new[] { "chromium", "chromium-browser", "google-chrome", "chrome.exe" }.Select(name => Path.Combine(folder, name))
            )
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(browser is null, "Neither Chromium nor Chrome is on PATH.");

        using var folder = new ScratchFolder();
        File.Copy(report.PathOf("report.html"), folder.PathOf("report.html"));
        string dom = await Load(
            browser,
            folder.Write("probe.html", Probe.Replace("PAGE", "report.html", StringComparison.Ordinal)),
            folder.PathOf("profile")
        );
        var views = JsonNode.Parse(dom.Split("RESULT")[1])!.AsArray();
        Assert.Equal(2, views.Count);
        foreach (var (view, width) in views.Zip([360, 760]))
        {
            var figures = view!["figures"]!.AsArray();
            Assert.Equal((0, 0), ((int)view["overflow"]!, (int)view["scripts"]!));
            Assert.Equal(Directory.GetFiles(report.PathOf("figures")).Length, figures.Count);
            Assert.All(figures, figure => Assert.Equal(width, (int)figure!["drawnFor"]!));
            Assert.All(figures, figure => Assert.InRange((double)figure!["ink"]!, 0.03, 0.9));
        }
    }

    private static async Task<string> Load(string browser, string page, string profile)
    {
        string[] arguments =
        [
            .. "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update".Split(
                ' '
            ),
            .. "--disable-sync --allow-file-access-from-files --dump-dom".Split(' '),
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            $"--user-data-dir={profile}",
            new Uri(page).AbsoluteUri,
        ];
        using var process = Process.Start(
            new ProcessStartInfo(browser, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        )!;
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        using var stop = patience.Token.Register(() => process.Kill(entireProcessTree: true));
        string[] streams = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, streams[1]);
        return streams[0];
    }
}
