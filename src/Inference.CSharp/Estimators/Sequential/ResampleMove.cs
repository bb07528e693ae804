using RegimeToolkit.Inference.Contracts;
using RegimeToolkit.Inference.Estimators.Mcmc;
using RegimeToolkit.Inference.Filters;
using RegimeToolkit.Inference.Numerics;

namespace RegimeToolkit.Inference.Estimators.Sequential;

/// <summary>
/// Chopin's sequential sampler: prior draws are reweighted by each observation, and when their weights grow uneven they are resampled and moved
/// by Metropolis steps on the data so far. A surprising observation enters by fractional powers. With a particle likelihood this is SMC²:
/// each member keeps its filter's seed, so that a longer run extends the shorter one.
/// </summary>
internal sealed class ResampleMove(Problem problem, int count, RunContext run)
{
    private const int MostSweeps = 12,
        LongestLookAhead = 2000;

    // A population that is hardly moved lags behind a posterior that travels, as it does after a break.
    private const double WantedUnmoved = 0.05;

    private readonly List<double> acceptances = [];
    private Design seen = problem.Design;
    private int row,
        stage;
    private double power,
        leastMoved = 1;

    public Estimate Fit(bool withCriteria)
    {
        var population = RunTo(problem.Design.Length);
        Move(population);
        var evidence = withCriteria ? MarginalLikelihood(population) : LogIntegral.Unknown;
        var posterior = new PosteriorDraws([
            [.. population.Members.Select(member => member.Theta)],
        ])
        {
            Acceptance = acceptances.Average(),
            LogMarginalLikelihood = evidence.Value,
            LogMarginalLikelihoodError = evidence.Error,
            History = population.History,
        };
        var estimate = posterior.ToEstimate(
            problem,
            [.. population.Members.Select(member => member.Past + Spans.Sum(member.Terms))],
            withCriteria,
            run
        );
        Warning[] stuck =
            leastMoved > 0.2
                ? []
                :
                [
                    new Warning(
                        "particles-stuck",
                        FormattableString.Invariant(
                            $"At one stage only {leastMoved:P0} of the particles could be moved, so the posterior may be too narrow and the marginal likelihood wrong. Use more `FitOptions.Particles`, or `FitMethod.Mcmc`."
                        )
                    ),
                ];
        return estimate with
        {
            Converged = stuck.Length == 0,
            Iterations = stage,
            Warnings = [.. stuck, .. withCriteria ? OfEvidence(evidence, population.LogEvidence) : [], .. estimate.Warnings],
        };
    }

    private static Warning[] OfEvidence(LogIntegral evidence, double sequential) =>
        evidence.Error < 0.5 && sequential < evidence.Value + 3
            ? []
            :
            [
                new Warning(
                    "inexact-evidence",
                    FormattableString.Invariant(
                        $"The log marginal likelihood is doubtful: the last particles give {evidence.Value:F1} with a standard error of {evidence.Error:F1}, and their weights through time give {sequential:F1}. Use more `FitOptions.Particles`."
                    )
                ),
            ];

    /// <summary>
    /// The integral of prior times likelihood over that of the prior, which is known only up to a constant. The weights through time
    /// estimate it too, but they add up the errors of every stage, and come out low wherever the particles lagged.
    /// </summary>
    private LogIntegral MarginalLikelihood(Population<Scored> population)
    {
        LogIntegral Integrate(Scored[] members, bool withData) =>
            BridgeSampling.Integrate(
                [.. members.Select(member => member.Point)],
                [.. members.Select(member => member.LogPrior + (withData ? member.Past + Spans.Sum(member.Terms) : 0))],
                () => withData ? new Scorer(this).LogPosterior : new Scorer(this).LogPrior,
                run
            );

        var prior = FromPrior(Math.Max(count, 2000));
        prior.Resample(run.Stream("prior evidence"));
        var space = problem.Space.Clone();
        Scored WithLogPrior(Scored member) =>
            member with
            {
                LogPrior = space.Constrain(member.Point, member.Theta) ? space.Penalty(Target.Posterior) : double.NaN,
            };
        Scored[] draws = [.. prior.Members.Select(WithLogPrior).Where(member => double.IsFinite(member.LogPrior))];
        return Integrate(population.Members, withData: true).Over(Integrate(draws, withData: false));
    }

    /// <summary>The weighted posterior given the rows before <paramref name="end"/>.</summary>
    public Population<Scored> RunTo(int end)
    {
        EngineLimits.RequireMemory(
            3.0 * count * Math.Min(problem.Design.Length, LongestLookAhead),
            $"{count} particles",
            "Use fewer `FitOptions.Particles`."
        );
        var population = FromPrior(count);
        for (int known = 0; row < end; row++)
        {
            run.Report("Learning sequentially", Math.Sqrt((double)row / end));
            if (row == known)
            {
                known = Math.Min(end, Math.Min((3 * row / 2) + 40, row + LongestLookAhead));
                seen = new Design(problem.Model, problem.Design.Sample.Slice(0, known));
                var members = population.Members;
                population.Members = run.Map(
                    count,
                    () => new Scorer(this),
                    (scorer, index) => scorer.Score(members[index].Point, members[index].Theta, members[index].Seed)
                );
            }

            for (power = 0; problem.Design.Scored[row] && power < 1; )
            {
                double[] terms = [.. population.Members.Select(member => member.TermAt(row))];
                double share = LargestShare(population, terms);
                population.LogEvidence += population.Reweight(terms, share);
                power = share < 1 - power ? power + share : 1;
                if (power < 1)
                {
                    Move(population);
                }
            }

            population.Record(row);
        }

        power = 0;
        return population;
    }

    private Population<Scored> FromPrior(int count)
    {
        var draws = run.Map(
            count,
            () => (Prior: new PriorSampler(problem), Order: new RegimeOrder(problem)),
            (worker, index) =>
            {
                var rng = run.Stream("prior", index);
                var (theta, logWeight) = worker.Prior.DrawWeighted(rng);
                double[] point = problem.PointOf(worker.Order.Canonical(theta));
                return (Member: new Scored(point, problem.ThetaOf(point), rng.NextBits(), 0, 0, 0, []), LogWeight: logWeight);
            }
        );
        var population = new Population<Scored>(problem, [.. draws.Select(draw => draw.Member)]);
        population.Reweight([.. draws.Select(draw => draw.LogWeight)], 1);
        if (population.EffectiveSize > count / 2.0)
        {
            return population;
        }

        // Under a tight joint prior, few of those draws count.
        var order = new RegimeOrder(problem);
        var points = new PriorDraws(problem)
            .Draw(count, run.Stream("joint prior"), run.Cancellation)
            .Select(theta => problem.PointOf(order.Canonical(theta)));
        return new(problem, [.. points.Zip(draws, (point, draw) => draw.Member with { Point = point, Theta = problem.ThetaOf(point) })]);
    }

    /// <summary>As much of the observation as leaves half of the particles effective.</summary>
    private double LargestShare(Population<Scored> population, double[] terms)
    {
        double low = 0,
            high = 1 - power;
        if (population.EffectiveSizeAfter(terms, high) >= count / 2.0)
        {
            return high;
        }

        for (int halving = 0; halving < 25; halving++)
        {
            double middle = low == 0 ? high / 8 : (low + high) / 2;
            (low, high) = population.EffectiveSizeAfter(terms, middle) >= count / 2.0 ? (middle, high) : (low, middle);
        }

        return high;
    }

    private void Move(Population<Scored> population)
    {
        var proposal = new MixtureFit([.. population.Members.Select(member => member.Point)], population.Weights, 0.5).Fit(4)
            ?? throw new EstimationException(
                "The particles have collapsed onto one value. Use more `FitOptions.Particles`, or narrower priors."
            );
        population.Resample(run.Stream("resample", stage++));
        bool[] hasMoved = new bool[count];
        double rate = 1;
        for (int sweep = 0; sweep < MostSweeps && hasMoved.Count(moved => !moved) > WantedUnmoved * count; sweep++)
        {
            // Where fresh draws are seldom taken, every other sweep takes short steps instead.
            bool walks = rate < 0.2 && sweep % 2 == 1;
            var before = population.Members;
            population.Members = run.Map(
                count,
                () => new Scorer(this),
                (scorer, index) => scorer.Step(before[index], proposal, walks, run.Stream($"move {stage} {sweep}", index))
            );
            int[] accepted = [.. Enumerable.Range(0, count).Where(index => !ReferenceEquals(before[index], population.Members[index]))];
            Array.ForEach(accepted, index => hasMoved[index] = true);
            rate = walks ? rate : (double)accepted.Length / count;
            acceptances.Add((double)accepted.Length / count);
        }

        leastMoved = Math.Min(leastMoved, (double)hasMoved.Count(moved => moved) / count);
    }

    /// <summary>A member with its log-likelihood before a row, and its terms from that row on.</summary>
    internal sealed record Scored(double[] Point, double[] Theta, ulong Seed, double LogPrior, int From, double Past, double[] Terms)
        : Member(Point, Theta)
    {
        public double TermAt(int row) => Terms[row - From];
    }

    /// <summary>Evaluates and moves members on the rows seen so far. It serves one thread.</summary>
    private sealed class Scorer(ResampleMove sampler)
    {
        private readonly Problem problem = sampler.Problem;
        private readonly IParameterSpace space = sampler.Problem.Space.Clone();
        private readonly ILikelihood likelihood = sampler.Problem.Filter.CreateLikelihood(sampler.seen, 0, default);
        private readonly Lazy<RegimeOrder> order = new(() => new RegimeOrder(sampler.Problem));
        private readonly double[] terms = new double[sampler.seen.Length];

        public Scored Score(double[] point, double[] theta, ulong seed)
        {
            space.Constrain(point, theta);
            likelihood.Reseed(seed);
            likelihood.Pointwise(theta, terms);
            foreach (int tied in problem.Ties!.Rows.TakeWhile(tied => tied < terms.Length))
            {
                terms[tied] = problem.Ties.Floored(tied, terms[tied]);
            }

            return new Scored(
                point,
                theta,
                seed,
                space.Penalty(Target.Posterior),
                sampler.row,
                Spans.Sum(terms.AsSpan(0, sampler.row)),
                terms[sampler.row..]
            );
        }

        /// <summary>The target is held to one numbering of the regimes, which the prior's symmetry allows.</summary>
        public Scored Step(Scored current, StudentMixture proposal, bool walks, Rng rng)
        {
            double[] point = new double[current.Point.Length],
                other = new double[point.Length],
                theta = new double[current.Theta.Length];
            proposal.Draw(rng, point);
            if (walks)
            {
                proposal.Draw(rng, other);
                point = [.. current.Point.Select((value, index) => value + ((point[index] - other[index]) / Math.Sqrt(point.Length)))];
            }

            if (!IsAllowed(point, theta))
            {
                return current;
            }

            var offered = Score(point, theta, rng.NextBits());
            double logRatio =
                LogTarget(offered) - LogTarget(current) + (walks ? 0 : proposal.LogDensity(current.Point) - proposal.LogDensity(point));
            return Math.Log(rng.Uniform()) < logRatio ? offered : current;
        }

        public double LogPrior(double[] point, Rng rng) =>
            IsAllowed(point, new double[problem.Model.Parameters.Count]) ? space.Penalty(Target.Posterior) : double.NegativeInfinity;

        public double LogPosterior(double[] point, Rng rng) =>
            new double[problem.Model.Parameters.Count] is var theta && IsAllowed(point, theta)
                ? LogTarget(Score(point, theta, rng.NextBits()))
                : double.NegativeInfinity;

        private bool IsAllowed(double[] point, double[] theta) =>
            space.Constrain(point, theta) && ReferenceEquals(order.Value.Canonical(theta), theta);

        private double LogTarget(Scored member) =>
            member.LogPrior
            + member.Past
            + Spans.Sum(member.Terms.AsSpan(0, sampler.row - member.From))
            + (sampler.power > 0 ? sampler.power * member.TermAt(sampler.row) : 0);
    }

    private Problem Problem => problem;
}
