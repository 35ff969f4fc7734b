"""What runs say together: their mean, its error, and the bound that needs no trust."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot, inf, log, sqrt
from statistics import NormalDist

import numpy as np

from csp_puzzles.engines.estimates.runs import Outcome, Way
from csp_puzzles.engines.questions.estimates import CONFIDENCE
from csp_puzzles.runtime.arrays import Floats

# The variance of a few runs is not to be trusted, and still less so if they vary much: most of the
# mean then lies in rare large totals.
FIRST_RUNS, _RUNS_FOR_A_VARIANCE_OF_1 = 10, 30
# Runs may also agree only because none was large. If one in ten is, ten runs miss that a third of
# the time, and twenty an eighth of the time.
LEAST_RUNS = 20
_RUNS_OF_A_TRIAL = 4  # what the variance that was expected of a series counts for
# The runs stop when their interval is narrow enough, so they tend to stop when it is too narrow.
# benchmarks/honesty.py measures what this allowance gives.
CAUTION = 1.1
# In standard errors. If the means are further apart, the errors may be larger than they seem.
_USUAL_DISAGREEMENT = 1.5


def log_of_mean(logs: Sequence[float]) -> float:
    return float(np.logaddexp.reduce(logs)) - log(len(logs))


@dataclass
class Series:
    """Independent runs of one way, at one width."""

    way: Way
    width: int
    outcomes: list[Outcome] = field(default_factory=list)
    expected_variance: float = 0  # from narrower runs

    @property
    def logs(self) -> list[float]:
        return [outcome.log for outcome in self.outcomes]

    @property
    def log_mean(self) -> float:
        return log_of_mean(self.logs)

    @property
    def ratios(self) -> Floats:
        """Each total over their mean."""
        found: Floats = np.exp(np.array(self.logs) - max(self.log_mean, -1e300))
        return found

    @property
    def variance(self) -> float:
        """Of those ratios. Runs that are alike by luck must not end an estimate early."""
        if self.log_mean == -inf:
            return inf
        own, part = float(self.ratios.var(ddof=1)), _RUNS_OF_A_TRIAL / len(self.outcomes)
        return max(own, (own + part * self.expected_variance) / (1 + part), 1e-12)

    @property
    def error(self) -> float:
        """The relative standard error of the mean."""
        return sqrt(self.variance / len(self.outcomes))

    @property
    def least_runs(self) -> float:
        return max(LEAST_RUNS, FIRST_RUNS + _RUNS_FOR_A_VARIANCE_OF_1 * self.variance)

    @property
    def cost(self) -> float:
        """Of one run."""
        return float(np.mean([outcome.work for outcome in self.outcomes]))

    def scatter(self, truth: float) -> float:
        """The mean square distance of the logarithms from the true one.

        Unlike the variance, this is large for runs that agree on too small a total.
        """
        distances = np.array(self.logs) - truth
        dead = 3 + np.abs(distances[distances > -inf]).max()
        return float(np.mean(np.where(distances > -inf, distances, dead) ** 2))


def disagreement(both: Sequence[Series], error: float) -> float:
    """The distance between their means, in standard errors. `error` is the one that is wanted."""
    first, second = both
    # A difference too small to matter is no fault, however well each series agrees with itself.
    return abs(first.log_mean - second.log_mean) / max(hypot(first.error, second.error), error / 6)


def combined(both: Sequence[Series], error: float) -> tuple[float, float]:
    """The logarithm of the mean of their means, and the relative half-width of its interval.

    The two count equally. Weights by their variances would favour one that has missed its rare
    large totals, since that one varies least.
    """
    squares = [series.error**2 for series in both]
    # Student's quantile, by its expansion in the degrees of freedom of Welch and Satterthwaite.
    parts = (square**2 / (len(s.outcomes) - 1) for square, s in zip(squares, both, strict=True))
    freedom, z = sum(squares) ** 2 / sum(parts), NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    t = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    caution = CAUTION * max(1, disagreement(both, error) / _USUAL_DISAGREEMENT)
    return log_of_mean([s.log_mean for s in both]), caution * t * sqrt(sum(squares)) / 2


def lower_bound(batches: Sequence[float]) -> float:
    """From the logarithms of the means of batches, each of which was planned before it was run.

    By Markov's inequality a mean is over 1/α times the truth with a chance of at most α. The k-th
    batch is given α = (1 − CONFIDENCE) / (k(k + 1)), and those add up to at most 1 − CONFIDENCE.
    """
    bounds = (mean + log((1 - CONFIDENCE) / (k * (k + 1))) for k, mean in enumerate(batches, 1))
    return max(bounds, default=-inf)
