"""The questions whose answers are numbers of puzzles, and their fields in a JSON record."""

import heapq
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

from csp_puzzles.engines.interface import Engine, Question
from csp_puzzles.engines.questions.totals import Weigh
from csp_puzzles.model.boards.board import Board, Key
from csp_puzzles.model.integers import digits
from csp_puzzles.model.language.expressions import Number
from csp_puzzles.model.language.linear import is_one_edge, valued
from csp_puzzles.model.language.parser import read_number
from csp_puzzles.model.tiles.labels import Naming
from csp_puzzles.model.tiles.pieces import NO_LABEL
from csp_puzzles.model.tiles.tile_sets import naming_of
from csp_puzzles.weights.aggregators import Tally
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.values import Exact, as_text
from csp_puzzles.weights.sums.forms import Numbers
from csp_puzzles.weights.sums.terms import revalued

T = TypeVar("T")
Fields = Mapping[str, object]
ByW = Callable[[Mapping[Key, str]], object]  # makes the rows for counts that are written out


class Counting(Question[T]):
    def record(self, answer: T, rows: ByW) -> Fields:
        raise NotImplementedError


def _written(counts: Mapping[Key, Exact]) -> Mapping[Key, str]:
    return revalued(counts, list(map(cache(as_text), counts.values())))


class Count(Counting[int]):
    saved_as = ("count",)

    def by_listing(self, engine: Engine) -> int:
        return sum(engine.aggregate(Tally(lambda puzzle: ())).values())

    def record(self, answer: int, rows: ByW) -> Fields:
        return {"count": digits(answer)}


class CountByW(Counting[Mapping[Key, int]]):
    saved_as = ("count by w",)

    def by_listing(self, engine: Engine) -> Mapping[Key, int]:
        return engine.job.board.in_order(engine.aggregate(Tally(lambda puzzle: puzzle.w)))

    def record(self, answer: Mapping[Key, int], rows: ByW) -> Fields:
        return {"count": digits(sum(answer.values())), "by_w": rows(_written(answer))}


@dataclass(frozen=True)
class Top(Counting[tuple[Exact, dict[Key, Exact]]]):
    """The number of puzzles, and the counts of the values of w that have most.

    With a point, at which every symbol has a number, each puzzle counts with its weight.
    """

    size: int
    point: Point | None = None

    @property
    def saved_as(self) -> Sequence[object] | None:
        return Weigh(self.point).saved_as if self.point else ("largest", self.size)

    def by_listing(self, engine: Engine) -> tuple[Exact, dict[Key, Exact]]:
        counts: Mapping[Key, Exact]
        if self.point:
            counts = cast(Numbers, engine.answer(Weigh(self.point))).numbers
        else:
            counts = engine.answer(CountByW())
        return sum(counts.values()), self.among(counts, engine.job.board)

    def among(self, counts: Mapping[Key, Exact], board: Board) -> dict[Key, Exact]:
        """Most first. Equal counts stay in the usual order of w."""
        least = min(heapq.nlargest(self.size, counts.values()), default=0)
        kept = board.in_order({w: count for w, count in counts.items() if count >= least})
        return dict(sorted(kept.items(), key=lambda item: -item[1])[: self.size])

    def record(self, answer: tuple[Exact, dict[Key, Exact]], rows: ByW) -> Fields:
        weighted = {"weighted": True, "at": self.point.written()} if self.point else {}
        by_w = rows(_written(answer[1]))
        return {**weighted, "count": as_text(answer[0]), "top": self.size, "by_w": by_w}


@dataclass(frozen=True, eq=False)
class CountBy(Counting[Mapping[int, int]]):
    """The number of puzzles for each value of a statistic, in increasing order."""

    statistic: Number
    written: str = ""  # as the user gave it
    labels: Naming | None = None  # if the statistic is one edge

    @classmethod
    def of(cls, statistic: str | Number, board: Board) -> "CountBy":
        number = read_number(statistic, board)
        labels = naming_of(board.tiles) if is_one_edge(number, board) else None
        return cls(number, str(statistic), labels)

    @property
    def saved_as(self) -> Sequence[object]:
        return "count by", self.statistic.text

    def by_listing(self, engine: Engine) -> Mapping[int, int]:
        totals = engine.aggregate(Tally(valued(self.statistic, engine.job.board).of))
        return dict(sorted(totals.items()))

    def as_seen(self, answer: Mapping[int, int]) -> dict[Any, int]:
        """With the key None, last, for the puzzles in which an edge has no label."""
        counts: dict[Any, int] = dict(answer)
        if self.labels is not None and NO_LABEL in counts:
            counts[None] = counts.pop(NO_LABEL)
        return counts

    def record(self, answer: Mapping[int, int], rows: ByW) -> Fields:
        listed: list[dict[str, object]] = []
        for value, count in self.as_seen(answer).items():
            listed.append({"value": value, "count": digits(count)})
            if self.labels and self.labels.numbers:
                listed[-1]["label"] = None if value is None else self.labels.label(value)
        return {"count": digits(sum(answer.values())), "by": self.written, "distribution": listed}
