"""What a question is, and an engine. An engine need only list puzzles: that answers everything."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any, ClassVar, Generic, TypeVar, cast

from csp_puzzles.errors import InputError
from csp_puzzles.model.boards.tiling import Rows, Tiling
from csp_puzzles.model.job import Job
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.aggregators import Aggregator

T = TypeVar("T")
E = TypeVar("E", bound="Engine")

_SECONDS_BETWEEN_REPORTS = 0.1  # the progress bar is drawn no more often


class Question(Generic[T]):
    """A question about a job's puzzles, whose answer is a T. Its fields are its options."""

    name: ClassVar[str] = "this question"  # as messages call it
    is_for_any_engine: ClassVar[bool] = True

    @property
    def saved_as(self) -> Sequence[object] | None:
        """What stands for it in a checkpoint, and so must never change; None if it takes none."""
        return None

    def by_listing(self, engine: "Engine") -> T:
        """The definition of the answer."""
        raise NotImplementedError

    def is_settled(self, answer: T) -> bool:
        """False for an answer that more time could improve."""
        return True


def answers(kind: type[Question[T]]) -> Callable[[Callable[[E, Any], T]], Callable[[E, Any], T]]:
    """Marks an engine's method as its own way to answer one kind of question."""

    def mark(method: Callable[[E, Any], T]) -> Callable[[E, Any], T]:
        vars(method)["answers"] = kind
        return method

    return mark


class Engine:
    """A subclass defines `rows`, and `answers` the questions for which it has a faster way.

    If it finds on the way that it cannot take a constraint, it raises `UnsupportedError`.
    """

    name: ClassVar[str]
    # Of a job's `residual`, `hooks` and `predicates`, the kinds of constraint that it enforces.
    takes: ClassVar[tuple[str, ...]] = ("predicates",)
    # Whether it divides its work, so that it can use a cluster and a checkpoint.
    divides: ClassVar[bool] = False
    _ways: ClassVar[dict[type, Callable[..., object]]] = {}

    def __init_subclass__(cls) -> None:
        marked = (method for method in vars(cls).values() if hasattr(method, "answers"))
        cls._ways = cls._ways | {method.answers: method for method in marked}

    def __init__(self, job: Job, run: Run) -> None:
        self.job, self.run = job, run

    @classmethod
    def suits(cls, job: Job, question: Question[T]) -> bool:
        """Whether `auto` should prefer it."""
        return type(question) in cls._ways

    def answer(self, question: Question[T]) -> T:
        way = self._ways.get(type(question))
        return cast(T, way(self, question)) if way else question.by_listing(self)

    def rows(self) -> Generator[list[Rows], None, None]:
        """Each puzzle once, in batches, before the predicates. Closing it stops the engine."""
        raise NotImplementedError

    def puzzles(self) -> Generator[list[Tiling], None, None]:
        with closing(self.rows()) as batches:
            yield from map(self.job.accepted, batches)

    def each(self) -> Generator[Tiling, None, None]:
        """The puzzles one at a time, within the limits."""
        with closing(self.puzzles()) as batches:
            for batch in batches:
                for puzzle in batch:
                    self.run.budget.check()
                    yield puzzle

    def aggregate(self, aggregator: Aggregator[T]) -> T:
        if self.run.checkpoint:
            raise InputError(
                "to checkpoint a sum over listed puzzles, use the engine cpsat and an aggregator "
                "with fresh, merge, dump and load"
            )
        report_at = 0.0
        with closing(self.each()) as puzzles:
            for added, puzzle in enumerate(puzzles, 1):
                aggregator.add(puzzle)
                if time.monotonic() > report_at:
                    self.run.budget.report(0, f"{added:,} puzzles")
                    report_at = time.monotonic() + _SECONDS_BETWEEN_REPORTS
        return aggregator.result()
