"""Puzzles as users meet them: with a weight and a picture, and in the paper's two other forms."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from csp_puzzles.errors import InputError, LimitError
from csp_puzzles.model.board import Board
from csp_puzzles.model.permutations import one_line
from csp_puzzles.model.rules import members
from csp_puzzles.model.tables import plain_tables
from csp_puzzles.model.tiles import PIPE_TILES, TileSet
from csp_puzzles.model.tiling import Rows, Tiling, factors_of, rule_numbers, weighted_cells
from csp_puzzles.provenance import Provenance
from csp_puzzles.render.figure import LARGEST_SHEET, Figure
from csp_puzzles.weights.point import At, Point
from csp_puzzles.weights.writing import Style, StyleName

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
        return Figure(self._puzzle, frozenset((i, j) for i, j, _ in weighted_cells(self._puzzle)))

    def _fields(self) -> dict[str, Any]:
        return {"w": self._puzzle.w, "rows": self.rows}

    def _write_weight(self, style: StyleName, point: Point) -> str:
        return Style(style).product(point.product(tuple(factors_of(self._puzzle))))

    def _captioned(self, name_w: bool, point: Point | None) -> Figure:
        w = [f"w = {one_line(self._puzzle.w)}"] * (name_w and self._puzzle.board.has_pipes)
        text = [self._write_weight("text", point)] if point else []
        latex = [self._write_weight("latex", point)] if point else []
        caption, lines = "\n".join(w + text), (f"${line}$" for line in w + latex)
        return replace(self._figure(), caption=caption, latex_caption=r"\\ ".join(lines))

    def weight(self, at: At | None = None) -> Any:
        """The product of the tiles' weights, as a sympy expression.

        >>> from csp_puzzles import Problem
        >>> Problem("21", "id", "id").find().weight()
        (t1 - y1)/(beta*y1 + 1)
        """
        from csp_puzzles.weights import to_sympy

        return to_sympy.product(self._point(at).product(tuple(factors_of(self._puzzle))))

    def draw(
        self, format: PictureFormat = "text", *, weights: bool = False, monochrome: bool = False
    ) -> str:
        """The picture, with the weight below it if asked.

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
    """One pipe puzzle. `rows` holds its letters, and `w` the permutation at its bottom.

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
        """The puzzle with these letters, as a stored result gives them; checked against the rules.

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
        """Knutson and Zinn-Justin's form, for a puzzle with no empty tile on its diagonal."""
        return Triangle(self)


class Optimum(Puzzle):
    """What `find` returns when optimizing. `proved` is False if a limit stopped the search."""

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
    """The part of a y = t puzzle on and above the diagonal; each word is read left to right.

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
        """The map back: below the diagonal every tile is vertical."""
        return cls(Puzzle.from_rows(board, ["I" * i + row for i, row in enumerate(rows)]))

    def _figure(self) -> Figure:
        return replace(super()._figure(), triangle=True)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"left": self.left, "right": self.right, "bottom": self.bottom}


# Reflection reverses the restrictions, so a picture needs only the shapes of the tiles.
_SHAPES = TileSet(dict.fromkeys(replace(t, when="", weight="1") for t in PIPE_TILES.tiles))


class BumplessPipeDream(_View):
    """A puzzle for (u, id, id), reflected in its diagonal. Its weight is in x and y."""

    def __init__(self, puzzle: Puzzle) -> None:
        self.puzzle = puzzle
        turned = str.maketrans("IH", "HI")
        self.rows = tuple("".join(c).translate(turned) for c in zip(*puzzle.rows, strict=True))

    @property
    def u(self) -> tuple[int, ...]:
        return self.puzzle.board.w_of(self.puzzle.board.right)

    def _point(self, at: At | None) -> Point:
        return replace(Point.of(self.puzzle.board), t_name="x").at(at)

    def _figure(self) -> Figure:
        board = self.puzzle.board
        right = [board.right.index(label) + 1 for label in range(1, board.width + 1)]
        reflected = Tiling(Board(_SHAPES, top=board.top, right=right), self.rows)
        return Figure(reflected, frozenset((j, i) for i, j in super()._figure().shaded))

    def _fields(self) -> dict[str, Any]:
        return {"w": self.u, "rows": self.rows}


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
) -> str:
    """Up to 200 puzzles, triangles or bumpless pipe dreams, as one picture.

    >>> from csp_puzzles import Problem
    >>> sheet(Problem("42135", "14532", "53412").puzzles(), "tikz").count("begin{tikzpicture}")
    9
    """
    from csp_puzzles.render import svg, text, tikz

    kept = capped(pictures)
    figures = [p._captioned(False, p._point(None) if weights else None) for p in kept]
    own_tiles = any(p._puzzle.board.tiles != PIPE_TILES for p in kept)
    if format == "text":
        return "\n".join(text.bands(figures, width=100))
    if format not in ("svg", "tikz"):
        raise InputError('a picture is "text", "svg" or "tikz"')
    return (svg.svg if format == "svg" else tikz.tikz)(
        figures, monochrome, Provenance(own_tiles=own_tiles).labels(sums=False)
    )
