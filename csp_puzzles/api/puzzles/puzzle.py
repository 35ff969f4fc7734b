"""Puzzles as users meet them, and the paper's two other forms: triangles and pipe dreams."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from operator import index
from typing import Any, cast

from csp_puzzles.api.puzzles.pictures import Drawn
from csp_puzzles.errors import InputError
from csp_puzzles.model.boards import row_words
from csp_puzzles.model.boards.board import Board, Key, pipe_board
from csp_puzzles.model.boards.tiling import Rows, Tiling, letters_of, rows_of, rule_numbers
from csp_puzzles.model.boards.views import TURNED_NAMES, View
from csp_puzzles.model.permutations.one_line import IDENTITY, Permutation, pad
from csp_puzzles.model.pipes.pipe_dreams import reflected
from csp_puzzles.model.tiles.tile_sets import PIPE_LINES, PIPE_TILES, TileSet
from csp_puzzles.render.figures.figure import Figure
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.values import At


class Puzzle(Drawn, Tiling):
    """One pipe puzzle. Problems make them, and `from_rows` reads one back.

    Rows and columns count from 1, as in a matrix. Two puzzles are equal if their boards and their
    tiles are.

    Attributes
    ----------
    board : Board
    rows : tuple of str
        The tiles' letters; or where those do not tell all, a word for each tile.
    w : tuple of int
        The permutation that the bottom edge spells, without trailing fixed points.

    Examples
    --------
    >>> from csp_puzzles import Problem
    >>> puzzle = Problem("21", "id", "id", k=2).find()
    >>> puzzle.rows, puzzle.tile(2, 2), puzzle.labels(2, 2)
    (('OF', 'FX'), 'cross', (2, 1, 2, 1))
    """

    @property
    def _puzzle(self) -> "Puzzle":
        return self

    @classmethod
    def from_rows(cls, board: Board, rows: Sequence[str]) -> "Puzzle":
        """Read a puzzle from its rows, as a stored result gives them, and check it.

        Parameters
        ----------
        board : Board
        rows : sequence of str
            Or one text, with / between the rows.

        Returns
        -------
        Puzzle
            On a board of `PipeDreams`, the `BumplessPipeDream` that has these rows.

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Puzzle.from_rows(Problem("21", "id", k=2).board, ["OF", "FX"]).w
        (1,)
        """
        if not isinstance(board, Board):
            raise InputError("give a Board, such as problem.board")
        rows = _as_rows(rows)
        kind = cast("type[Puzzle]", class_for(board, cls))
        if not board.is_lettered and (rules := row_words.read(board, rows)):
            return kind(board, rows_of(board, rules))
        if board.is_lettered and [len(row) for row in rows] == [board.width] * board.height:
            puzzle = kind(
                board, reflected(rows) if board.as_drawn and not board.reflected else rows
            )
            with suppress(KeyError):
                pairs = zip(rule_numbers(puzzle), board.allowed, strict=True)
                if all(table >> rule & 1 for rule, table in pairs):
                    return puzzle
        raise InputError(f"{'/'.join(rows)} is not a puzzle of this board")

    def triangle(self) -> "Triangle":
        """Give Knutson and Zinn-Justin's form of a puzzle with no empty tile on its diagonal.

        Returns
        -------
        Triangle

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("21", "id", "21", variables="double").find().triangle()
        <Triangle FJ/F>
        """
        return Triangle(self)


def _as_rows(rows: object) -> Rows:
    if isinstance(rows, str) and "/" in rows:
        return tuple(rows.split("/"))
    listed = tuple(rows) if isinstance(rows, Iterable) else (rows,)
    if not all(isinstance(row, str) for row in listed):
        raise InputError('the rows are a list of texts, such as ["OF", "FX"]')
    return listed


def _board_under(puzzle: object, form: str) -> Board:
    if not isinstance(puzzle, Tiling):
        raise InputError(f"{form} is made from a Puzzle; to read rows, use Puzzle.from_rows")
    return puzzle.board


class Optimum(Puzzle):
    """The puzzle that `Problem.find` returns when it optimizes.

    Attributes
    ----------
    objective : int
        The quantity's value for this puzzle.
    proved : bool
        False if a limit stopped the search, so that a better puzzle may exist.

    Examples
    --------
    >>> from csp_puzzles import Problem
    >>> Problem("21", "21").find(minimize="count(empty)").objective
    0
    """

    objective: int
    proved: bool


class ApproximateSample(Puzzle):
    """A true puzzle, drawn with nearly the right chance. Its pictures say so.

    Those with different values of `run` are independent.
    """

    _remark = "approximate sample"
    run: int


class _View(Drawn):
    """Another form of a puzzle. Two are equal if their puzzles are."""

    puzzle: Puzzle

    @property
    def _puzzle(self) -> Puzzle:
        return self.puzzle

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, type(self)) or isinstance(self, type(other))
        return isinstance(other, _View) and is_alike and self.puzzle == other.puzzle

    def __hash__(self) -> int:
        return hash(self.puzzle)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {'/'.join(self.rows)}>"


class Triangle(_View):
    """The part of a y = t puzzle on and above the diagonal: Knutson and Zinn-Justin's puzzle.

    Parameters
    ----------
    puzzle : Puzzle
        One of the paper's, with no empty tile on its diagonal.

    Attributes
    ----------
    rows : tuple of str
        The letters of each row, from the diagonal on.
    left, right, bottom : tuple of int
        The labels on the three sides, each read from left to right.

    Examples
    --------
    >>> from csp_puzzles import Problem
    >>> problem = Problem("42135", "14532", "53412", variables="double")
    >>> triangle = Triangle.from_rows(problem.board, ["FXJOI", "IFHX", "IFJ", "IF", "I"])
    >>> triangle.left, triangle.right, triangle.bottom
    ((0, 5, 4, 0, 3), (0, 2, 0, 1, 0), (4, 5, 2, 3, 1))
    >>> triangle.puzzle.rows
    ('FXJOI', 'IIFHX', 'IIIFJ', 'IIIIF', 'IIIII')
    """

    def __init__(self, puzzle: Puzzle) -> None:
        board = _board_under(puzzle, "a Triangle")
        is_square = board.height == board.width and board.is_lettered
        if board.as_drawn or not (board.tiles.obeys_restrictions and board.has_pipes and is_square):
            raise InputError("only the paper's puzzles have a triangular form")
        if not all(any(puzzle.labels(i, i)) for i in range(1, board.width + 1)):
            raise InputError("a puzzle with an empty tile on its diagonal has no triangular form")
        self.puzzle = puzzle
        self.rows = tuple(row[i:] for i, row in enumerate(puzzle.rows))
        self.left, self.right, self.bottom = board.top, board.right, puzzle.bottom

    @classmethod
    def from_rows(cls, board: Board, rows: Sequence[str]) -> "Triangle":
        """Read a triangle from its letters. Below the diagonal, its puzzle's tiles are vertical.

        Parameters
        ----------
        board : Board
        rows : sequence of str

        Returns
        -------
        Triangle

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Triangle.from_rows(Problem("21", "id", "21").board, ["FJ", "F"]).puzzle.rows
        ('FJ', 'IF')
        """
        return cls(Puzzle.from_rows(board, ["I" * i + row for i, row in enumerate(_as_rows(rows))]))

    def _figure(self) -> Figure:
        return replace(super()._figure(), triangle=True)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"left": self.left, "right": self.right, "bottom": self.bottom}


# A reflected puzzle breaks the tiles' conditions on labels. To draw it, the shapes are enough.
_SHAPES = TileSet(dict.fromkeys(replace(t, when="", weight="1") for t in PIPE_LINES))


class BumplessPipeDream(_View):
    """A bumpless pipe dream, drawn the standard way round. Its weight is in x and y.

    Parameters
    ----------
    puzzle : Puzzle
        One for (u, id, id) with k = n. The pipe dream is its reflection in the diagonal.

    Attributes
    ----------
    rows : tuple of str
    u : tuple of int
        Its permutation.
    objective, proved
        Only for one that `PipeDreams.find` has optimized, as for `Optimum`.

    Examples
    --------
    >>> from csp_puzzles import bumpless_pipe_dreams
    >>> next(bumpless_pipe_dreams("21")).weight("y=0")
    x1
    """

    def __init__(self, puzzle: Puzzle) -> None:
        if isinstance(puzzle, FoundPipeDream):  # it is one already, and must not be reflected again
            puzzle = puzzle.puzzle
        board = _board_under(puzzle, "a BumplessPipeDream")
        if (
            not (board.has_pipes and board.is_lettered)
            or any(board.top)
            or puzzle.bottom != tuple(sorted(board.right))
        ):
            raise InputError(
                "only a puzzle for (u, id, id) with k = n is a reflected pipe dream; "
                "give k=n, or use bumpless_pipe_dreams"
            )
        self.puzzle = puzzle
        self.rows = reflected(puzzle.rows)

    @property
    def u(self) -> tuple[int, ...]:
        return self.puzzle.board.w_of(self.puzzle.board.right)

    def tile(self, i: int, j: int) -> str:
        """Give the name of the tile in a cell, as it is drawn.

        Parameters
        ----------
        i, j : int
            The row and the column, from 1.

        Returns
        -------
        str

        Examples
        --------
        >>> from csp_puzzles import PipeDreams
        >>> PipeDreams("1423").where("tile[2,3] == empty").find().tile(2, 3)
        'empty'
        """
        View(self.puzzle.board.rectangle).spot(index(i), index(j))  # refuses a cell off the board
        return TURNED_NAMES.get(name := self.puzzle.tile(j, i), name)

    def count(self, tile: object) -> int:
        """Count the tiles of one kind, as they are drawn.

        Parameters
        ----------
        tile : str
            Its name.

        Returns
        -------
        int

        Examples
        --------
        >>> from csp_puzzles import PipeDreams
        >>> PipeDreams("321").find().count("empty")
        3
        """
        return self.puzzle.count(TURNED_NAMES.get(str(tile), tile))

    def _point(self, at: At | None) -> Point:
        return Point.of(self.puzzle.board).in_x(False).at(at)

    def _figure(self) -> Figure:
        board = self.puzzle.board
        right = [board.right.index(label) + 1 for label in range(1, board.width + 1)]
        turned = Tiling(Board(_SHAPES, top=board.top, right=right), self.rows)
        shaded = {(j, i): kind for (i, j), kind in super()._figure().shaded.items()}
        return Figure(turned, shaded)

    def _fields(self) -> dict[str, Any]:
        return {"w": self.u, "rows": self.rows}


class FoundPipeDream(BumplessPipeDream, Tiling):
    """A tiling of a board that is `as_drawn`. The engines see its puzzle, and users its picture."""

    def __init__(self, board: Board, rows: Rows, w: Key | None = None) -> None:
        Tiling.__init__(self, board, rows, w)

    @cached_property
    def puzzle(self) -> Puzzle:  # type: ignore[override]
        return unreflected(self)

    @cached_property
    def rows(self) -> Rows:  # type: ignore[override]
        return letters_of(self) if self.board.reflected else reflected(letters_of(self))

    @property
    def bottom(self) -> Key:
        return tuple(range(1, self.board.width + 1))

    def labels(self, i: int, j: int) -> tuple[Any, ...]:
        """North, east, south and west, as drawn. Pipe a starts at the bottom of column a."""
        self.tile(i, j)  # refuses a cell off the board
        numbers = (0, *pad(self.w, self.board.width))
        return tuple(numbers[a] for a in self.puzzle.labels(j, i)[::-1])

    def __repr__(self) -> str:
        return f"<BumplessPipeDream {'/'.join(self.rows)}>"

    def _point(self, at: At | None) -> Point:
        return Point.of(self.puzzle.board).in_x(self.board.without_y).at(at)


def class_for(board: Board, usual: type[Puzzle] = Puzzle) -> type[Tiling]:
    return FoundPipeDream if board.as_drawn else usual


def remade(tiling: Tiling, kind: type[Puzzle], **attributes: object) -> Any:
    """As an `Optimum` or an `ApproximateSample`; a pipe dream just gains their attributes."""
    made = class_for(tiling.board, kind)(tiling.board, letters_of(tiling))
    vars(made).update(attributes)
    return made


def unreflected(found: Tiling) -> Puzzle:
    """For one from any board of pipe dreams, the puzzle for (u, id, id)."""
    board, letters = found.board, letters_of(found)
    if board.reflected or board.as_drawn:
        letters = reflected(letters) if board.reflected else letters
        board = _board_of(found.w, board.width, board.schubert)
    puzzle, run = Puzzle(board, letters), getattr(found, "run", None)
    return remade(puzzle, ApproximateSample, run=run) if run else puzzle


@lru_cache(maxsize=32)
def _board_of(u: Permutation, n: int, schubert: bool) -> Board:
    kind: Any = {"schubert": schubert, "variables": "triple"}
    return pipe_board(PIPE_TILES, u, IDENTITY, IDENTITY, k=n, n=n, **kind)


def pipe_dream_of(found: Tiling) -> BumplessPipeDream:
    return found if isinstance(found, FoundPipeDream) else BumplessPipeDream(unreflected(found))
