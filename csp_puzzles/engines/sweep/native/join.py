"""Joins two fronts that have met: over the pairs of their states that have one frontier and fit."""

from typing import Any

import numpy as np

from csp_puzzles.engines.sweep.plan import Array
from csp_puzzles.runtime.native.jit import compiled, inlined, mix, pointer

HALF_BITS = 31  # half a limb, so that a product of two fits in a word
_HALF = (1 << HALF_BITS) - 1

# What `match_pages` does with the pairs: add up their products, keep the least sum, or count them.
PRODUCTS, LEAST, PAIRS = range(3)


@inlined
def _place(pool: Any, record: int, frontier: Array, index: Array, entries: Array) -> int:
    """Where the index has this record's frontier, or would have it."""
    hashed = np.uint64(0)
    for i in range(len(frontier)):
        hashed = mix(hashed, pool[record + i] & frontier[i])
    at = np.int64(mix(hashed, 0) >> np.uint64(1)) & (len(index) - 1)
    while index[at]:
        other, differs = entries[index[at], 0], 0
        for i in range(len(frontier)):
            differs |= (pool[record + i] ^ pool[other + i]) & frontier[i]
        if not differs:
            break
        at = (at + 1) & (len(index) - 1)
    return int(at)


@compiled
def index_pages(
    words: Array, pages: Array, width: int, frontier: Array, index: Any, entries: Array, used: int
) -> int:
    """Lists the records by frontier. An entry is a record, the next such entry, and their number.

    `index` is open-addressed, with a size that is a power of two. Returns the entries used.
    """
    pool = pointer(words)
    for page in range(len(pages)):
        for record in range(pages[page, 0], pages[page, 1], width):
            at = _place(pool, record, frontier, index, entries)
            entries[used, 0], entries[used, 1] = record, index[at]
            entries[used, 2] = 1 + entries[index[at], 2]
            index[at] = used
            used += 1
    return used


@compiled
def match_pages(
    words: Array,
    pages: Array,
    shape: tuple[int, int, int, int, int],
    frontier: Array,
    index: Any,
    entries: Array,
    tests: Array,
    fits: Any,
) -> Array:
    """`shape` is the job, then the words and limbs of these pages and of the indexed ones.

    For PRODUCTS, entry [i, j] holds the low and the high half of the sum for 31-bit digit i here
    and digit j there. For LEAST, entry [0, 0] holds the two records. For PAIRS, their number.
    """
    pool, (job, own_words, limbs, other_words, other_limbs) = pointer(words), shape
    sums, least = np.zeros((2 * limbs, 2 * other_limbs, 2), np.int64), 0
    digits = np.zeros(2 * other_limbs, np.int64)
    for page in range(len(pages)):
        for record in range(pages[page, 0], pages[page, 1], own_words + limbs):
            entry, value = index[_place(pool, record, frontier, index, entries)], record + own_words
            if job == PAIRS:
                sums[0, 0, 0] += entries[entry, 2]
                continue
            fitted = False
            while entry:
                other, entry = entries[entry, 0], entries[entry, 1]
                for t in range(len(tests)):
                    own = pool[record + tests[t, 0]] >> tests[t, 1] & tests[t, 2]
                    its = pool[other + tests[t, 3]] >> tests[t, 4] & tests[t, 5]
                    if not fits[tests[t, 6] + own * tests[t, 7] + its]:
                        break
                else:
                    fitted, other_value = True, other + other_words
                    if job == PRODUCTS:
                        for j in range(2 * other_limbs):
                            digits[j] += pool[other_value + j // 2] >> HALF_BITS * (j & 1) & _HALF
                    elif not sums[0, 0, 0] or pool[value] + pool[other_value] < least:
                        least = pool[value] + pool[other_value]
                        sums[0, 0, 0], sums[0, 0, 1] = record, other
            # A sum of digits may have two digits itself. A part that is added is below 2^31, so
            # the low halves hold for 2^31 records, and the high ones for 2^31 pairs.
            for j in range(2 * other_limbs if fitted and job == PRODUCTS else 0):
                for i in range(2 * limbs):
                    a = pool[value + i // 2] >> HALF_BITS * (i & 1) & _HALF
                    low = a * (digits[j] & _HALF)
                    sums[i, j, 0] += low & _HALF
                    sums[i, j, 1] += (low >> HALF_BITS) + a * (digits[j] >> HALF_BITS)
                digits[j] = 0
    return sums
