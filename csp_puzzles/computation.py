"""One question about one problem, from its options to its result."""

import random
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar, cast

from csp_puzzles.engines.engine import Engine
from csp_puzzles.errors import InputError
from csp_puzzles.expansion import Expansion
from csp_puzzles.model.expressions import Number
from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.job import Job, conjuncts, name_of
from csp_puzzles.model.linear import linear
from csp_puzzles.model.parser import read_number
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.options import Options, run_of
from csp_puzzles.puzzle import Optimum, Puzzle
from csp_puzzles.runtime.run import Run
from csp_puzzles.saving import saving_job
from csp_puzzles.statement import Statement
from csp_puzzles.weights.aggregators import Aggregator
from csp_puzzles.weights.point import At, Point, ratio
from csp_puzzles.weights.sums import Sums
from csp_puzzles.weights.terms import Key

R = TypeVar("R")


class Computation:
    """After a question, `engine` names the engine that answered it."""

    def __init__(self, problem: Statement, options: Options, run: Run | None = None) -> None:
        self.problem, self.options, self.run = problem, options, run or run_of(options)
        self.engine = options.get("engine", "auto")

    @contextmanager
    def _summing(self, *task: Any) -> Iterator[Engine]:
        job = self.problem._job(self.run.budget.check)
        engine = Engine(job, self.engine, self.run)
        if engine.name == "python-constraint":
            self._refuse_checkpoint("python-constraint")
        with saving_job(self.run, self.options, job, *task) as engine.run:
            yield engine
        self.engine = engine.name

    def _searching(self, what: str) -> Engine:
        self._refuse_checkpoint(what)
        return Engine(self.problem._job(self.run.budget.check), self.engine, self.run)

    def _refuse_checkpoint(self, what: str) -> None:
        if self.options.get("checkpoint") is not None:
            raise InputError(f"{what} cannot be checkpointed; sums and batches can")

    def batches(self, limit: int | None = None) -> Generator[list[Puzzle], None, None]:
        """The puzzles, as the engine hands them over."""
        most = None if limit is None else whole_number("limit", limit, 0)
        engine = self._searching("a listing")
        batches, self.engine = engine.puzzles(), engine.name

        def limited(left: int | None) -> Generator[Any, None, None]:
            with closing(batches):
                while left != 0 and (batch := next(batches, None)) is not None:
                    yield batch[:left]
                    left = left and max(0, left - len(batch))

        return limited(most)

    def puzzles(self, limit: int | None = None) -> Generator[Puzzle, None, None]:
        batches = self.batches(limit)

        def one_by_one() -> Generator[Puzzle, None, None]:
            with closing(batches):
                yield from chain.from_iterable(batches)

        return one_by_one()

    def samples(self, samples: int, seed: int | None) -> Iterator[Puzzle]:
        seed = None if seed is None else whole_number("seed", seed, 0)
        engine = self._searching("sampling")
        drawn = engine.samples(whole_number("samples", samples, 0), random.Random(seed))
        self.engine = engine.name
        return cast(Iterator[Puzzle], drawn)

    def count(self) -> int:
        with self._summing("count") as engine:
            return engine.count()

    def count_by_w(self) -> dict[Key, int]:
        with self._summing("count by w") as engine:
            return engine.count_by_w()

    def count_by(self, statistic: str | Number) -> dict[int, int]:
        number = read_number(statistic, self.problem.board)
        with self._summing("count by", number.text) as engine:
            return engine.histogram(number)

    def aggregate(self, aggregator: Aggregator[R]) -> R:
        empty = getattr(aggregator, "fresh", lambda: None)()
        with self._summing("aggregate", empty) as engine:
            return engine.aggregate(aggregator)

    def sums(self, point: Point, method: str = "puzzles") -> Sums:
        if method == "puzzles":
            values = {name: list(map(hex, ratio(value))) for name, value in point.values.items()}
            with self._summing("weigh", values) as engine:
                return engine.weigh(point)
        if method != "recurrence":
            raise InputError('the methods are "puzzles" and "recurrence"')
        from csp_puzzles.algebra.recurrences import structure_constants

        p = self.problem
        if p.constraints or p.tiles != PIPE_TILES or p.u is None or p.v is None:
            raise InputError("the recurrences use no puzzles, so they take no constraints or tiles")
        if self.engine != "auto" or self.run.cluster is not None:
            raise InputError("the recurrences use no engine and no cluster")
        self._refuse_checkpoint("the recurrences")
        self.engine = "recurrence"
        return structure_constants(p.u, p.v, p.w, p.n, point, self.run.budget)

    def point(self, at: At | None) -> Point:
        p = self.problem
        if p.k is not None:
            return Point.of(p.board, at)
        size = max(p.n, len(p.u or ()), len(p.v or ()))
        return Point.generic(p.schubert, p.variables, size, size).at(at)

    def expand(self, at: At | None, expanded: bool, method: str) -> Expansion:
        p = self.problem
        sums = self.sums(self.point(at), method)
        sums = sums.expanded(self.run.budget) if expanded else sums
        basis = ("S" if p.schubert else "G") if p.k is None or p.board.has_pipes else None
        return Expansion(
            sums, basis, p.complete and p.w is None, p.constraints, p.tiles != PIPE_TILES
        )

    def coefficient(self, at: At | None, expanded: bool, method: str) -> Expansion:
        """As an expansion with one term, or none."""
        p = self.problem
        if p.w is None and (p.u is not None or p.board.bottom is None):
            raise InputError("a coefficient needs w; expand gives them all")
        return self.expand(at, expanded, method)

    def find(self, minimize: str | Number | None, maximize: str | Number | None) -> Puzzle | None:
        engine = self._searching("find")
        if minimize is not None and maximize is not None:
            raise InputError("give minimize or maximize, not both")
        written = maximize if minimize is None else minimize
        if written is None:
            found = engine.find()
        else:
            objective = read_number(written, self.problem.board)
            found, proved = engine.minimize(-objective if minimize is None else objective)
            if found is not None:
                found = Optimum(found.board, found.rows)
                found.objective, found.proved = linear(objective, found.board).of(found), proved
        self.engine = engine.name
        return cast(Puzzle | None, found)

    def explain(self) -> list[str] | None:
        """Drop each constraint in turn, and leave it out if there is still no puzzle."""
        engine, p = self._searching("find"), self.problem
        job = engine.job
        kept: list[tuple[str, Any]] = [("conditions", c) for c in conjuncts(p._conditions)]
        kept += [("hooks", f) for f in job.hooks] + [("predicates", f) for f in job.predicates]
        fixed = job.conditions[len(p._conditions) :]

        def has_puzzle(chosen: list[tuple[str, Any]]) -> bool:
            conditions, hooks, predicates = (
                tuple(c for kind, c in chosen if kind == name)
                for name in ("conditions", "hooks", "predicates")
            )
            part: Job = replace(
                job, conditions=conditions + fixed, hooks=hooks, predicates=predicates
            )
            return Engine(part, engine.name, self.run).find() is not None

        if has_puzzle(kept):
            return None
        for candidate in list(kept):
            rest = [c for c in kept if c is not candidate]
            if not has_puzzle(rest):
                kept = rest
        return [
            str(c) if kind == "conditions" else f"Python function {name_of(c)}" for kind, c in kept
        ]
