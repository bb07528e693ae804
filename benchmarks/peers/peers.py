"""Runs one job on a Python peer. Prints its seconds, then the numbers that our answer is checked against.

usage: peers.py JOB VALUES   (VALUES holds the modelled series, one number a line)
"""
import sys
import time

import numpy


def fastest(work):
    """The shortest of three runs, and the last one's result."""
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def hmm(values):
    from hmmlearn.hmm import GaussianHMM

    iterations, column = 200, values.reshape(-1, 1)
    settings = dict(n_iter=iterations, tol=-numpy.inf, covars_prior=0, random_state=0, implementation="scaling")
    seconds, model = fastest(lambda: GaussianHMM(4, **settings).fit(column))
    return seconds / iterations, model.score(column)


def particle_filter(values):
    import particles
    from particles import state_space_models

    def run():
        model = state_space_models.StochVol(mu=-0.3, rho=0.98, sigma=0.2)
        algorithm = particles.SMC(fk=state_space_models.Bootstrap(ssm=model, data=values), N=10000, collect="off")
        algorithm.run()
        return algorithm.logLt

    return fastest(run)


def hamilton(values):
    from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression

    return fastest(lambda: MarkovAutoregression(values, k_regimes=2, order=4, switching_ar=False).fit().llf)


if __name__ == "__main__":
    numpy.random.seed(1)
    # Freeing one large block stops glibc from mapping every array afresh, as in any long-running process.
    numpy.ones(2_000_000)
    job = {"hmm": hmm, "particle-filter": particle_filter, "hamilton": hamilton}[sys.argv[1]]
    print(*job(numpy.loadtxt(sys.argv[2])))
