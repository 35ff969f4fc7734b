"""A sweep's steps straight from the tables, for jobs that are over before a plan could be made."""

from collections.abc import Iterator
from functools import cache, partial

from csp_puzzles.engines.sweep.plain import Move, Step
from csp_puzzles.model.board import Board
from csp_puzzles.model.tables import Tables
from csp_puzzles.weights.semiring import UNIT


def steps_of(board: Board, tables: Tables, weighted: bool = False) -> Iterator[Step]:
    """By rows. A state has a byte for the label to the east, then one for that above each column.

    An edge on the boundary is held as 0. A move's weight is its rule's number, if `weighted`.
    """
    rules, width = board.rules, board.width

    def moves_from(cell: int, read: int) -> list[Move]:
        i, j = divmod(cell, width)
        north = read >> 8 * (j + 1) if i else board.top[j]
        east = read & 255 if j < width - 1 else board.right[i]
        return [
            (read ^ (south << 8 * (j + 1) | (west if j else 0)), number if weighted else UNIT)
            for number, south, west in rules.by_entries.get((north, east), ())
            if tables[cell] >> number & 1
        ]

    for cell in board.cells():
        yield 255 << 8 * (cell % width + 1) | 255, cache(partial(moves_from, cell))
