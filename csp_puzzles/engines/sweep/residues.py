"""Exact sums from their residues modulo several primes, by the Chinese remainder theorem."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from math import lcm
from typing import TypeVar

import numpy as np
from flint import fmpz

from csp_puzzles.runtime.arrays import Array
from csp_puzzles.weights.points.values import Exact, exact, ratio

K = TypeVar("K")

_PRIMES_IN_A_SWEEP = 4  # more saves passes, and fewer saves memory


def from_residues(
    residues: Callable[[list[int]], Mapping[K, Sequence[int]]],
    bound: int,
    at_once: int = 1,
    avoiding: int = 1,
) -> tuple[dict[K, int], int]:
    """Each number modulo a modulus above the bound, and that modulus.

    `residues` is given some primes that do not divide `avoiding`. They are below 2^31, so that the
    product of two residues fits in a word.
    """
    usable = (p for p in range(2**31 - 1, 2**30, -2) if fmpz(p).is_prime() and avoiding % p)
    modulus, totals = 1, dict[K, int]()
    while modulus <= bound:
        primes = list(islice(usable, min(at_once, (bound // modulus).bit_length() // 30 + 1)))
        found = residues(primes).items()
        for lane, prime in enumerate(primes):
            inverse = pow(modulus, -1, prime)
            for key, lanes in found:
                total = totals.get(key, 0)
                totals[key] = total + modulus * ((lanes[lane] - total) * inverse % prime)
            modulus *= prime
    return totals, modulus


def reconstruct(
    weights: list[Exact],
    cells: list[int],
    puzzles: int,
    sweep: Callable[[Array], Mapping[K, list[int]]],
) -> dict[K, Exact]:
    """`weights[i]` stands in `cells[i]`, and `sweep` gives each sum's residues.

    Let D be the product, over the cells, of the common denominator of a cell's weights. D times
    a puzzle's weight is an integer, at most the product of each cell's largest such numerator.
    So `puzzles` times that bounds D times any sum, and primes are taken until they exceed twice it.
    """
    ratios = [ratio(weight) for weight in weights]
    by_cell: dict[int, list[tuple[int, int]]] = {}
    for cell, pair in zip(cells, ratios, strict=True):
        by_cell.setdefault(cell, [(1, 1)]).append(pair)
    denominator, bound = 1, puzzles
    for pairs in by_cell.values():
        common = lcm(*(q for _, q in pairs))
        denominator *= common
        bound *= max(abs(p) * common // q for p, q in pairs)

    def residues(primes: list[int]) -> Mapping[K, list[int]]:
        rows = [[p * pow(q, -1, prime) % prime for prime in primes] for p, q in ratios]
        return sweep(np.array([primes, *rows], np.int64))

    totals, modulus = from_residues(residues, 2 * bound, _PRIMES_IN_A_SWEEP, denominator)
    scaled = {key: total * denominator % modulus for key, total in totals.items()}
    return {
        key: exact(total - modulus if 2 * total > modulus else total, denominator)
        for key, total in scaled.items()
    }
