"""The sweep as an engine. Its modules import numpy, so each is imported when it is needed."""

import random
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from csp_puzzles.engines.interface import Engine
from csp_puzzles.engines.sweep import native, plain
from csp_puzzles.engines.sweep.steps import steps_of
from csp_puzzles.model import shortcuts
from csp_puzzles.model.expressions import Number
from csp_puzzles.model.linear import linear
from csp_puzzles.model.rules import Rule
from csp_puzzles.model.tiling import Tiling
from csp_puzzles.weights.point import Point
from csp_puzzles.weights.semiring import NUMBERS, Semiring
from csp_puzzles.weights.sums import Numbers, Sums, nonzero
from csp_puzzles.weights.terms import Key, revalued

if TYPE_CHECKING:
    from csp_puzzles.engines.sweep.source import Source

T = TypeVar("T")

# A count within both of these takes a few milliseconds, far less than importing numpy.
_TINY_STATES, _TINY_CELLS = 5000, 100


class Sweep(Engine):
    name = "sweep"
    takes = ("residual",)
    suits = ("count", "count_by_w", "count_by", "weigh", "total", "samples")
    divides = True

    def _source(self) -> "Source":
        from csp_puzzles.engines.sweep.source import Source

        return Source(self.job, self.run)

    def _spread(self, question: Callable[["Sweep"], Mapping[Any, Any]]) -> dict[Any, Any]:
        from csp_puzzles.engines.sweep.spread import spread

        return spread(lambda job, run: question(Sweep(job, run)), self.job, self.run)

    def count(self) -> int:
        job, run = self.job, self.run
        if run.cluster is not None:
            return sum(self._spread(lambda part: {(): part.count()}).values())
        tiny = len(job.tables) <= _TINY_CELLS and not job.residual
        if tiny and run.kernel is None and not native.pays():
            give_up: Any = plain.within(_TINY_STATES, native.count_plain_states)
            last = plain.sweep(steps_of(job.board, job.tables), 1, NUMBERS.gate(), give_up)
            if last is not None:
                return sum(last.values())
        return self._source().count()

    def count_by_w(self) -> Mapping[Key, int]:
        from csp_puzzles.engines.sweep.program import pack

        board = self.job.board
        if self.run.cluster is not None:
            return board.in_order(self._spread(Sweep.count_by_w))
        if board.bottom is not None:
            return {board.w_of(board.bottom): total} if (total := self.count()) else {}
        source = self._source()
        if (plan := source.plan_for_each_w()) is None:
            return {}
        program = pack(plan)
        return source.by_w(program, *source.final(program, circuit=False)[:2])

    def count_by(self, statistic: Number) -> Mapping[int, int]:
        from csp_puzzles.engines.sweep.program import pack

        if self.run.cluster is not None:
            return dict(sorted(self._spread(lambda part: part.count_by(statistic)).items()))
        source = self._source()
        plan, values = source.plan(by_columns=True, statistic=linear(statistic, self.job.board))
        if plan is None:
            return {}
        program = pack(plan)
        keys, counts, _ = source.final(program, circuit=False)
        found = [values[carry] for carry in program.final_carries(keys).tolist()]
        return dict(sorted(zip(found, counts, strict=True)))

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

    def _diagram(self) -> Any:
        from csp_puzzles.engines.sweep.diagram import Diagram

        diagram = Diagram.of(self._source())
        self.run.note_if_the_cluster_is_idle("the sweep lists and samples")
        return diagram

    def puzzles(self) -> Generator[list[Tiling], None, None]:
        diagram, wrap, board = self._diagram(), self.job.wrap, self.job.board
        for pairs in diagram.puzzles() if diagram else ():
            yield [wrap(board, rows, w) for rows, w in pairs]

    def samples(self, number: int, chance: random.Random) -> Iterator[Tiling]:
        diagram, job = self._diagram(), self.job
        drawn = islice(diagram.samples(chance), min(number, 2**63 - 1)) if diagram else ()
        return (job.wrap(job.board, rows, w) for rows, w in drawn)

    def minimize(self, objective: Number) -> tuple[Tiling | None, bool]:
        if not (values := self.count_by(objective)):
            return None, True
        best = replace(self.job, conditions=(*self.job.conditions, objective == min(values)))
        return Sweep(best, self.run).find(), True
