"""The rectangle of cells that the engines fill, and their neighbours.

A cell is a number, row·width + column, with both counting from 0.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from csp_puzzles.model.tiles.pieces import EAST, NORTH, SOUTH, WEST

S = TypeVar("S", str, list[int])


def opposite(side: int) -> int:
    return side ^ 2


@dataclass(frozen=True)
class Rectangle:
    """A rectangle of cells."""

    height: int
    width: int

    @property
    def size(self) -> int:
        return self.height * self.width

    def cell(self, row: int, column: int) -> int:
        return row * self.width + column

    def place(self, cell: int) -> tuple[int, int]:
        """Its row and column, from 0."""
        return divmod(cell, self.width)

    def order(self, by_columns: bool = False) -> list[int]:
        """All the cells, each after its north and east neighbours."""
        rows, columns = range(0, self.size, self.width), range(self.width)[::-1]
        if by_columns:
            return [row + column for column in columns for row in rows]
        return [row + column for row in rows for column in columns]

    def line(self, by_columns: bool) -> int:
        """The number of cells in a column, or in a row."""
        return self.height if by_columns else self.width

    def border(self, side: int) -> range:
        """The cells along one side of the board, from the left or from the top."""
        width, size = self.width, self.size
        return {
            NORTH: range(width),
            EAST: range(width - 1, size, width),
            SOUTH: range(size - width, size),
            WEST: range(0, size, width),
        }[side]

    @cached_property
    def neighbours(self) -> list[dict[int, int]]:
        """For each cell, the cell across each side that is not on the border."""
        found: list[dict[int, int]] = [{} for _ in range(self.size)]
        for side, step in ((WEST, -1), (SOUTH, self.width), (EAST, 1), (NORTH, -self.width)):
            border = self.border(side)
            for cell, across in enumerate(found):
                if cell not in border:
                    across[side] = cell + step
        return found

    def rows(self, by_cell: S) -> tuple[S, ...]:
        width = self.width
        return tuple([by_cell[start : start + width] for start in range(0, self.size, width)])
