"""The paper's two R-matrices, and a symbolic proof of the Yang–Baxter equations (section 4)."""

import re
from dataclasses import dataclass
from itertools import product
from typing import Literal

from csp_puzzles.errors import InputError
from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.rules import rules_of
from csp_puzzles.model.tile_weights import parse_weight, symbols_of
from csp_puzzles.model.tiles import PIPE_TILES, Tile, TileSet
from csp_puzzles.weights.point import Ominus, Product, Symbol
from csp_puzzles.weights.quotient import Quotient, Quotients
from csp_puzzles.weights.values import exact
from csp_puzzles.weights.writing import Style

Kind = Literal["row", "col"]
Triple = tuple[int, ...]

# An R-matrix is a tile turned by 45°. For R_row, north is its NE corner, east SE, south SW and
# west NW. For R_col, north is NW, east NE, south SE and west SW.
_SHARED = [
    Tile("A", "A", 0, 0, 0, 0),
    Tile("A", "A", "a", "a", "a", "a"),
    Tile("B1", "1", "b", 0, 0, "b", when="b <= k"),
    Tile("B1", "1", 0, "c", "c", 0, when="k < c"),
    Tile("B1", "1", "a", "A", "A", "a", when="a < A"),
    Tile("B2", "2", 0, "b", "b", 0, when="b <= k", weight="1 + beta*x"),
    Tile("B2", "2", "c", 0, 0, "c", when="k < c", weight="1 + beta*x"),
    Tile("B2", "2", "A", "a", "a", "A", when="a < A", weight="1 + beta*x"),
    Tile("C", "C", "A", "a", "A", "a", when="a < A", weight="x"),
]
R_ROW = TileSet([*_SHARED, Tile("C", "C", 0, "a", 0, "a", weight="x")])
R_COL = TileSet([*_SHARED, Tile("C", "C", "a", 0, "a", 0, weight="x")])

# Each side applies three vertices to the labels (a1, a2, a3): which one, and at which pair.
_SIDES = {
    "row": ([("x", 0), ("y", 1), ("R", 0)], [("R", 1), ("y", 0), ("x", 1)]),
    "col": ([("R", 0), ("y", 1), ("x", 0)], [("x", 1), ("y", 0), ("R", 1)]),
}


@dataclass(frozen=True)
class Failure:
    """A case in which the two sides of a Yang–Baxter equation differ.

    Attributes
    ----------
    k : int
    boundary : tuple of int
        The labels (a1, a2, a3, b1, b2, b3).
    left, right : str
        The two sides, for `sympy.sympify` to read.

    Examples
    --------
    >>> yang_baxter("row", PIPE_TILES.with_weights(bump="beta"))[1][0].k
    1
    """

    k: int
    boundary: tuple[int, ...]
    left: str
    right: str


class Equation:
    """One Yang–Baxter equation, to look at one boundary at a time.

    Parameters
    ----------
    kind, tiles, r_matrix
        As for `yang_baxter`.
    k : int
    largest : int
        The largest label.

    Examples
    --------
    >>> Equation("row", k=3, largest=4).sides((1, 0, 4, 1, 4, 0))
    ('beta*x + 1', 'beta*x + 1')
    """

    def __init__(
        self,
        kind: Kind,
        k: int,
        largest: int,
        tiles: TileSet = PIPE_TILES,
        r_matrix: TileSet | None = None,
    ) -> None:
        if kind not in _SIDES:
            raise InputError('the equations are "row" and "col"')
        r_matrix = r_matrix or (R_ROW if kind == "row" else R_COL)
        k, largest = whole_number("k", k, 0), whole_number("largest", largest, 0)
        self._kind = kind
        self._ring = Quotients(["x", "y", *tiles.symbols, *r_matrix.symbols])
        self._vertices = {
            "x": self._vertex(tiles, largest, k, "x"),
            "y": self._vertex(tiles, largest, k, "y"),
            "R": self._vertex(r_matrix, largest, k, Ominus("x", "y", "beta")),
        }

    def _vertex(
        self, tiles: TileSet, largest: int, k: int, x: Symbol
    ) -> dict[Triple, list[tuple[Triple, Quotient]]]:
        weights = []
        for tile in tiles.tiles:
            weight = parse_weight(str(tile.weight))
            if symbols_of(weight) & {"t", "y"}:
                raise InputError(f"tile {tile.name}: here a weight may use x, but not t or y")
            factors = tuple(
                tuple(
                    (exact(c.numerator, c.denominator), tuple(x if s == "x" else s for s in m))
                    for m, c in factor
                )
                or ((0, ()),)
                for factor in weight
            )
            weights.append(self._ring.product(Product(1, factors)))
        vertex: dict[Triple, list[tuple[Triple, Quotient]]] = {}
        for r in rules_of(tiles, largest, k).all:
            vertex.setdefault((r.north, r.east), []).append(((r.west, r.south), weights[r.case]))
        return vertex

    def _side(self, side: int, inputs: Triple) -> dict[Triple, Quotient]:
        states = {inputs: self._ring.one}
        for name, p in _SIDES[self._kind][side]:
            following: dict[Triple, Quotient] = {}
            for labels, value in states.items():
                for outputs, weight in self._vertices[name].get(labels[p : p + 2], ()):
                    key, term = labels[:p] + outputs + labels[p + 2 :], value * weight
                    following[key] = following[key] + term if key in following else term
            states = following
        return states

    def sides(self, boundary: tuple[int, ...]) -> tuple[str, str]:
        """Compute both partition functions.

        Parameters
        ----------
        boundary : tuple of int
            The labels (a1, a2, a3, b1, b2, b3).

        Returns
        -------
        left, right : str
            In normal form, for `sympy.sympify` to read.

        Examples
        --------
        >>> Equation("col", k=0, largest=1).sides((0, 0, 0, 0, 0, 0))
        ('x*y', 'x*y')
        """
        zero, write = self._ring.number(0), Style("sympy").quotient
        inputs, outputs = tuple(boundary[:3]), tuple(boundary[3:])
        left, right = (write(self._side(s, inputs).get(outputs, zero).reduced()) for s in (0, 1))
        return left, right

    def _boundaries(self, inputs: Triple) -> list[Triple]:
        """Those where some side has a state; at the others both sides are 0."""
        return [inputs + out for out in sorted({*self._side(0, inputs), *self._side(1, inputs)})]


def yang_baxter(
    kind: Kind, tiles: TileSet = PIPE_TILES, r_matrix: TileSet | None = None
) -> tuple[int, list[Failure]]:
    """Prove a Yang–Baxter equation, or find the boundaries at which it fails.

    Three labels enter and no tile makes a new one, and tiles only compare labels. So three labels
    above any that the tiles name, with k in every gap, cover all cases up to order-isomorphism.

    Parameters
    ----------
    kind : {"row", "col"}
        Whether the R-matrix exchanges two rows or two columns.
    tiles : TileSet
    r_matrix : TileSet, optional
        By default the paper's, `R_ROW` or `R_COL`.

    Returns
    -------
    compared : int
        The number of boundaries at which some side has a state.
    failures : list of Failure
        If there is none, the equation is proved.

    Examples
    --------
    >>> yang_baxter("col")[1]
    []
    """
    named = [0]
    for tile in (*tiles.tiles, *(r_matrix or R_ROW).tiles):
        if not set(tile.letters) <= {tile.north, tile.east}:
            raise InputError(f"tile {tile.name} makes a new label, so no finite check is a proof")
        named += [side for side in tile.sides if isinstance(side, int)]
        named += map(int, re.findall(r"\b[0-9]+\b", tile.when))
    largest = max(named) + 3
    if largest > 12:
        raise InputError("for this check, tiles may name labels up to 9")
    compared, failures, all_zero = 0, [], True
    for k in range(largest + 1):
        equation = Equation(kind, k, largest, tiles, r_matrix)
        for inputs in product(range(largest + 1), repeat=3):
            for boundary in equation._boundaries(inputs):
                left, right = equation.sides(boundary)
                compared += 1
                all_zero &= left == right == "0"
                if left != right:
                    failures.append(Failure(k, boundary, left, right))
    if all_zero:
        raise InputError(
            f"both sides are 0 at every boundary, so this proves nothing: the R-matrix R_{kind} "
            "is 0, or the tiles are, or they have no labels in common"
        )
    return compared, failures
