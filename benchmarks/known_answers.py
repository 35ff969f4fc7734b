"""Seeded problems past the exact limit, whose answers a formula or a transfer matrix gives."""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations, product
from math import factorial, log2, prod
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat

from csp_puzzles import Board, Piece, PipeDreams, Problem, Tile, TileSet, TriangleBoard


class Known(NamedTuple):
    problem: Any
    log2: float
    at: Any = None  # the point at which it is weighed
    share: tuple[int, int, float] | None = None  # a row, a column, and the share of tile c0 there


def _by_formula(u: list[int]) -> Known:
    dreams = PipeDreams(u, schubert=True)
    return Known(dreams, log2(dreams.count()))


def vexillary(chance: random.Random) -> Known:
    """Each value in turn goes to a random place at which it is not the 4 of a 2143."""
    n = chance.randint(40, 60)
    fixed, v = chance.randint(n // 8, n // 4), list[int]()
    while len(v) < n - fixed:
        # The least 2 of a 21 before each place. No 3 above it may follow.
        twos = [
            min((a for a, b in combinations(v[:i], 2) if a > b), default=n)
            for i in range(len(v) + 1)
        ]
        places = [i for i, two in enumerate(twos) if max(v[i:], default=0) < two]
        v.insert(chance.choice(places), len(v) + 1)
    return _by_formula([*range(1, fixed + 1), *(fixed + a for a in v)])


def avoiding_321(chance: random.Random) -> Known:
    """Two increasing sequences, of which one tends to come first and to have the larger values."""
    n = chance.randint(40, 60)
    places, values = (
        sorted(range(n), key=lambda i, sign=sign: chance.gauss(sign * i, n / 2)) for sign in (1, -1)
    )
    u = [0] * n
    for part in (slice(n // 2), slice(n // 2, n)):
        for place, value in zip(sorted(places[part]), sorted(values[part]), strict=True):
            u[place] = value + 1
    return _by_formula(u)


def schur(chance: random.Random) -> Known:
    """A Grassmannian permutation's polynomial at a point, as a ratio of two alternants."""
    n = chance.randint(30, 40)
    first = sorted(chance.sample(range(1, n + 1), n // 2))
    u, xs = first + sorted({*range(1, n + 1)} - {*first}), chance.sample(range(20, 80), n)
    above, below = (
        fmpz_mat([[x**power for power in powers] for x in xs[: n // 2]]).det()
        for powers in ([a - 1 for a in first], range(n // 2))
    )
    return Known(PipeDreams(u, schubert=True), log2(int(above // below)), {"x": xs, "y": 0})


def _aztec(n: int) -> tuple[Any, int]:
    sides = ("north", "east", "south", "west")
    tiles = TileSet(Tile(side, **{each: int(each == side) for each in sides}) for side in sides)
    rows = [("##" * i).center(2 * n, ".") for i in range(1, n + 1)]
    return Board(tiles, region=rows + rows[::-1]), 2 ** (n * (n + 1) // 2)


def _hexagon(*sides: int) -> tuple[Any, Fraction]:
    halves = ([0, 0, 1], [0, 1, 0], [1, 0, 0])
    pieces = [
        Piece(f"p{i}", half, turns=turns)
        for (i, half), turns in product(enumerate(halves), ("up", "down"))
    ]
    boxes = map(sum, product(*map(range, sides)))
    count = prod(Fraction(s + 2, s + 1) for s in boxes)
    return TriangleBoard(TileSet(pieces), hexagon=list(sides)), count


def _ice(n: int) -> tuple[Any, Fraction]:
    shapes = ["0000", "1111", "1010", "0101", "0110", "1001"]
    tiles = TileSet(Tile(f"t{s}", chr(65 + i), *map(int, s)) for i, s in enumerate(shapes))
    count = prod(Fraction(factorial(3 * i + 1), factorial(n + i)) for i in range(n))
    return Board(tiles, top=[0] * n, right=[1] * n, bottom=[1] * n), count


def tilings(chance: random.Random) -> Known:
    """Aztec diamonds, MacMahon's hexagons, and alternating sign matrices."""
    board, count = chance.choice(
        [
            lambda: _aztec(chance.randint(12, 18)),
            lambda: _hexagon(*(chance.randint(10, 14) for _ in "abc")),
            lambda: _ice(chance.randint(22, 32)),
        ]
    )()
    return Known(Problem.on(board), log2(int(count)))


def _potts_sum(fields: Any, q: float, wrap: str | None) -> float:
    """`fields[i, j, c]` is the weight of the colour c in a cell. An open border is summed over."""
    size, _, colours = fields.shape
    bond = np.where(np.eye(colours), 1, q)
    spins = np.indices([colours] * size, np.int8).reshape(size, -1)
    across = bond[spins[1:], spins[:-1]].prod(axis=0)
    across *= bond[spins[0], spins[-1]] if wrap else bond[0].sum()
    layer = np.eye(len(across)) if wrap == "both" else np.ones((1, len(across)))
    for row in fields:
        for j in range(size):
            columns = layer.reshape(-1, colours, colours**j)
            layer = (q * columns.sum(axis=1, keepdims=True) + (1 - q) * columns).reshape(
                layer.shape
            )
        layer *= across * row[np.arange(size)[:, None], spins].prod(axis=0)
    return float(layer.trace() if wrap == "both" else layer.sum())


def potts(chance: random.Random, wraps: list[Any], heat: tuple[float, float]) -> Known:
    """Two or three colours, of which a field favours one. `heat` is q over its critical value."""
    colours, wrap = chance.choice([2, 3]), chance.choice(wraps)
    size = {2: chance.randint(16, 18), 3: 11}[colours]
    size = {2: chance.randint(8, 10), 3: 6}[colours] if wrap == "both" else size
    q = Fraction(round(1000 * chance.uniform(*heat) / (1 + colours**0.5)), 1000)
    field = 1 + Fraction(chance.randint(-20, 20), 10 * size**2)  # a phase changes by up to e²
    tiles = TileSet(
        Tile(
            f"c{c}",
            north=north,
            east=c,
            south=c,
            west=west,
            weight=f"{q ** ((north != c) + (west != c)) * field ** (c == 0)}",
        )
        for c, north, west in product(range(colours), repeat=3)
    )
    free = {"both": "", "rows": "top bottom", None: "top bottom left right"}[wrap].split()
    sides = dict.fromkeys(free, "free") | ({"wrap": wrap} if wrap else {})
    fields = np.ones((size, size, colours))
    fields[:, :, 0] = float(field)
    total, i, j = _potts_sum(fields, float(q), wrap), chance.randrange(size), chance.randrange(size)
    fields[i, j, 1:] = 0
    share = i, j, _potts_sum(fields, float(q), wrap) / total
    return Known(Problem.on(Board(tiles, height=size, width=size, **sides)), log2(total), {}, share)


_COLD, _WARM = (0.4, 1.0), (1.0, 1.6)
KINDS: dict[str, Callable[[random.Random], Known]] = {
    "vexillary, n = 40 to 60": vexillary,
    "321-avoiding, n = 40 to 60": avoiding_321,
    "Schur polynomials at a point": schur,
    "tilings with product formulas": tilings,
    "cold spins, open": lambda chance: potts(chance, [None], _COLD),
    "cold spins, wrapped": lambda chance: potts(chance, ["rows", "both"], _COLD),
    "warm spins": lambda chance: potts(chance, [None, "rows", "both"], _WARM),
}
