"""Puzzles as users meet them: with a weight and a picture, and in the paper's two other forms."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from csp_puzzles.api.provenance import Provenance
from csp_puzzles.errors import InputError, LimitError, note
from csp_puzzles.model.board import Board, pipe_board
from csp_puzzles.model.permutations import IDENTITY, one_line, order_key
from csp_puzzles.model.reflection import reflected
from csp_puzzles.model.rules import members
from csp_puzzles.model.tables import plain_tables
from csp_puzzles.model.tile_weights import parse_weight
from csp_puzzles.model.tiles import PIPE_TILES, TileSet
from csp_puzzles.model.tiling import Rows, Tiling, factors_of, rule_numbers, weighted_cells
from csp_puzzles.render.figure import LARGEST_SHEET, Figure, kind_of
from csp_puzzles.render.layout import Layout
from csp_puzzles.weights.point import Point, Product
from csp_puzzles.weights.values import At
from csp_puzzles.weights.writing import Style

PictureFormat = Literal["text", "svg", "tikz"]


class Drawn:
    """A weight and a picture, shared by puzzles, triangles and bumpless pipe dreams."""

    rows: Rows

    @property
    def _puzzle(self) -> "Puzzle":
        raise NotImplementedError

    def _point(self, at: At | None) -> Point:
        return Point.of(self._puzzle.board, at)

    def _figure(self) -> Figure:
        # The shade follows the tile's general weight, so --schubert or --single does not change it.
        weights = [parse_weight(str(tile.weight)) for tile in self._puzzle.board.tiles.tiles]
        kinds = list(map(kind_of, weights))
        return Figure(self._puzzle, {(i, j): kinds[c] for i, j, c in weighted_cells(self._puzzle)})

    def _fields(self) -> dict[str, Any]:
        return {"w": self._puzzle.w, "rows": self.rows}

    def _weight(self, point: Point) -> Product:
        return point.product(tuple(factors_of(self._puzzle)))

    def weight(self, at: At | None = None) -> Any:
        """Multiply the weights of the tiles.

        Parameters
        ----------
        at : str or mapping, optional
            Exact values, as for `Problem.expand`.

        Returns
        -------
        sympy.Expr

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("21", "id", "id").find().weight()
        (t1 - y1)/(beta*y1 + 1)
        """
        from csp_puzzles.weights import to_sympy

        return to_sympy.product(self._weight(self._point(at)))

    def draw(
        self, format: PictureFormat = "text", *, weights: bool = False, monochrome: bool = False
    ) -> str:
        """Draw the picture.

        Parameters
        ----------
        format, weights, monochrome
            As for `sheet`.

        Returns
        -------
        str

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> print(Problem("21", "id", "id", k=2).find().draw())
        ░░░ ╭─ 2
         ╭──┼─ 1
         1  2
        """
        return sheet([self], format, weights=weights, monochrome=monochrome)

    def __str__(self) -> str:
        return self.draw().rstrip("\n")

    def _repr_svg_(self) -> str:
        return self.draw("svg")


class Puzzle(Drawn, Tiling):
    """One pipe puzzle. Problems make them, and `from_rows` reads one back.

    Rows and columns count from 1, as in a matrix. Two puzzles are equal if their boards and their
    tiles are.

    Attributes
    ----------
    board : Board
    rows : tuple of str
        The tiles' letters.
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
        """Read a puzzle from its letters, as a stored result gives them, and check it.

        Parameters
        ----------
        board : Board
        rows : sequence of str

        Returns
        -------
        Puzzle

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Puzzle.from_rows(Problem("21", "id", k=2).board, ["OF", "FX"]).w
        (1,)
        """
        puzzle = cls(board, tuple(rows))
        try:
            if [len(row) for row in rows] == [board.width] * board.height and all(
                rule in members(table)
                for rule, table in zip(rule_numbers(puzzle), plain_tables(board), strict=True)
            ):
                return puzzle
        except KeyError:
            pass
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


class _View(Drawn):
    """Another form of a puzzle. Two are equal if their puzzles are."""

    puzzle: Puzzle

    @property
    def _puzzle(self) -> Puzzle:
        return self.puzzle

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.puzzle == other.puzzle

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
        board = puzzle.board
        if not (board.tiles.obeys_restrictions and board.has_pipes and board.height == board.width):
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
        return cls(Puzzle.from_rows(board, ["I" * i + row for i, row in enumerate(rows)]))

    def _figure(self) -> Figure:
        return replace(super()._figure(), triangle=True)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"left": self.left, "right": self.right, "bottom": self.bottom}


# A reflected puzzle breaks the tiles' conditions on labels. To draw it, the shapes are enough.
_SHAPES = TileSet(dict.fromkeys(replace(t, when="", weight="1") for t in PIPE_TILES.tiles))


class BumplessPipeDream(_View):
    """A bumpless pipe dream, drawn the standard way round. Its weight is in x and y.

    Parameters
    ----------
    puzzle : Puzzle
        One for (u, id, id). The pipe dream is its reflection in the diagonal.

    Attributes
    ----------
    rows : tuple of str
    u : tuple of int
        Its permutation.

    Examples
    --------
    >>> from csp_puzzles import bumpless_pipe_dreams
    >>> next(bumpless_pipe_dreams("21")).weight("y=0")
    x1
    """

    def __init__(self, puzzle: Puzzle) -> None:
        self.puzzle = puzzle
        self.rows = reflected(puzzle.rows)

    @property
    def u(self) -> tuple[int, ...]:
        return self.puzzle.board.w_of(self.puzzle.board.right)

    def _point(self, at: At | None) -> Point:
        return replace(Point.of(self.puzzle.board), t_name="x").at(at)

    def _figure(self) -> Figure:
        board = self.puzzle.board
        right = [board.right.index(label) + 1 for label in range(1, board.width + 1)]
        turned = Tiling(Board(_SHAPES, top=board.top, right=right), self.rows)
        shaded = {(j, i): kind for (i, j), kind in super()._figure().shaded.items()}
        return Figure(turned, shaded, t_name="x")

    def _fields(self) -> dict[str, Any]:
        return {"w": self.u, "rows": self.rows}


def unreflected(found: Puzzle) -> Puzzle:
    """For one from the board of all pipe dreams, the puzzle for (u, id, id)."""
    board = found.board
    if not board.reflected:
        return found
    n, kind = board.width, {"schubert": board.schubert, "variables": board.variables}
    own = pipe_board(PIPE_TILES, found.w, IDENTITY, IDENTITY, k=n, n=n, **kind)  # type: ignore[arg-type]
    return Puzzle(own, reflected(found.rows))


def fields_of(picture: Drawn, weights: Point | None) -> dict[str, Any]:
    """Its JSON fields, with its weight if there is a point to take it at."""
    weight = {"weight": Style("sympy").product(picture._weight(weights))} if weights else {}
    return picture._fields() | weight


def figure_of(picture: Drawn, name_w: bool = False, weights: Point | None = None) -> Figure:
    """What to draw, with w and the weight below it if they are wanted."""
    puzzle = picture._puzzle
    text = [f"w = {one_line(picture._fields()['w'])}"] if name_w and puzzle.board.has_pipes else []
    latex = list(text)
    if weights:
        text.append(Style("text", by_number=True).product(picture._weight(weights)))
        latex.append(Style("latex", by_number=True).product(picture._weight(weights)))
    return replace(picture._figure(), caption="\n".join(text), latex_caption=latex)


def in_sheet_order(pictures: Iterable[Drawn]) -> list[Drawn]:
    """By w, and then with the fewest bumps first, so that a figure is the same each time."""

    def key(picture: Drawn) -> Any:
        board, w = picture._puzzle.board, picture._fields()["w"]
        bumps = "".join(picture.rows).count(board.tiles.letter_of.get("bump", "/"))
        return order_key(w) if board.has_pipes else (0, w), bumps, picture.rows

    return sorted(pictures, key=key)


def capped(pictures: Iterable[Drawn]) -> list[Drawn]:
    kept = list(islice(pictures, LARGEST_SHEET + 1))
    if len(kept) > LARGEST_SHEET:
        raise LimitError(
            f"a sheet holds {LARGEST_SHEET} pictures at most; choose some with --limit"
        )
    return kept


def sheet(
    pictures: Iterable[Drawn],
    format: PictureFormat = "svg",
    *,
    weights: bool = False,
    monochrome: bool = False,
    columns: int | None = None,
    cell_size: float | None = None,
    standalone: bool = False,
) -> str:
    """Draw up to 200 puzzles, triangles or bumpless pipe dreams as one picture.

    Parameters
    ----------
    pictures : iterable
        A list or a tuple keeps its order. Any other is set by w, and then by the number of bumps.
    format : {"svg", "tikz", "text"}
    weights : bool
        Write each one's weight below it.
    monochrome : bool
        Draw every pipe in black.
    columns : int, optional
    cell_size : float, optional
        In centimetres. TikZ takes less where that would not fit the line.
    standalone : bool
        For TikZ, give a whole LaTeX document.

    Returns
    -------
    str

    Examples
    --------
    >>> from csp_puzzles import Problem
    >>> sheet(Problem("42135", "14532", "53412").puzzles(), "tikz").count("begin{tikzpicture}")
    9
    """
    from csp_puzzles.render import latex, svg, text, tikz

    kept, layout = capped(pictures), Layout.of(columns, cell_size)
    kept = kept if isinstance(pictures, Sequence) else in_sheet_order(kept)
    figures = [figure_of(p, False, p._point(None) if weights else None) for p in kept]
    own_tiles = any(p._puzzle.board.tiles != PIPE_TILES for p in kept)
    if format not in ("svg", "tikz", "text"):
        raise InputError('a picture is "text", "svg" or "tikz"')
    if standalone and format != "tikz":
        raise InputError('standalone is for the format "tikz"')
    if format == "text":
        if any(layout):
            note("columns and cell_size are not used in text")
        return "\n".join(text.bands(figures, width=100))
    remarks = Provenance(own_tiles=own_tiles).labels(sums=False)
    drawn = (svg.svg if format == "svg" else tikz.tikz)(figures, monochrome, remarks, layout)
    return latex.document(drawn, remarks, "tikz") if standalone else drawn
