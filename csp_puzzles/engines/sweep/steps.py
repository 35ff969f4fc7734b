"""A sweep's steps straight from the tables, for jobs that are over before a plan could be made.

A `Program` needs numpy and lists every move in advance, which takes longer than a tiny count, or
than a guess on a large board: benchmarks/choices.py.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any, cast

from csp_puzzles.engines.sweep.plain import Layer, Move, Step, counting, sweep
from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.boards.tables import Check, Tables, labels_of
from csp_puzzles.model.tiles.pieces import EAST, NORTH
from csp_puzzles.runtime.native import CountStates
from csp_puzzles.weights.semiring import NUMBERS, UNIT

# The states that a guess keeps. More would find a puzzle more often, but delay the search when
# there is none. Only the speed depends on it.
_STATES_IN_A_GUESS = 48


def steps_of(board: Board, tables: Tables, weighted: bool = False) -> Iterator[Step]:
    """By rows. A state has a field for the label to the east, then one for that above each column.

    An edge on the boundary is held as 0. A move's weight is its rule's number, if `weighted`.
    """
    rules, rectangle, bits = board.rules, board.rectangle, max(8, board.rules.largest.bit_length())
    mask = (1 << bits) - 1

    def entering(cell: int, side: int, place: int) -> Sequence[int]:
        label = board.boundary[side][place] if board.is_lettered else None
        return labels_of(rules, tables[cell], side) if label is None else [label]

    def moves_from(cell: int, read: int) -> list[Move]:
        i, j = rectangle.place(cell)
        norths = [read >> bits * (j + 1)] if i else entering(cell, NORTH, j)
        easts = [read & mask] if j < rectangle.width - 1 else entering(cell, EAST, i)
        return [
            (read ^ (south << bits * (j + 1) | (west if j else 0)), number if weighted else UNIT)
            for north in norths
            for east in easts
            for number, south, west in rules.by_entries.get((north, east), ())
            if tables[cell] >> number & 1
        ]

    for cell in board.cells():
        yield mask << bits * (rectangle.place(cell)[1] + 1) | mask, cache(partial(moves_from, cell))


def count_directly(board: Board, tables: Tables, count: CountStates) -> int:
    return sum(sweep(steps_of(board, tables), 1, NUMBERS.gate(), counting(count)).values())


def guess(board: Board, tables: Tables, check: Check) -> list[int] | None:
    """The rules of one puzzle, if a narrow sweep that sends pipes west first happens on one.

    On a large board this takes far less time than building a model or a plan. It knows only the
    tables, so the caller must test any other constraint.
    """

    def narrowed(layer: Layer[Any]) -> Layer[Any]:
        check()
        return dict(islice(layer.items(), _STATES_IN_A_GUESS))

    # A value is any one path to its state: the path before, and the last rule.
    steps, start = steps_of(board, tables, weighted=True), cast(Any, ())
    if not (last := sweep(steps, start, lambda _, path, rule: (path, rule), narrowed)):
        return None
    path, rules = next(iter(last.values())), [0] * len(tables)
    for cell in reversed(board.cells()):
        path, rules[cell] = path
    return rules
