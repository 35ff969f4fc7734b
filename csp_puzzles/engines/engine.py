"""Each question that can be asked of a job, put to the engine that the user chose or that suits."""

import random
import sys
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from csp_puzzles.engines import stream
from csp_puzzles.engines.sweep import direct
from csp_puzzles.errors import InputError, LimitError, UnsupportedError, suggestion
from csp_puzzles.model.expressions import Number
from csp_puzzles.model.job import Job
from csp_puzzles.model.linear import linear
from csp_puzzles.model.permutations import length, order_key
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.model.tiling import Tiling
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.aggregators import Aggregator, CountByW, Histogram, Tally, WeightSum
from csp_puzzles.weights.point import Exact, Point
from csp_puzzles.weights.sums import Numbers, Sums, nonzero
from csp_puzzles.weights.terms import Key, revalued

ENGINES = ("auto", "cpsat", "sweep", "python-constraint")

T = TypeVar("T")
Totals = Mapping[Any, Exact]


def check_engine(name: str) -> str:
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}; {suggestion(str(name), ENGINES)}")
    return name


class Engine:
    """After a question, `name` is the engine that answered it."""

    def __init__(self, job: Job, name: str, run: Run) -> None:
        if check_engine(name) == "python-constraint" and run.cluster is not None:
            raise InputError("python-constraint does not run on a cluster")
        self.job, self.name, self.run = job, name, run

    def _or_else(self, by_sweep: Callable[[], T], by_listing: Callable[[], T]) -> T:
        if self.name in ("auto", "sweep"):
            chosen, self.name = self.name, "sweep"
            try:
                return by_sweep()
            except UnsupportedError:
                if chosen == "sweep":
                    raise
                self.name = "cpsat"
        return by_listing()

    def _sweep(self, task: Callable[..., Totals], order: Any = None) -> Totals:
        if self.run.cluster is None:
            return task(self.job, run=self.run)
        from csp_puzzles.engines.sweep.source import require_supported
        from csp_puzzles.engines.sweep.spread import spread

        require_supported(self.job)
        return _sorted(spread(task, self.job, self.run), order)

    @property
    def _order(self) -> Any:
        return order_key if self.job.board.has_pipes else None

    def puzzles(self) -> Generator[list[Tiling], None, None]:
        self.name = "cpsat" if self.name == "auto" else self.name
        return stream.puzzles(self.job, self.name, self.run)

    def aggregate(self, aggregator: Aggregator[T]) -> T:
        self.name = "cpsat" if self.name == "auto" else self.name
        return stream.aggregate(self.job, aggregator, self.name, self.run)

    def count(self) -> int:
        totals = self._or_else(partial(self._sweep, _total), lambda: self.aggregate(Tally()))
        return sum(totals.values())

    def count_by_w(self) -> dict[Key, int]:
        return self._or_else(
            lambda: dict(self._sweep(_sums().count_by_w, self._order).items()),
            lambda: _sorted(self.aggregate(CountByW()), self._order),
        )

    def histogram(self, number: Number) -> dict[int, int]:
        statistic = linear(number, self.job.board)
        return self._or_else(
            lambda: dict(self._sweep(partial(_sums().histogram, statistic=statistic))),
            lambda: _sorted(self.aggregate(Histogram(statistic)), None),
        )

    def weigh(self, point: Point) -> Sums:
        def by_listing() -> Sums:
            total = WeightSum(self.job.board, point)
            self.aggregate(total)
            return total.factored(self._order).at(point, self.run.budget)

        return self._or_else(partial(self._weigh_by_sweep, point), by_listing)

    def _weigh_by_sweep(self, point: Point) -> Sums:
        board = self.job.board
        papers = board.tiles == PIPE_TILES and board.has_pipes
        if papers and board.variables == "single" and self.job.pruned:
            counts = self._sweep(_sums().count_by_w, order_key)
            powers = None if board.schubert else revalued(counts, self._bumps(list(counts)))
            return Numbers(counts, point, powers).at(point, self.run.budget)
        if self.run.cluster is not None and not point.free:
            return nonzero(self._sweep(partial(_values, point=point), self._order), point)
        sums: Sums = _sums().weigh(self.job, point, self.run)
        self.run.note_if_the_cluster_is_idle("the sweep adds symbolic weights")
        # With the paper's weights and free symbols no sum vanishes: at some point no weight is
        # negative. With y = t that needs a board that allows no empty tile below the diagonal.
        positive = papers and (board.variables == "triple" or board.is_the_papers)
        return sums if positive and point == Point.of(board) else sums.at(point, self.run.budget)

    def _bumps(self, ws: list[Key]) -> list[int]:
        """With y = t = 0 a puzzle weighs β^bumps, and the number of bumps depends only on w.

        With no empty tile, the pipes' steps fill each cell once, and crossings and bumps twice.
        The steps are fixed by the boundary, and each crossing undoes one inversion of the pipes.
        """
        board = self.job.board
        height, width = board.height, board.width
        entries = [(a, height + j) for j, a in enumerate(board.top) if a]
        entries += [(a, height - i + width - 1) for i, a in enumerate(board.right) if a]
        steps = sum(distance for _, distance in entries) - width * (width - 1) // 2
        base = steps - height * width - length(tuple(a for a, _ in entries))
        powers: list[int] = []
        while len(powers) < len(ws):  # they come by length
            here = length(ws[len(powers)])
            powers += [base + here] * (bisect_right(ws, here, key=length) - len(powers))
        return powers

    def find(self) -> Tiling | None:
        if not self.job.predicates:
            self.run.note_if_the_cluster_is_idle("one puzzle is found")
        with closing(self.puzzles()) as batches:
            return next((batch[0] for batch in batches if batch), None)

    def minimize(self, objective: Number) -> tuple[Tiling | None, bool]:
        """The best puzzle found, and whether it is proved to be the best."""
        job = self.job
        if self.name == "sweep":
            values = self.histogram(objective)
            if not values:
                return None, True
            best = replace(job, conditions=(*job.conditions, objective == min(values)))
            return Engine(best, "sweep", self.run).find(), True
        if self.name != "python-constraint" and not job.predicates:
            from csp_puzzles.engines.cpsat.find import minimize

            self.name = "cpsat"
            self.run.note_if_the_cluster_is_idle("CP-SAT optimizes")
            rows, proved = minimize(job, objective, self.run.workers, self.run.budget)
            return (None if rows is None else job.wrap(job.board, rows)), proved
        quantity = linear(objective, job.board)
        found: list[Tiling] = []
        try:
            with closing(self.puzzles()) as batches:
                for batch in batches:
                    found = sorted([*found, *batch], key=quantity.of)[:1]
        except LimitError:
            if not found:
                raise
            return found[0], False
        return (found[0] if found else None), True

    def samples(self, number: int, chance: random.Random) -> Iterator[Tiling]:
        """Independent and uniform; none at all if there is no puzzle."""
        job = self.job

        def by_sweep() -> Iterator[Tiling]:
            from csp_puzzles.engines.sweep.diagram import Diagram

            diagram = Diagram.of(job, self.run)
            if diagram is None or not diagram.count:
                return iter(())
            drawn = zip(range(number), diagram.samples(chance), strict=False)
            return (job.wrap(job.board, rows, w) for _, (rows, w) in drawn)

        def by_listing() -> Iterator[Tiling]:
            with closing(self.puzzles()) as batches:
                # Sorted, so that a seed does not depend on the order in which workers finish.
                listed = sorted(puzzle.rows for batch in batches for puzzle in batch)

            def draw() -> Tiling:
                self.run.budget.check()
                return job.wrap(job.board, chance.choice(listed))

            return (draw() for _ in range(number if listed else 0))

        return self._or_else(by_sweep, by_listing)


def _sums() -> Any:
    from csp_puzzles.engines.sweep import sums  # which imports numpy

    return sums


def _sorted(totals: Totals, order: Any) -> dict[Any, Exact]:
    return {key: totals[key] for key in sorted(totals, key=order)}


def _total(job: Job, run: Run) -> Totals:
    small = direct.count(job) if run.kernel is None and "numpy" not in sys.modules else None
    return {(): _sums().count(job, run) if small is None else small}


def _values(job: Job, point: Point, run: Run) -> Totals:
    sums = _sums().weigh(job, point, run)
    assert isinstance(sums, Numbers)
    return sums.numbers
