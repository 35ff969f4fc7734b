"""Aggregators: small objects that are fed one puzzle at a time."""

import copy
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, Protocol, Self, TypeVar

from csp_puzzles.model.board import Board
from csp_puzzles.model.linear import Linear
from csp_puzzles.model.tiling import Tiling, weighted_cells
from csp_puzzles.weights.circuit import ONE, ZERO, Circuit
from csp_puzzles.weights.factored import Factored
from csp_puzzles.weights.point import Exact, Label, Point, exact, ratio
from csp_puzzles.weights.terms import Key

R_co = TypeVar("R_co", covariant=True)
Place = tuple[int, int, int]  # row and column from 0, and the case of the tile


class Aggregator(Protocol[R_co]):
    """`add` receives each puzzle once, and `result` is called after the last.

    With `fresh()`, which makes an empty one, and `merge(other)`, it runs inside the workers.
    With `dump()` and `load(data)` too, to and from what JSON holds, it can be checkpointed.
    """

    def add(self, puzzle: Any, /) -> None: ...

    def result(self) -> R_co: ...


def label_of(board: Board, place: Place) -> Label:
    i, j, case = place
    return tuple((factor, i + 1, j + 1) for factor in board.weights(i, j)[case] or ())


def dump_totals(totals: dict[Any, Exact]) -> list[Any]:
    return [[key, *map(hex, ratio(total))] for key, total in totals.items()]


def load_totals(data: list[Any]) -> dict[Any, Exact]:
    def frozen(key: Any) -> Hashable:
        return tuple(map(frozen, key)) if isinstance(key, list) else key

    return {frozen(key): exact(int(p, 16), int(q, 16)) for key, p, q in data}


class Tally:
    """An exact total for each key. This one has a single key, (), and counts."""

    def __init__(self) -> None:
        self.totals: dict[Any, Exact] = {}

    def entry(self, puzzle: Tiling) -> tuple[Hashable, Exact]:
        return (), 1

    def add(self, puzzle: Tiling) -> None:
        key, amount = self.entry(puzzle)
        self.totals[key] = self.totals.get(key, 0) + amount

    def result(self) -> dict[Any, Exact]:
        return self.totals

    def fresh(self) -> Self:
        other = copy.copy(self)
        other.totals = {}
        return other

    def merge(self, other: Self) -> None:
        for key, amount in other.totals.items():
            self.totals[key] = self.totals.get(key, 0) + amount

    def dump(self) -> list[Any]:
        return dump_totals(self.totals)

    def load(self, data: list[Any]) -> None:
        self.totals = load_totals(data)


class CountByW(Tally):
    def entry(self, puzzle: Tiling) -> tuple[Hashable, Exact]:
        return puzzle.w, 1


class Histogram(Tally):
    def __init__(self, statistic: Linear) -> None:
        super().__init__()
        self.statistic = statistic

    def entry(self, puzzle: Tiling) -> tuple[Hashable, Exact]:
        return self.statistic.of(puzzle), 1


class WeightSum(Tally):
    """Keyed by w and the tiles whose weights hold a symbol; the others are multiplied in."""

    def __init__(self, board: Board, point: Point) -> None:
        super().__init__()
        self.board, self.point = board, point
        self._numbers: dict[Place, Exact | None] = {}

    def entry(self, puzzle: Tiling) -> tuple[Hashable, Exact]:
        amount, symbolic = 1, []
        for place in weighted_cells(puzzle):
            if place not in self._numbers:
                product = self.point.product(label_of(self.board, place))
                self._numbers[place] = None if product.factors else product.scalar
            if (number := self._numbers[place]) is None:
                symbolic.append(place)
            else:
                amount *= number
        return (puzzle.w, tuple(symbolic)), amount

    def factored(self, order: Any) -> Factored:
        """The sums as a circuit in which products that start alike share their start."""
        gates = Circuit.first_gates()
        numbered: dict[Label, int] = {}
        labels: dict[Place, int] = {}
        products: dict[tuple[int, Place], int] = {}
        roots: dict[Key, int] = {}
        for (w, places), amount in sorted(self.totals.items()):
            node = ONE
            for place in places:
                if place not in labels:
                    labels[place] = numbered.setdefault(label_of(self.board, place), len(numbered))
                if (node, place) not in products:
                    products[node, place] = len(gates)
                    gates.append((ZERO, node, labels[place]))
                node = products[node, place]
            if amount:
                constant: Label = (((((), Fraction(*ratio(amount))),), 0, 0),)
                gates.append(
                    (roots.get(w, ZERO), node, numbered.setdefault(constant, len(numbered)))
                )
                roots[w] = len(gates) - 1
        ordered = {w: roots[w] for w in sorted(roots, key=order)}
        return Factored(Circuit(gates), ordered, list(numbered), self.point)
