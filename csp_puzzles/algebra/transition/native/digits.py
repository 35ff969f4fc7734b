"""Integers of any length in the kernel: rows of signed digits, the lowest first."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from csp_puzzles.algebra.transition.formulas import NO_FACTOR, OMINUS, ONE_PLUS
from csp_puzzles.algebra.transition.native.monk import COLUMN_SHIFT, FACTOR_SHIFT
from csp_puzzles.runtime.native.jit import compiled, inlined
from csp_puzzles.runtime.native.results import Array

# A digit is at most 2^29 in size once carried, so a product of two fits in a word. What is added to
# a digit at one time is below 2^31, so it has room for 2^32 additions: far more than a term gets.
DIGIT_BITS = 30
HALF = 1 << DIGIT_BITS - 1
ROWS_FOR_A_COLUMN = 1 << COLUMN_SHIFT - FACTOR_SHIFT


def to_digits(numbers: Sequence[int]) -> Array:
    columns = []
    while min(numbers) < -HALF or max(numbers) >= HALF:
        columns.append([(number + HALF & 2 * HALF - 1) - HALF for number in numbers])
        numbers = [number + HALF >> DIGIT_BITS for number in numbers]
    return np.array([*columns, numbers], np.int64).T.copy()


def from_digits(digits: Array, check: Callable[[], object]) -> list[int]:
    width = digits.shape[1]
    values: list[int] = []
    for i in reversed(range(0, width, 2)):  # two digits fit in a word
        pairs = digits[:, i] + (digits[:, i + 1] << DIGIT_BITS) if i + 1 < width else digits[:, i]
        lower = pairs.tolist()
        if values:
            check()
            lower = [(a << 2 * DIGIT_BITS) + b for a, b in zip(values, lower, strict=True)]
        values = lower
    return values


@compiled
def factors_of(scale: Array, t: Array, y: Array, schubert: bool) -> Array:
    """The factors of the weights, each times the scale, which t and y have been multiplied by.

    There is a row for each column and kind of factor. It holds the number of digits, or -1 for the
    factor 1, and then the digits.
    """
    rows = np.zeros((max(1, len(t) * ROWS_FOR_A_COLUMN), 1 + len(scale)), np.int64)
    for i in range(len(scale)):
        rows[NO_FACTOR, 1 + i] = scale[i]
        for c in range(len(t)):
            rows[c * ROWS_FOR_A_COLUMN + OMINUS, 1 + i] = t[c, i] - y[i]
            rows[c * ROWS_FOR_A_COLUMN + ONE_PLUS, 1 + i] = 0 if schubert else t[c, i]
    longest = 0
    for row in range(len(rows)):
        for i in range(1, rows.shape[1]):
            rows[row, 0] = i if rows[row, i] else rows[row, 0]
        rows[row, 0] = -1 if rows[row, 0] == rows[row, 1] == 1 else rows[row, 0]
        longest = max(longest, rows[row, 0])
    return rows[:, : 1 + longest].copy()


@inlined
def add_product(total: Any, to: int, number: Any, at: int, digits: int, factor: int) -> None:
    """Adds a number times one digit, which takes one digit more. Nothing is carried further."""
    high = 0
    for i in range(digits):
        product = number[at + i] * factor
        total[to + i] += high + (product & 2 * HALF - 1)
        high = product >> DIGIT_BITS
    total[to + digits] += high
