"""Tile sets as data, and the one place where the paper's tiles are written down."""

import ast
import numbers
import operator
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise, product

from csp_puzzles.errors import InputError, note, suggestion
from csp_puzzles.model.integers import integer, is_integer
from csp_puzzles.model.syntax import Formula
from csp_puzzles.model.tile_weights import PLACED_SYMBOLS, parse_weight, symbols_of

Side = int | str
Labels = tuple[int, int, int, int]
SIDES = ("north", "east", "south", "west")
NORTH, EAST, SOUTH, WEST = range(4)

_Comparison = tuple[Side, Callable[[int, int], bool], Side]
_OPERATORS: dict[type, Callable[[int, int], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


@dataclass(frozen=True)
class Tile:
    """One line of a table of tiles. A name may take several lines, for its several cases.

    Parameters
    ----------
    name : str
        One word, by which constraints know the tile.
    letter : str
        One character, which stands for it in a puzzle's rows.
    north, east, south, west : int or str
        A fixed label, 0 for no pipe; or a letter that ranges over the positive labels.
    when : str
        Comparisons of those letters, numbers and k, joined by "and".
    weight : str or int
        A polynomial in beta, in the cell's x = t ⊖ y, t and y, and in symbols of your own.

    Examples
    --------
    >>> list(Tile("cross", "X", "a", "b", "a", "b", when="b < a").labellings(2, k=0))
    [(2, 1, 2, 1)]
    """

    name: str
    letter: str
    north: Side
    east: Side
    south: Side
    west: Side
    when: str = ""
    weight: str | int = "1"

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.isascii() and self.name.isidentifier()):
            raise InputError(f"a tile's name must be one word, not {self.name!r}")
        letter = self.letter
        if not (isinstance(letter, str) and re.fullmatch("[A-Za-z0-9]", letter)):
            raise InputError(f"tile {self.name}: its letter must be one of A to Z, a to z, 0 to 9")
        for name, side in zip(SIDES, self.sides, strict=True):
            if is_integer(side) and integer(side) >= 0:
                object.__setattr__(self, name, integer(side))
            elif not (isinstance(side, str) and side.isidentifier() and side != "k"):
                raise InputError(
                    f"tile {self.name}: a side is a label from 0 up or a letter other than k, "
                    f"not {side!r}"
                )
        if is_integer(self.weight):
            object.__setattr__(self, "weight", integer(self.weight))
        elif isinstance(self.weight, numbers.Rational):
            object.__setattr__(self, "weight", str(self.weight))
        if not (isinstance(self.when, str) and isinstance(self.weight, str | int)):
            raise InputError(f"tile {self.name}: give its condition and its weight as text")
        for name in sorted(symbols_of(parse_weight(str(self.weight)))):
            if re.fullmatch("(beta|[xty]){2,}", name):
                spelled = "*".join(re.findall("beta|[xty]", name))
                note(f"{name} is read as one symbol of your own; for the product, write {spelled}")
        _comparisons(self.when, self.letters)

    @property
    def sides(self) -> tuple[Side, Side, Side, Side]:
        return self.north, self.east, self.south, self.west

    @property
    def letters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(side for side in self.sides if isinstance(side, str)))

    def labellings(self, largest: int, k: int) -> Iterator[Labels]:
        """Every (north, east, south, west) that this line allows with labels up to `largest`."""
        comparisons = _comparisons(self.when, self.letters)
        named = (*self.sides, "k", *(side for a, _, b in comparisons for side in (a, b)))
        fixed = [name for name in dict.fromkeys(named) if name not in self.letters]
        place = {name: i for i, name in enumerate((*self.letters, *fixed))}
        ranges = [range(1, largest + 1)] * len(self.letters)
        rows = list(product(*ranges, *([k if name == "k" else int(name)] for name in fixed)))
        for left, holds, right in comparisons:
            a, b = place[left], place[right]
            rows = [row for row in rows if holds(row[a], row[b])]
        return map(operator.itemgetter(*(place[side] for side in self.sides)), rows)


@lru_cache(maxsize=1024)
def _comparisons(when: str, letters: tuple[str, ...]) -> list[_Comparison]:
    if not when.strip():
        return []
    formula = Formula(when)

    def side(node: ast.expr) -> Side:
        match node:
            case ast.Name(name) if name == "k" or name in letters:
                return name
            case ast.Constant(int(value)):
                return value
        raise formula.error(node, f"expected a number or one of {', '.join((*letters, 'k'))}")

    def read(node: ast.expr) -> list[_Comparison]:
        match node:
            case ast.BoolOp(ast.And(), values):
                return [comparison for value in values for comparison in read(value)]
            case ast.Compare(left, signs, rest) if all(type(s) in _OPERATORS for s in signs):
                pairs = zip(signs, pairwise([left, *rest]), strict=True)
                return [(side(a), _OPERATORS[type(sign)], side(b)) for sign, (a, b) in pairs]
        raise formula.error(node, "a tile's condition is comparisons joined by and")

    return read(formula.tree)


@dataclass(frozen=True, init=False)
class TileSet:
    """A table of tiles. `PIPE_TILES` is the paper's.

    Parameters
    ----------
    tiles : iterable of Tile

    Examples
    --------
    >>> PIPE_TILES.with_weights(bump="q").symbols
    ('beta', 'q')
    """

    tiles: tuple[Tile, ...]

    def __init__(self, tiles: Iterable[Tile]) -> None:
        object.__setattr__(self, "tiles", tuple(tiles))
        if not self.tiles or not all(isinstance(tile, Tile) for tile in self.tiles):
            raise InputError("a tile set is a list of one Tile or more")
        pairs = {(tile.name, tile.letter) for tile in self.tiles}
        if not len(pairs) == len(self.letter_of) == len(set(self.letter_of.values())):
            raise InputError("each tile name needs one letter, and each letter one name")

    @cached_property
    def letter_of(self) -> dict[str, str]:
        return {tile.name: tile.letter for tile in self.tiles}

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """beta, then the other symbols in the weights that are the same in every cell."""
        found = {name for t in self.tiles for name in symbols_of(parse_weight(str(t.weight)))}
        return ("beta", *sorted(found - PLACED_SYMBOLS - {"beta"}))

    @cached_property
    def obeys_restrictions(self) -> bool:
        """Whether every tile is one of the paper's, whatever its weight."""
        shapes = {(tile.sides, tile.when) for tile in PIPE_TILES.tiles}
        return all((tile.sides, tile.when) in shapes for tile in self.tiles)

    def with_weights(self, /, **weights: str | int) -> "TileSet":
        """Change the weights of some tiles.

        Parameters
        ----------
        **weights : str or int
            By a tile's name, the new weight for all its cases.

        Returns
        -------
        TileSet

        Examples
        --------
        >>> PIPE_TILES.with_weights(empty=2).tiles[0].weight
        2
        """
        for name in weights:
            self.require(name)
        return TileSet(replace(t, weight=weights.get(t.name, t.weight)) for t in self.tiles)

    def require(self, name: str) -> str:
        """The letter of the tile with this name."""
        if name not in self.letter_of:
            raise InputError(f"unknown tile {name}; {suggestion(name, self.letter_of)}")
        return self.letter_of[name]


# Table 1 of Fan, Guo and Xiong. The three restrictions are the conditions on cross and bump.
PIPE_TILES = TileSet(
    [
        Tile("empty", "O", 0, 0, 0, 0, weight="x"),
        Tile("vertical", "I", "a", 0, "a", 0),
        Tile("horizontal", "H", 0, "b", 0, "b"),
        Tile("cross", "X", "a", "b", "a", "b", when="b < a"),
        Tile("elbow_nw", "J", "a", 0, 0, "a", when="a <= k", weight="1 + beta*x"),
        Tile("elbow_nw", "J", "a", 0, 0, "a", when="k < a"),
        Tile("elbow_se", "F", 0, "b", "b", 0, when="b <= k"),
        Tile("elbow_se", "F", 0, "b", "b", 0, when="k < b", weight="1 + beta*x"),
        Tile("bump", "B", "a", "b", "b", "a", when="b < a <= k", weight="beta"),
        Tile("bump", "B", "a", "b", "b", "a", when="k < b < a", weight="beta"),
        Tile("bump", "B", "a", "b", "b", "a", when="a <= k < b", weight="beta*(1 + beta*x)"),
    ]
)
