"""The sweep as an engine. Its modules import numpy, so each is imported when it is needed."""

import random
from collections.abc import Callable, Generator, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from csp_puzzles.engines.interface import Engine
from csp_puzzles.engines.sweep import native, plain
from csp_puzzles.engines.sweep.steps import steps_of
from csp_puzzles.model import shortcuts
from csp_puzzles.model.expressions import Number, as_number
from csp_puzzles.model.job import Job
from csp_puzzles.model.rules import Rule
from csp_puzzles.model.tiling import Tiling, rows_of
from csp_puzzles.weights.point import Point
from csp_puzzles.weights.semiring import NUMBERS, Semiring
from csp_puzzles.weights.sums import Numbers, Sums, nonzero
from csp_puzzles.weights.terms import Key, revalued
from csp_puzzles.weights.values import Exact

if TYPE_CHECKING:
    from csp_puzzles.engines.sweep.paths import Paths
    from csp_puzzles.engines.sweep.source import Source

T = TypeVar("T")

# A count within both of these takes a few milliseconds, far less than importing numpy.
_TINY_STATES, _TINY_CELLS = 5000, 100


class Sweep(Engine):
    name = "sweep"
    takes = ("residual", "hooks")
    suits = (
        *("count", "count_by_w", "count_by", "largest", "weigh", "total"),
        *("samples", "marginals", "minimize", "diagram"),
    )
    divides = True

    @classmethod
    def is_suited(cls, job: Job, question: str) -> bool:
        """Without conditions that span cells, CP-SAT's first guess nearly always finds a puzzle."""
        constrained = question == "find" and bool(job.hooks or job.residual)
        return constrained or super().is_suited(job, question)

    def _source(self, statistic: Number | None = None) -> "Source":
        from csp_puzzles.engines.sweep.source import Source

        return Source(self.job, self.run, statistic)

    def _spread(self, question: Callable[["Sweep"], Mapping[Any, Any]]) -> dict[Any, Any]:
        from csp_puzzles.engines.sweep.spread import spread

        if self.job.hooks:
            self._source()  # raises here, and not in a worker, if the sweep cannot read a hook
        return spread(lambda job, run: question(Sweep(job, run)), self.job, self.run)

    def count(self) -> int:
        job, run = self.job, self.run
        if run.cluster is not None:
            return sum(self._spread(lambda part: {(): part.count()}).values())
        tiny = len(job.tables) <= _TINY_CELLS and not (job.residual or job.hooks)
        if tiny and run.kernel is None and not native.pays():
            give_up: Any = plain.within(_TINY_STATES, native.count_plain_states)
            last = plain.sweep(steps_of(job.board, job.tables), 1, NUMBERS.gate(), give_up)
            if last is not None:
                return sum(last.values())
        return self._source().count()

    def count_by_w(self) -> Mapping[Key, int]:
        board = self.job.board
        if self.run.cluster is not None:
            return board.in_order(self._spread(Sweep.count_by_w))
        if board.bottom is not None:
            return {board.w_of(board.bottom): total} if (total := self.count()) else {}
        source = self._source()
        if (plan := source.plan_for_each_w()) is None:
            return {}
        program = source.program(plan, keep_w=True)
        return source.by_w(program, *source.final(program, circuit=False)[:2])

    def largest(self, top: int) -> tuple[int, dict[Key, int]]:
        from csp_puzzles.engines.sweep.largest import largest

        if self.job.board.bottom is not None:
            return super().largest(top)
        if self.job.hooks:
            self._source()  # as in `_spread`
        return largest(self.job, self.run, top)

    def marginals(self, point: Point | None) -> Mapping[tuple[int, int], Exact]:
        return self.diagram().marginals(point, self.run.budget)

    def count_by(self, statistic: Number) -> Mapping[int, int]:
        if self.run.cluster is not None:
            return dict(sorted(self._spread(lambda part: part.count_by(statistic)).items()))
        return self._source(statistic).distribution()

    def weigh(self, point: Point) -> Sums:
        from csp_puzzles.engines.sweep.weighing import weigh

        board, run = self.job.board, self.run
        if self.job.pruned and shortcuts.weighs_by_w_alone(board):
            counts = self.count_by_w()
            if board.schubert:
                return Numbers(counts, point)
            powers = revalued(counts, shortcuts.powers_of_beta(board, list(counts)))
            return Numbers(counts, point, powers).at(point, run.budget)
        if run.cluster is not None and not point.free:
            values = self._spread(lambda part: part.weigh(point).numbers)  # type: ignore[attr-defined]
            return nonzero(board.in_order(values), point)
        sums = weigh(self._source(), point)
        run.note_if_the_cluster_is_idle("the sweep adds symbolic weights")
        if point == Point.of(board) and shortcuts.no_sum_cancels(board):
            return sums
        return sums.at(point, run.budget)

    def total(self, semiring: Semiring[T], weight: Callable[[int, Rule], T]) -> Mapping[Key, T]:
        from csp_puzzles.engines.sweep.weighing import total

        return total(self._source(), semiring, weight)

    def diagram(self) -> "Paths":
        from csp_puzzles.engines.sweep.paths import Paths

        paths = Paths(self._source())
        self.run.note_if_the_cluster_is_idle("the sweep builds its diagram")
        return paths

    def puzzles(self) -> Generator[list[Tiling], None, None]:
        yield from self.diagram().puzzles(self.run.budget)

    def samples(
        self, number: int, chance: random.Random, point: Point | None = None
    ) -> Iterator[Tiling]:
        drawn = self.diagram().samples(chance, self.run.budget, point)
        return islice(drawn, min(number, 2**63 - 1))

    def find(self) -> Tiling | None:
        return self.minimize(as_number(0))[0]

    def minimize(self, objective: Number) -> tuple[Tiling | None, bool]:
        from csp_puzzles.engines.sweep.optimum import least

        self.run.note_if_the_cluster_is_idle("the sweep finds and optimizes")
        rules = least(self.job, self.run, objective)
        board = self.job.board
        return (None if rules is None else self.job.wrap(board, rows_of(board, rules))), True
