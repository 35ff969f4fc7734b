"""What a picture shows, apart from how: cells, strands, shading and boundary labels."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from csp_puzzles.model.tiles import EAST, NORTH, SOUTH, WEST
from csp_puzzles.model.tiling import Tiling

# Okabe and Ito's colours, less yellow, then the darker of Paul Tol's muted scheme. Both are
# made to be told apart with colour blindness. Past the end they repeat.
PALETTE = (
    *("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000"),
    *("332288", "882255", "999933", "117733", "AA4499", "44AA99", "CC6677"),
)
SHADE = "E6E6E6"
GRID = "BBBBBB"

# The most pictures in one SVG, TikZ or HTML file.
LARGEST_SHEET = 200


class Strand(NamedTuple):
    label: int
    start: int  # sides of the cell
    end: int


class Cell(NamedTuple):
    i: int  # from 0
    j: int
    strands: tuple[Strand, ...]
    shaded: bool
    letter: str  # drawn only for a tile whose labels do not join up as pipes


@dataclass(frozen=True)
class Figure:
    """A triangle is the part on and above the diagonal, which its pipes leave through."""

    tiling: Tiling
    shaded: frozenset[tuple[int, int]]
    triangle: bool = False
    caption: str = ""
    latex_caption: str = ""

    def cells(self) -> Iterator[Cell]:
        for i, row in enumerate(self.tiling.rows):
            for j in range(i if self.triangle else 0, len(row)):
                labels = north, east, south, west = self.tiling.labels(i + 1, j + 1)
                joins, letter = [], ""
                if (north, east) == (south, west):
                    joins = [(NORTH, SOUTH), (EAST, WEST)]
                elif (north, east) == (west, south):
                    joins = [(NORTH, WEST), (EAST, SOUTH)]
                else:
                    letter = row[j]
                strands = tuple(Strand(labels[a], a, b) for a, b in joins if labels[a])
                yield Cell(i, j, strands, (i, j) in self.shaded, letter)


def colour(label: int, monochrome: bool) -> str:
    return "000000" if monochrome else PALETTE[(label - 1) % len(PALETTE)]


def is_crossing(cell: Cell) -> bool:
    return len(cell.strands) == 2 and cell.strands[0].end == SOUTH


def wrap(caption: str, width: int) -> list[str]:
    """A caption's lines, broken between the factors of a weight where they can be."""
    lines: list[str] = []
    for part in caption.splitlines():
        lines.append("")
        for factor in part.replace(")(", ")\n(").splitlines():
            if lines[-1] and len(lines[-1] + factor) > width:
                lines.append("")
            lines[-1] += factor
    return [short for line in lines for short in textwrap.wrap(line, width)]
