"""Integers of any length in the kernels: rows of digits, the lowest first.

A digit has 31 bits, so that the product of two fits in a word. Where numbers are only added, a word
holds two digits, and is called a limb.
"""

from collections.abc import Sequence

import numpy as np

from csp_puzzles.model.boards.tables import Check, no_check
from csp_puzzles.runtime.arrays import Array

DIGIT_BITS = 31
DIGIT, HALF = (1 << DIGIT_BITS) - 1, 1 << DIGIT_BITS - 1
LIMB_BITS = 2 * DIGIT_BITS  # two limbs and a carry add up within a signed word
LIMB = (1 << LIMB_BITS) - 1


def to_digits(numbers: Sequence[int]) -> Array:
    """Signed ones, each at most HALF in size."""
    columns = []
    while min(numbers) < -HALF or max(numbers) >= HALF:
        columns.append([(number + HALF & DIGIT) - HALF for number in numbers])
        numbers = [number + HALF >> DIGIT_BITS for number in numbers]
    return np.array([*columns, numbers], np.int64).T.copy()


def from_digits(digits: Array, check: Check = no_check) -> list[int]:
    limbs = digits[:, ::2].copy()
    limbs[:, : digits.shape[1] // 2] += digits[:, 1::2] << DIGIT_BITS
    return from_limbs(limbs, check)


def from_limbs(limbs: Array, check: Check = no_check) -> list[int]:
    values: list[int] = limbs[:, -1].tolist()
    for limb in limbs.T[-2::-1]:
        check()
        values = [(a << LIMB_BITS) + b for a, b in zip(values, limb.tolist(), strict=True)]
    return values
