"""Exact values at a point, for sweeps too large to keep as a circuit: modulo primes, then CRT."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from math import lcm, prod
from typing import Any

import numpy as np
from flint import fmpz

from csp_puzzles.engines.sweep.plan import Array
from csp_puzzles.weights.values import Exact, exact, ratio

# Primes carried in one sweep: more saves passes, fewer saves memory. Not tuned.
_LANES = 4


def word_primes() -> Iterator[int]:
    """Below 2^31, so that the product of two residues fits in a word."""
    return (p for p in range(2**31 - 1, 2**30, -2) if fmpz(p).is_prime())


def reconstruct(
    weights: list[Exact],
    cells: list[int],
    puzzles: int,
    sweep: Callable[[Array], Mapping[Any, list[int]]],
) -> dict[Any, Exact]:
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
    usable = (prime for prime in word_primes() if denominator % prime)
    modulus = 1
    totals: dict[Any, int] = {}
    while modulus <= 2 * bound:
        primes = list(islice(usable, min(_LANES, (2 * bound // modulus).bit_length() // 30 + 1)))
        rows = [[p * pow(q, -1, prime) % prime for prime in primes] for p, q in ratios]
        before = [modulus * prod(primes[:lane]) for lane in range(len(primes))]
        inverses = [pow(m, -1, prime) for m, prime in zip(before, primes, strict=True)]
        scales = [denominator % prime for prime in primes]
        for key, lanes in sweep(np.array([primes, *rows], np.int64)).items():
            total = totals.get(key, 0)
            for r, prime, m, inverse, scale in zip(
                lanes, primes, before, inverses, scales, strict=True
            ):
                total += m * ((r * scale - total) * inverse % prime)
            totals[key] = total
        modulus *= prod(primes)
    return {
        key: exact(total - modulus if 2 * total > modulus else total, denominator)
        for key, total in totals.items()
    }
