"""An estimate's total, shares and samples, from the runs that an `Estimator` has made."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from math import ceil, log2

import numpy as np

from csp_puzzles.engines.estimates.batches import WIDTH_OF_A_SMALL_JOB
from csp_puzzles.engines.estimates.estimator import MOST_VARIANCE, Estimator
from csp_puzzles.engines.estimates.runs import Order, Runs
from csp_puzzles.engines.estimates.series import Series, combined
from csp_puzzles.engines.questions.estimates import (
    Estimate,
    EstimateShares,
    EstimateTotal,
    SampleApproximately,
    Shares,
)
from csp_puzzles.errors import LimitError
from csp_puzzles.model.boards.tiling import Tiling, rows_of
from csp_puzzles.model.job import Job
from csp_puzzles.runtime.arrays import Narrow
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.points.chances import no_weight
from csp_puzzles.weights.points.values import Exact, as_text, ratio

# The paths of one run are the more alike the more its total varies. So a run gives about _YIELD /
# variance of them, and many samples come cheapest from wide runs: benchmarks/estimates.py.
_YIELD, _MOST_ON_AVERAGE, _PATHS_IN_A_RUN = 2.0, 16, 64
# The variance at which the runs that the checks need give one sample; and the least worth having.
_VARIANCE_FOR_A_SAMPLE, _LEAST_VARIANCE = 40, 0.12
_MOST_RUNS_AT_ONCE = 16


def total(job: Job, run: Run, question: EstimateTotal, exactly: Callable[[], Exact]) -> Estimate:
    estimator = Estimator(
        Runs(job, question.point, question.precision.seed, run), question.precision
    )
    found = estimator.estimate()
    if found.log2 is None or not estimator.batches.exact:
        return found
    if question.point and estimator.batches.exact[0].width > WIDTH_OF_A_SMALL_JOB:
        return found  # all its digits might take far longer
    p, q = ratio(value := exactly())
    size = log2(p) - log2(q)
    return replace(found, log2=size, log2_low=size, log2_high=size, _written=as_text(value))


def _vouched(estimator: Estimator) -> Estimate:
    """Runs whose total cannot be trusted have missed some kind of puzzle."""
    found = estimator.estimate()
    if not (found.exact or estimator.both):
        raise LimitError(
            f"the runs cannot be vouched for: {found.shortfall}. Their total is {found}"
        )
    return found


def shares(job: Job, run: Run, question: EstimateShares) -> Shares:
    runs = Runs(job, question.point, question.precision.seed, run)
    estimator = Estimator(runs, question.precision, wants_shares=True)
    if (found := _vouched(estimator)).log2 is None:
        return Shares(found, [], [])
    if estimator.batches.exact:
        [outcome] = estimator.batches.run(
            [estimator.batches.exact[0]._replace(wants_shares=True)], "for the shares"
        )
        assert outcome.shares is not None
        return Shares(found, outcome.shares.tolist(), [0.0] * len(outcome.shares))
    values, errors = estimator.shares()
    return Shares(found, values.tolist(), errors.tolist())


def _mean_paths(series: Series) -> float:
    return min(_MOST_ON_AVERAGE, _YIELD / (series.variance * (1 + series.variance)))


def samples(job: Job, run: Run, question: SampleApproximately) -> Iterator[tuple[Tiling, int]]:
    """On average a run gives puzzles in proportion to its total."""
    precision, left = question.precision, question.number
    variance = min(MOST_VARIANCE, max(_LEAST_VARIANCE, _VARIANCE_FOR_A_SAMPLE / max(1, left)))
    runs = Runs(job, question.point, precision.seed, run)
    estimator = Estimator(runs, precision, paths=_PATHS_IN_A_RUN, variance=variance)
    if (found := _vouched(estimator)).log2 is None:
        if question.point:
            raise no_weight()
        return
    if found.shortfall:
        raise LimitError(found.shortfall)
    chance, numbers, batches = np.random.default_rng(precision.seed), count(1), estimator.batches

    def exact_paths() -> Iterator[tuple[Narrow, int]]:
        while batches.exact:
            order = batches.exact[0]._replace(paths=min(left, 4 * _PATHS_IN_A_RUN))
            # These are independent, so each counts as a run of its own.
            yield from zip(batches.run([order], "for samples")[0].paths, numbers, strict=False)

    def thinned_paths() -> Iterator[tuple[Narrow, int]]:
        mean, given = combined(estimator.both, precision.error)[0], 0
        best = min(estimator.both, key=lambda series: series.cost / _mean_paths(series))
        made = [(o, _mean_paths(series)) for series in estimator.both for o in series.outcomes]
        while True:
            drawn = []
            for (outcome, paths), number in zip(made, numbers, strict=False):
                taken = int(paths * np.exp(min(outcome.log - mean, 10)) + chance.random())
                drawn += [(path, number) for path in outcome.paths[:taken]]
            # Shuffled, so that the first few are as fair as all, and seldom share a run.
            yield from (drawn[i] for i in chance.permutation(len(drawn)))
            given += len(drawn)
            pairs = ceil((left - given) / _mean_paths(best) / 2)
            order = Order(best.way, best.width, 0, paths=_PATHS_IN_A_RUN)
            more = batches.run([order] * min(2 * pairs, _MOST_RUNS_AT_ONCE), "for more samples")
            made = [(outcome, _mean_paths(best)) for outcome in more]

    paths = exact_paths() if batches.exact else thinned_paths()
    for _, (path, number) in zip(range(left), paths, strict=False):
        yield job.wrap(job.board, rows_of(job.board, path.tolist())), number
