"""The board of all the bumpless pipe dreams of S_n, in their own orientation.

The pipe dreams of u are the puzzles for (u, id, id), reflected in the diagonal. Reflection makes
the edge that depends on u the bottom one, which may be left free. Each tile keeps its name in the
puzzle. Constraints speak of the puzzle too, unless the board is `as_drawn`.
"""

from copy import copy
from dataclasses import replace

from csp_puzzles.model.boards.board import Board
from csp_puzzles.model.boards.tiling import Rows
from csp_puzzles.model.tiles.tile_sets import PIPE_LINES, TileSet

_TURNED = str.maketrans("IH", "HI")

REFLECTED_TILES = TileSet(
    replace(
        t,
        letter=t.letter.translate(_TURNED),
        north=t.west,
        east=t.south,
        south=t.east,
        west=t.north,
    )
    for t in PIPE_LINES
)


class ReflectedBoard(Board):
    """Its row i and column j are the puzzle's column i and row j."""

    reflected = True


def all_pipe_dreams(n: int, schubert: bool) -> ReflectedBoard:
    pipes = range(1, n + 1)
    return ReflectedBoard(REFLECTED_TILES, top=[0] * n, right=pipes, k=n, schubert=schubert)


def as_drawn(board: Board, without_y: bool) -> Board:
    """The same board of pipe dreams, with the view of their pictures."""
    drawn = copy(board)
    vars(drawn).update(as_drawn=True, without_y=without_y)
    return drawn


def reflected(rows: Rows) -> Rows:
    return tuple("".join(column).translate(_TURNED) for column in zip(*rows, strict=True))
