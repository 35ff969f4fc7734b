"""The paper's boards: that of a product, and those of bumpless pipe dreams."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from csp_puzzles.model.boards.board import Board, Variables
from csp_puzzles.model.boards.orientation import PLAIN, Orientation
from csp_puzzles.model.boards.tiling import Tiling
from csp_puzzles.model.permutations.one_line import IDENTITY, Permutation, inverse, pad
from csp_puzzles.model.pipes.orientation import TURNED_LETTERS, PipeDreamOrientation
from csp_puzzles.model.tiles.tile_sets import PIPE_LINES, PIPE_TILES, TileSet

REFLECTED_TILES = TileSet(
    replace(
        t,
        letter=t.letter.translate(TURNED_LETTERS),
        north=t.west,
        east=t.south,
        south=t.east,
        west=t.north,
    )
    for t in PIPE_LINES
)
# A reflected puzzle breaks the tiles' conditions on labels. To draw it, their strands are enough.
_STRANDS = TileSet(dict.fromkeys(replace(t, when="", weight="1") for t in PIPE_LINES))


def pipe_board(
    tiles: TileSet,
    u: Permutation,
    v: Permutation,
    w: Permutation | None,
    *,
    k: int,
    n: int,
    schubert: bool,
    variables: Variables = "triple",
    orientation: Orientation = PLAIN,
) -> Board:
    """θ_v on top, κ_u on the right and η_w at the bottom."""
    return Board(
        tiles,
        top=[a if a > k else 0 for a in inverse(pad(v, n))],
        right=[a if a <= k else 0 for a in inverse(pad(u, n))],
        bottom=None if w is None else inverse(pad(w, n)),
        k=k,
        schubert=schubert,
        variables=variables,
        orientation=orientation,
    )


@lru_cache(maxsize=32)
def board_of(u: Permutation, n: int, schubert: bool, orientation: Orientation = PLAIN) -> Board:
    """That of the puzzles for (u, id, id), where every pipe enters on the right."""
    kind: Any = {"schubert": schubert, "orientation": orientation}
    return pipe_board(PIPE_TILES, u, IDENTITY, IDENTITY, k=n, n=n, **kind)


class ReflectedBoard(Board):
    """That of all the pipe dreams of S_n."""


def all_pipe_dreams(n: int, schubert: bool, orientation: PipeDreamOrientation) -> ReflectedBoard:
    kind: Any = {"schubert": schubert, "orientation": replace(orientation, reflected=True)}
    return ReflectedBoard(REFLECTED_TILES, top=[0] * n, right=range(1, n + 1), k=n, **kind)


def is_of_all_permutations(board: Board) -> bool:
    return isinstance(board, ReflectedBoard)


def picture_of(dream: Tiling) -> Tiling:
    """A pipe dream as a plain tiling, in which each cell is where it is drawn."""
    board = dream.board
    right = [board.orientation.picture_label(row, dream) for row in range(1, board.width + 1)]
    return Tiling(Board(_STRANDS, top=[0] * board.width, right=right), dream.rows)
