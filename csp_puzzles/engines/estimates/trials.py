"""Tries directions and guesses with a few narrow runs each. These count toward no interval."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import inf, sqrt
from statistics import median

from csp_puzzles.engines.estimates.batches import Batches, CannotVouchError
from csp_puzzles.engines.estimates.runs import USUAL_SOFTNESS, Way
from csp_puzzles.engines.estimates.series import Series

# Large boards do best with little softness, and narrow ones with much.
_LESS_SOFT, _SOFTER, _SOFTEST = 0.1, 1.2, 3.6
_FIRST_WIDTH_FOR_A_LINE, _WIDENING = 8, 4
_MOST_SCATTER = 3.0  # past this, trials cannot tell good ways from bad, and are made wider
# A way that leads may only have been lucky. It is tried further, for this part of the work that
# the estimate is likely to take.
_PART_FOR_A_LEADER, _LEAST_RUNS_OF_A_PAIR, _MOST_RUNS = 1 / 30, 12, 32
_RUNS_OF_THE_OTHERS = 2  # what the scatter of other trials counts for
# Two ways in one direction may share a blind spot, so such a pair must be this many times cheaper.
_PRICE_OF_THE_SAME_DIRECTION = 1.4
_PRICE_OF_LESS_SOFTNESS = 2  # its runs have rare large totals, which a trial seldom meets


def _price(series: Series, others: Sequence[Series]) -> float:
    """Its scatter times the cost of a run. One that dies early is not cheap: others go on."""
    cost = series.cost if min(series.logs) > -inf else max(each.cost for each in others)
    handicap = _PRICE_OF_LESS_SOFTNESS if series.way.softness == _LESS_SOFT else 1
    return series.expected_variance * cost * handicap


def best_check(first: Series, tried: Sequence[Series]) -> Series | None:
    """The trial whose way is to check this one. It has another guess."""

    def price(series: Series) -> float:
        handicap = _PRICE_OF_THE_SAME_DIRECTION if series.way[:2] == first.way[:2] else 1
        return (_price(first, tried) + _price(series, tried)) * handicap

    others = (series for series in tried if series.way.softness != first.way.softness)
    return min(others, key=price, default=None)


class _Round:
    """Trials at one width."""

    def __init__(self, batches: Batches, width: int, effort: float) -> None:
        self._batches, self._width, self._effort = batches, width, effort
        self.tried, self.alive = list[Series](), list[Series]()  # the best of those is the first

    @property
    def scatter(self) -> float:
        return self.alive[0].expected_variance if self.alive else inf

    def add(self, directions: Sequence[tuple[bool, bool]], *softnesses: float) -> None:
        new = [Series(Way(*way, s), self._width) for s, way in product(softnesses, directions)]
        self.tried += new
        self._extend(new, 2)
        self._extend([series for series in new if series.log_mean > -inf], 2)

    def confirm_the_leaders(self) -> None:
        """Adds runs until the best way has enough, and so has its check, or else its rivals."""
        while self.scatter <= 2 * _MOST_SCATTER:
            bar = 2 * max(each.expected_variance for each in self.alive[:2])
            rivals = [each for each in self.alive if each.expected_variance <= bar]
            check = best_check(self.alive[0], self.alive)
            leaders = [self.alive[0], check] if check else rivals
            scatter = median(each.expected_variance for each in self.alive[:4])
            enough = min(_PART_FOR_A_LEADER * self._effort * scatter, _MOST_RUNS)
            enough = max(enough, _LEAST_RUNS_OF_A_PAIR) if check else enough
            if not (few := [each for each in leaders if len(each.outcomes) < enough]):
                return
            self._extend(few, 4)

    def _extend(self, some: Sequence[Series], runs: int) -> None:
        self._batches.extend([(each, runs) for each in some], f"a trial at width {self._width:,}")
        if alive := [series for series in self.tried if series.log_mean > -inf]:
            # Runs are far more often too small than too large. So the total is at least the largest
            # of the means, less what luck may have added to it.
            every = replace(alive[0], outcomes=[run for each in alive for run in each.outcomes])
            usual = median(float(series.ratios.var(ddof=1)) for series in alive)
            least = max(
                s.log_mean - 2 * sqrt(max(s.ratios.var(ddof=1), usual) / len(s.outcomes))
                for s in (*alive, every)
            )
            scatters = [series.scatter(max(least, series.log_mean)) for series in alive]
            # A few runs may agree by luck. So each scatter is drawn toward that of the first trial
            # in its direction, which is drawn toward those of the others.
            firsts: dict[tuple[bool, bool], float] = {}
            for series, own in zip(alive, scatters, strict=True):
                part = _RUNS_OF_THE_OTHERS / (_RUNS_OF_THE_OTHERS + len(series.outcomes))
                others = firsts.get(series.way[:2], median(scatters))
                series.expected_variance = own ** (1 - part) * others**part
                firsts.setdefault(series.way[:2], series.expected_variance)
        self.alive = sorted(alive, key=lambda series: _price(series, self.tried))


def trials(batches: Batches, effort: float) -> list[Series]:
    """Those that reached a puzzle, the best first. They have two softnesses at least.

    `effort` is the number of runs that the estimate would take if their variance were 1.
    """
    most_width, directions = batches.precision.most_width, batches.directions
    width = min(most_width, _FIRST_WIDTH_FOR_A_LINE * batches.runs.lines)
    while True:
        now = _Round(batches, width, effort)
        now.add(directions, USUAL_SOFTNESS)
        now.confirm_the_leaders()
        directions = [series.way[:2] for series in now.alive[:2]] or directions
        now.add(directions, _LESS_SOFT, _SOFTER)
        if not now.alive or now.alive[0].way.softness == _SOFTER:
            now.add(directions, _SOFTEST)
        now.confirm_the_leaders()
        is_clear = now.scatter <= _MOST_SCATTER or width == most_width
        if is_clear and len({series.way.softness for series in now.alive}) > 1:
            return now.alive
        if width == most_width:
            which = "nearly every run" if now.alive else "every run"
            raise CannotVouchError(f"{which} died, at every width")
        batches.require_room_for(_WIDENING * sum(s.cost * len(s.outcomes) for s in now.tried))
        width = min(most_width, _WIDENING * width)
