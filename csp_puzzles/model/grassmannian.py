"""Grassmannian permutations as partitions, and what shapes and bits say about k and the board."""

from collections.abc import Sequence
from typing import Any

from csp_puzzles.errors import InputError, listening
from csp_puzzles.model.notation import bits_of, permutation, rows_of_shape
from csp_puzzles.model.permutations import IDENTITY, Permutation, descents


def partition_of(w: Permutation) -> tuple[int, ...] | None:
    """None if w has more than one descent."""
    found = descents(w) or [0]
    if len(found) > 1:
        return None
    return tuple(w[i - 1] - i for i in range(found[0], 0, -1) if w[i - 1] > i)


def from_bits(given: Sequence[Any], k: int | None) -> tuple[int | None, int | None]:
    """k, and the length of the longest string of bits if there is one."""
    strings = [bits for value in given if (bits := bits_of(value))]
    for bits in strings:
        if k not in (None, zeros := bits.count("0")):
            raise InputError(f"bits:{bits} has {zeros} zeros, so it needs k = {zeros} and not {k}")
        k = zeros
    return k, max(map(len, strings), default=None)


def least_k(factors: Sequence[Any], target: Any) -> int | None:
    """If all are shapes, the least k that loses no term: a term has at most all of their rows."""
    given = [*factors, *([] if target is None else [target])]
    rows = list(map(rows_of_shape, given))
    if all(count is None for count in rows):
        return None
    with listening(lambda note: None):  # they are read again, and noted then
        others = [value for value, count in zip(given, rows, strict=True) if count is None]
        if not all(isinstance(value, str) and permutation(value) == IDENTITY for value in others):
            return None
    return (sum if target is None else max)([count or 0 for count in rows])
