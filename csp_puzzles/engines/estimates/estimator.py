"""Runs two series, with different guesses, until they give the error that is wanted.

Each choice follows from the results so far, and never from the clock or the number of workers.
"""

from dataclasses import replace
from math import ceil, inf, log, log1p

import numpy as np

from csp_puzzles.engines.estimates import phases
from csp_puzzles.engines.estimates.batches import Batches, CannotVouchError, IsExactError
from csp_puzzles.engines.estimates.runs import Outcome, Runs
from csp_puzzles.engines.estimates.series import (
    FIRST_RUNS,
    LEAST_RUNS,
    Series,
    combined,
    disagreement,
    lower_bound,
)
from csp_puzzles.engines.estimates.trials import best_check, trials
from csp_puzzles.engines.questions.estimates import Estimate, Precision
from csp_puzzles.errors import LimitError
from csp_puzzles.runtime.arrays import Floats

# Standard errors, as parts of the error that is wanted. Two series that reach the first give that
# error together, and one that reaches the second is enough to show a fault of the other.
_AIM, _AIM_OF_A_CHECK = 0.62, 0.8
_MOST_DISAGREEMENT = 3.0  # standard errors
_MOST_REPLACEMENTS = 2
# Where a total alone is wanted. Wide runs merge more states, and have fewer rare large totals.
_RUNS_TO_AIM_AT = 24
MOST_VARIANCE = 0.8  # where shares or paths are wanted, since those need many runs
_MOST_WIDENING = 16  # at once, since a few runs give only a rough variance
# A larger variance comes from a run or two, and falls faster than the width grows.
_MOST_BELIEVED = 3.0


class Estimator:
    """After `estimate`, `both` holds the two series that gave an interval, if they did."""

    def __init__(
        self,
        runs: Runs,
        precision: Precision,
        wants_shares: bool = False,
        paths: int = 0,
        variance: float = MOST_VARIANCE,
    ) -> None:
        """The first series is made wide enough for this `variance`."""
        self._variance = variance
        self.batches, self._precision = Batches(runs, precision), precision
        self._wanted = wants_shares, paths
        self.both: list[Series] = []

    def estimate(self) -> Estimate:
        batches, seed, shortfall = self.batches, self._precision.seed, ""
        try:
            if not batches.directions:
                return Estimate(None, None, None, exact=True, seed=seed)
            batches.try_without_thinning()
            for_the_error = 2 / (_AIM * self._precision.error) ** 2
            tried = trials(batches, max(for_the_error, LEAST_RUNS / self._variance))
            if len(batches.runs.phases) > phases.MOST_PHASES:
                raise CannotVouchError(
                    f"the model seems to have more than {phases.MOST_PHASES} phases"
                )
            self._measure(tried)
        except IsExactError:
            assert batches.exact
            log2 = None if (total := batches.exact[1].log) == -inf else total / log(2)
            return Estimate(log2, log2, log2, exact=True, seed=seed)
        except (CannotVouchError, LimitError) as reason:
            shortfall = str(reason).removesuffix("; the answer is unknown")
        if not (self._have_enough_runs() and self._agree()):
            self.both, bound = [], lower_bound(batches.means)
            low = None if bound == -inf else bound / log(2)
            return Estimate(None, low, None, seed=seed, shortfall=shortfall)
        mean, half_width = combined(self.both, self._precision.error)
        # The second series cannot show a fault smaller than the error that was wanted. So the
        # interval is no narrower than that, however well the runs agree.
        reach = log1p(max(half_width, self._precision.error))
        middle, low, high = ((mean + shift) / log(2) for shift in (0, -reach, reach))
        return Estimate(middle, low, high, seed=seed, shortfall=shortfall)

    def _measure(self, tried: list[Series]) -> None:
        self.batches.runs.keep_only([series.way for series in tried])
        self.both, left = [self._begun(tried[0], self._variance)], tried[1:]
        for _ in range(1 + _MOST_REPLACEMENTS):
            first = next(trial for trial in tried if trial.way == self.both[0].way)
            if not (second := best_check(first, left)):
                break
            left = [series for series in left if series is not second]
            self.both = [self.both[0], self._begun(second, MOST_VARIANCE)]
            while planned := self._next_runs():
                self.batches.extend(planned, *self._progress(), self._wanted)
            if self._agree():
                return
            self.both.sort(key=lambda series: -series.log_mean)  # a blind spot gives too little
        raise CannotVouchError("sweeps with different guesses disagree")

    def _begun(self, trial: Series, most: float) -> Series:
        return self._widened(trial, trial.expected_variance, most) or replace(trial, outcomes=[])

    def _widened(self, series: Series, variance: float, most: float) -> Series | None:
        """A new series, if wider runs would be quicker, or if these vary more than `most`."""
        enough = inf if any(self._wanted) else _RUNS_TO_AIM_AT * (_AIM * self._precision.error) ** 2
        variance = min(variance, _MOST_BELIEVED)
        factor = min(variance / min(enough, most), _MOST_WIDENING * MOST_VARIANCE / most)
        width = min(int(series.width * factor), self._precision.most_width)
        if width < 2 * series.width:
            return None
        return Series(series.way, width, [], variance * series.width / width)

    def _next_runs(self) -> list[tuple[Series, int]]:
        """None once the error is reached, or the series clearly disagree."""
        if new := [(series, FIRST_RUNS) for series in self.both if not series.outcomes]:
            return new
        if self._have_enough_runs() and not self._agree():
            return []
        error, planned = self._precision.error, []
        reached = (
            max(combined(self.both, self._precision.error)[1], self._error_of_shares())
            if self._are_alive()
            else inf
        )
        largest = max(series.error for series in self.both)
        for i, (series, most) in enumerate(
            zip(self.both, (self._variance, MOST_VARIANCE), strict=True)
        ):
            runs = len(series.outcomes)
            # Once the interval is narrow enough, each need only be good enough to check the other.
            own_error = error * (_AIM if reached > error else _AIM_OF_A_CHECK)
            needed = max(series.least_runs, series.variance / own_error**2)
            if error < reached < inf and 2 * series.error >= largest:
                needed = max(needed, runs * min(reached / error, 1.2) ** 2)
            if needed <= runs:
                continue
            self.batches.require_room_for(series.cost * (min(needed, runs * _MOST_WIDENING) - runs))
            is_slow = needed > 4 * max(runs, _RUNS_TO_AIM_AT) or series.variance > 3 * most
            if is_slow and (wider := self._widened(series, series.variance, most)):
                self.both[i] = wider
                planned.append((wider, FIRST_RUNS))
            else:
                planned.append((series, 2 * ceil((min(needed, 2 * runs) - runs) / 2)))
        return planned

    def _progress(self) -> tuple[str, float]:
        widths = " and ".join(f"{series.width:,}" for series in self.both)
        if not self._are_alive():
            return f"at widths {widths}", 0
        half_width = combined(self.both, self._precision.error)[1]
        return f"at widths {widths}, with an error of {half_width:.1%}", min(
            1, self._precision.error / half_width
        ) ** 2

    def _are_alive(self) -> bool:
        return len(self.both) == 2 and all(
            each.outcomes and each.log_mean > -inf for each in self.both
        )

    def _agree(self) -> bool:
        return disagreement(self.both, self._precision.error) <= _MOST_DISAGREEMENT

    def _have_enough_runs(self) -> bool:
        return self._are_alive() and all(len(s.outcomes) >= s.least_runs for s in self.both)

    def _live_runs(self) -> tuple[list[Outcome], Floats]:
        """The runs of both series that reached a puzzle, and their parts in the whole estimate."""
        parts = [each.ratios / (2 * len(each.outcomes)) for each in self.both]
        outcomes = [outcome for series in self.both for outcome in series.outcomes]
        alive = np.array([outcome.log > -inf for outcome in outcomes])
        return [o for o, is_alive in zip(outcomes, alive, strict=True) if is_alive], np.concatenate(
            parts
        )[alive]

    def shares(self) -> tuple[Floats, Floats]:
        """Each run's shares in proportion to its total, and the standard errors of those means."""
        outcomes, parts = self._live_runs()
        tables = [outcome.shares for outcome in outcomes if outcome.shares is not None]
        means = sum((part * table for part, table in zip(parts, tables, strict=True)), np.zeros(1))
        squares = sum(
            (part * (table - means)) ** 2 for part, table in zip(parts, tables, strict=True)
        )
        return means, np.sqrt(squares / max(1e-9, 1 - (parts**2).sum()))

    def _error_of_shares(self) -> float:
        return 2 * float(self.shares()[1].max()) if self._wanted[0] else 0
