using MathNet.Numerics.LinearAlgebra;
using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Laws;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Prediction;

/// <summary>
/// Exact means and variances at any horizon, for a model whose moments obey a linear recursion, as those of GARCH and autoregressions do.
/// Call x the running sum, the lags and the recursion states, and take some monomials of x. If, within each chain state, the next date's expected
/// monomials are linear in this date's, that map iterates. It is found by regression on simulated values of x, and used only if it fits exactly.
/// </summary>
internal sealed class MomentRecursion
{
    private const int MostCells = 1500,
        ProbeSteps = 12;

    private readonly OnlineFilter filter;
    private readonly ICompiledModel model;
    private readonly int[] slots;

    private MomentRecursion(OnlineFilter filter)
    {
        (this.filter, model) = (filter, filter.Context.Model);
        slots =
        [
            .. Enumerable.Range(1, model.Variables.Lags),
            .. Enumerable.Range(0, model.Variables.States).Select(model.Variables.State),
        ];
    }

    /// <summary>The first two raw moments of each step, or of each running sum, from a filter that has just predicted. Null where no exact form is found.</summary>
    public static (double First, double Second)[]? Find(OnlineFilter filter, int horizon, bool cumulative, RunContext run)
    {
        var model = filter.Context.Model;
        if (
            model.HasLatentState
            || model.Chain is { HasDurations: true } or { IsTimeVarying: true }
            || model.Variables.Covariates.Count > 0
            || !Enumerable
                .Range(0, model.Chain.ChainStates)
                .All(chainState => filter.Context.Evaluator.Observation(chainState).HasFixedShape)
        )
        {
            return null;
        }

        // x is (1, sum, lags, states). A variance enters linearly; a standard deviation needs its square too.
        var recursion = new MomentRecursion(filter);
        int size = 2 + recursion.slots.Length,
            firstState = size - model.Variables.States;
        (int A, int B)[] all = [.. Enumerable.Range(0, size).SelectMany(b => Enumerable.Range(0, b + 1).Select(a => (a, b)))];
        return recursion.Iterate([.. all.Where(pair => pair.A == 0 || pair.B < firstState)], horizon, cumulative, run)
            ?? (firstState < size && model.Variables.LagSums.Length == 0 ? recursion.Iterate(all, horizon, cumulative, run) : null);
    }

    private (double, double)[]? Iterate((int A, int B)[] monomials, int horizon, bool cumulative, RunContext run)
    {
        var chain = model.Chain;
        if (monomials.Length * chain.ChainStates > MostCells)
        {
            return null;
        }

        double[][] probes = Probes((2 * monomials.Length) + 4, run.Stream("moments"));
        var maps = new Matrix<double>[chain.ChainStates];
        for (int chainState = 0; chainState < maps.Length; chainState++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            if (FitMap(chainState, monomials, probes) is not { } map)
            {
                return null;
            }

            maps[chainState] = map;
        }

        double[] now = [1, 0, .. slots.Select(slot => filter.Context.Frame.Columns[slot][0])];
        Vector<double>[] moments = [.. maps.Select((_, chainState) => Monomials(monomials, now) * filter.Belief.Weights(chainState)[0])];
        int first = cumulative ? Array.IndexOf(monomials, (0, 1)) : monomials.Length,
            second = cumulative ? Array.IndexOf(monomials, (1, 1)) : monomials.Length + 1;
        var sums = model.Variables.LagSums.Select((_, sum) => new ExpectedLagSum(filter, sum)).ToArray();
        int PlaceOf(int state) => Array.IndexOf(monomials, (0, 2 + model.Variables.Lags + state));
        var result = new (double First, double Second)[horizon];
        for (int step = 0; step < horizon; step++)
        {
            Vector<double>[] next = [.. maps.Select(_ => Vector<double>.Build.Dense(monomials.Length))];
            for (int chainState = 0; chainState < maps.Length; chainState++)
            {
                var expected = moments[chainState] * maps[chainState];
                result[step] = (result[step].First + expected[first], result[step].Second + expected[second]);
                for (int to = 0; to < chain.Regimes; to++)
                {
                    next[chain.Successor(chainState, to)] +=
                        expected.SubVector(0, monomials.Length)
                        * filter.Context.Transitions.Into(0)[(chain.RegimeOf(chainState) * chain.Regimes) + to];
                }
            }

            moments = next;
            foreach (var (sum, (source, target, _)) in sums.Zip(model.Variables.LagSums))
            {
                double[] totals = sum.Advance([.. next.Select(expected => expected[PlaceOf(source)])]);
                Array.ForEach([.. totals.Index()], total => next[total.Index][PlaceOf(target)] = total.Item);
            }
        }

        return result;
    }

    private static Vector<double> Monomials((int A, int B)[] monomials, double[] x) =>
        Vector<double>.Build.Dense([.. monomials.Select(pair => x[pair.A] * x[pair.B])]);

    private double[][] Probes(int count, Rng rng)
    {
        var batch = new PathBatch(model, filter.Context.Theta, count, rng);
        batch.Start(filter);
        double[][] probes = new double[count][];
        for (int step = 0; step < ProbeSteps; step++)
        {
            batch.Observe();
            for (int path = step; path < count; path += ProbeSteps)
            {
                // Jittered, so that a state which happens to stand still is probed too.
                probes[path] =
                [
                    1,
                    batch.Values[path] * rng.Normal(),
                    .. slots.Select(slot => batch.Slot(slot)[path] * (1 + rng.Uniform())),
                ];
            }

            batch.Advance([]);
        }

        return probes;
    }

    /// <summary>The matrix from this date's monomials to the next date's expected ones, then E y and E y².</summary>
    private Matrix<double>? FitMap(int chainState, (int A, int B)[] monomials, double[][] probes)
    {
        var (points, weights) = new StandardLaw(filter.Context.Evaluator.Observation(chainState).Standard(filter.Context.Frame, 0))
            .Table
            .Rule;
        var batch = new PathBatch(model, filter.Context.Theta, points.Length, new Rng(0));
        var targets = Matrix<double>.Build.DenseOfRowArrays(
            probes.Select(x => Expectations(batch, chainState, monomials, x, points, weights))
        );
        var features = Matrix<double>.Build.DenseOfRowVectors(probes.Select(x => Monomials(monomials, x)));
        var units = Matrix<double>.Build.DiagonalOfDiagonalVector(1 / features.ColumnNorms(2));
        if (!targets.Enumerate().Concat((features * units).Enumerate()).All(double.IsFinite))
        {
            return null;
        }

        var map = units * (features * units).QR().Solve(targets);

        // A target that is truly zero, such as a mean, is judged against the size of its monomial or of y.
        double[] floors = [.. features.ColumnNorms(2), Math.Sqrt(targets.ColumnNorms(2)[monomials.Length + 1]), 0];
        var (errors, sizes) = (((features * map) - targets).ColumnNorms(2), targets.ColumnNorms(2));
        return Enumerable.Range(0, errors.Count).All(column => errors[column] <= 1e-8 * (sizes[column] + floors[column])) ? map : null;
    }

    private double[] Expectations(
        PathBatch batch,
        int chainState,
        (int A, int B)[] monomials,
        double[] x,
        double[] points,
        double[] weights
    )
    {
        for (int index = 0; index < slots.Length; index++)
        {
            batch.Slot(slots[index]).Fill(x[index + 2]);
        }

        batch.Impose(chainState, points);
        double[] y = batch.Values.ToArray(),
            work = new double[y.Length];
        batch.AdvanceRecursions([]);

        // A long sum is known to be linear, so it is left out of the map and carried apart.
        Array.ForEach(model.Variables.LagSums, sum => batch.Slot(model.Variables.State(sum.Target)).Clear());
        double[][] next =
        [
            [.. y.Select(_ => 1.0)],
            [.. y.Select(value => x[1] + value)],
            .. slots.Select(slot => batch.Slot(slot).ToArray()),
        ];
        double Expected(double[] a, double[] b)
        {
            Spans.Multiply(1, weights, a, work);
            return Spans.Multiply(1, work, b, work).Sum;
        }

        return [.. monomials.Select(pair => Expected(next[pair.A], next[pair.B])), Expected(y, next[0]), Expected(y, y)];
    }
}
