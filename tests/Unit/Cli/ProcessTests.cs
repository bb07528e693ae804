namespace RegimeToolkit.Tests.Cli;

/// <summary>What only a separate process can show.</summary>
public sealed class ProcessTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_fit_loaded_in_another_process_culture_and_zone_forecasts_to_the_last_digit()
    {
        string[] model = ["--model", "gjr", "--dist", "sstd", "--demean"];
        Regime.Run(["fit", Repository.Sp500, .. model, "--save", scratch.PathOf("fit.json")]);
        var elsewhere = Shell.Run("LANG=de_DE.UTF-8 TZ=Pacific/Auckland regime forecast $SAMPLE --fit fit.json --json", scratch.Root);
        Assert.Equal(Regime.Run(["forecast", Repository.Sp500, .. model, "--json"]).Out, elsewhere.Out);
    }

    [Theory]
    [InlineData("DOTNET_EnableAVX512=0")]
    [InlineData("DOTNET_EnableAVX2=0")]
    public void Results_agree_at_narrower_vectors(string setting)
    {
        const string command =
            "compare $SAMPLE --from 2016-01-01 --model hmm,egarch,sv-leverage --regimes 1,2 --starts 1 --max-iterations 8 --json";
        var (narrow, wide) = (
            Shell.Run($"{setting} regime {command}", scratch.Root),
            Regime.Run([.. command.Split(' ').Select(word => word == "$SAMPLE" ? Repository.Sp500 : word)])
        );
        Assert.All(Enumerable.Range(0, 6), rank =>
            Assert.Equal(wide.Number($"models.{rank}.logLikelihood"), narrow.Number($"models.{rank}.logLikelihood"), 1e-5)
        );
    }

    [Fact]
    public void The_start_up_profile_changes_no_result_when_it_is_shared_damaged_or_out_of_reach()
    {
        Assert.SkipWhen(Environment.ProcessorCount == 1, "The runtime keeps no profile on one core.");
        const string script = """
            export REGIME_CACHE=$PWD/cache
            regime describe $SAMPLE >first & regime describe $SAMPLE >second
            wait $!
            printf damaged | dd of=cache/profiles/describe bs=1 seek=200 conv=notrunc
            cp cache/profiles/describe damaged
            regime describe $SAMPLE >third
            REGIME_CACHE=$PWD/first regime describe $SAMPLE >fourth
            for other in second third fourth; do cmp first $other; done
            ls cache/profiles
            """;
        var run = Shell.Run(script, scratch.Root);
        Assert.Equal((0, "describe\n"), (run.Code, run.Out));
        bool IsRefused(string path) => RegimeToolkit.Cli.Scripting.JitProfile.Unseal(File.ReadAllBytes(scratch.PathOf(path))).IsEmpty;
        Assert.True(IsRefused("damaged"));
        Assert.False(IsRefused("cache/profiles/describe"));
    }

    [Fact]
    public void An_interrupt_exits_130_and_leaves_no_half_written_file()
    {
        // A background job inherits an ignored interrupt, as may this whole test run, and a shell cannot undo that.
        const string script = """
            perl -e '$SIG{INT} = "DEFAULT"; exec @ARGV' \
              dotnet "$TOOL" simulate --regimes 1 --fix mu=0,sigma=1 --length 5000000 --out out/series.csv &
            until [ -n "$(ls -A out 2>/dev/null)" ]; do kill -0 $!; sleep 0.02; done
            kill -INT $!
            wait $!
            """;
        Assert.Equal(130, Shell.Run(script, scratch.Root).Code);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.PathOf("out")));
    }

    [Fact]
    public void A_closed_pipe_or_a_full_disk_gets_no_stack_trace()
    {
        Assert.SkipUnless(File.Exists("/dev/full"), "The test needs /dev/full.");
        var closed = Shell.Run("regime filter $SAMPLE --regimes 1 | head -1", scratch.Root);
        var full = Shell.Run("regime filter $SAMPLE --regimes 1 > /dev/full", scratch.Root);
        Assert.Equal((0, 2), (closed.Code, full.Code));
        Assert.Contains("could not be written", full.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("   at ", closed.Error + full.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_request_beyond_a_memory_cap_is_refused_before_it_starts()
    {
        var run = Shell.Run(
            "DOTNET_GCHeapHardLimit=0x10000000 regime fit $SAMPLE --model sv --method smc-em --particles 20000",
            scratch.Root
        );
        Assert.Equal(2, run.Code);
        Assert.Contains("--particles", run.Error, StringComparison.Ordinal);
    }
}
