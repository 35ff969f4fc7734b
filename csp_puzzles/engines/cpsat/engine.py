"""CP-SAT as an engine. It takes every constraint, and visits every puzzle."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from csp_puzzles.engines.interface import Engine, Question, answers
from csp_puzzles.engines.questions.search import Find, List, Minimize
from csp_puzzles.engines.questions.totals import Aggregate
from csp_puzzles.model.boards.tiling import Rows, Tiling
from csp_puzzles.model.job import Job
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.workers.divided_work import Divisible, Part, drain, explore, explore_saving
from csp_puzzles.weights.aggregators import Aggregator, Tally, has_methods

T = TypeVar("T")


class CpSat(Engine):
    name = "cpsat"
    takes = ("residual", "hooks", "predicates")
    divides = True

    @classmethod
    def suits(cls, job: Job, question: Question[T]) -> bool:
        return isinstance(question, List | Aggregate | Find | Minimize)

    def rows(self) -> Generator[list[Rows], None, None]:
        from csp_puzzles.engines.cpsat import listing

        parts = yield from listing.with_a_first_puzzle(self.job, self.run.budget)
        solve = partial(listing.solve, replace(self.job, predicates=()))
        yield from explore(Divisible(solve, self.job.hooks), parts, self.run)

    def aggregate(self, aggregator: Aggregator[T]) -> T:
        """One that can be merged is filled in parts, on the workers."""
        from csp_puzzles.engines.cpsat import listing

        needed = ["fresh", "merge", *(["dump", "load"] if self.run.checkpoint else [])]
        if not has_methods(aggregator, *needed):
            return super().aggregate(aggregator)
        whole: Any = aggregator

        def load(data: Any) -> Any:
            saved = whole.fresh()
            saved.load(data)
            return saved

        job, empty = self.job, whole.fresh()
        users = (*job.hooks, *job.predicates, *([] if isinstance(empty, Tally) else [empty]))
        work = Divisible(partial(_aggregate_part, job, empty), users)
        parts = explore_saving(work, [listing.WHOLE], self.run, "cpsat", lambda a: a.dump(), load)
        with closing(parts):
            for part in parts:
                whole.merge(part)
        return aggregator.result()

    @answers(Minimize)
    def minimize(self, question: Minimize) -> tuple[Tiling | None, bool]:
        from csp_puzzles.engines.cpsat.find import minimize

        if self.job.predicates:
            return question.by_listing(self)
        self.run.note_if_the_cluster_is_idle("CP-SAT optimizes")
        rows, proved = minimize(self.job, question.objective, self.run.workers, self.run.budget)
        return (None if rows is None else self.job.wrap(self.job.board, rows)), proved


def _aggregate_part(
    job: Job, empty: Any, part: Part, budget: Budget
) -> Generator[Any, None, list[Part]]:
    from csp_puzzles.engines.cpsat import listing

    aggregator = empty.fresh()

    def add(batch: list[Rows]) -> None:
        for puzzle in job.accepted(batch):
            budget.check()
            aggregator.add(puzzle)

    children = drain(listing.solve(job, part, budget), add)
    yield aggregator
    return children
