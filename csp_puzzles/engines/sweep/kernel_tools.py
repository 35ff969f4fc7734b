"""Compiled work before and after the steps: cutting tables, joining halves, trimming circuits."""

from typing import Any

import numpy as np

from csp_puzzles.engines.sweep.jit import compiled, inlined
from csp_puzzles.engines.sweep.plan import Array

HALF_BITS = 31
_HALF = (1 << HALF_BITS) - 1


@compiled
def live_entries(tables: Any, kinds: Array, rules: Array, width: int, labels: int) -> Array:
    """`model.tables.propagate`, compiled: the (cell, rule) pairs left, or none if a table empties.

    Cell c starts from the bits of `tables[kinds[c]]`.
    """
    size = len(kinds)
    listed = np.empty((len(tables), len(rules)), np.int32)
    lengths = np.zeros(len(tables), np.int64)
    for kind in range(len(tables)):
        for rule in range(len(rules)):
            listed[kind, lengths[kind]] = rule
            lengths[kind] += tables[kind, rule >> 3] >> (rule & 7) & 1
    # Edge 2c is north of cell c, and edge 2c + 1 west of it; the east boundary's come last.
    allowed = np.ones((2 * (size + width) + size // width, labels), np.uint8)
    seen = np.zeros((4, labels), np.uint8)
    edges = np.empty(4, np.int64)
    starts, counts = np.zeros(size + 1, np.int64), np.empty(size, np.int64)
    live = np.empty(4 * len(rules) + 16 * size, np.int32)
    stale = np.ones(
        size + 2 * width, np.uint8
    )  # offset by a row, so that all cells have neighbours
    sweeps, changed = 0, True
    while changed:
        changed = False
        for turn in range(size):
            place = size - 1 - turn if sweeps & 1 else turn
            row, column = place // width, width - 1 - place % width
            cell = row * width + column
            if sweeps and not stale[cell + width]:
                continue
            stale[cell + width] = 0
            east = 2 * cell + 3 if column < width - 1 else 2 * (size + width) + row
            north, south, west = 2 * cell, 2 * (cell + width), 2 * cell + 1
            if sweeps == 0 and starts[place] + len(rules) > len(live):
                live = np.concatenate((live, live))
            start = starts[place]
            source = live[start : start + counts[place]] if sweeps else listed[kinds[cell]]
            kept = start
            for i in range(counts[place] if sweeps else lengths[kinds[cell]]):
                r = np.uint32(source[i])  # unsigned indices need no test for being negative
                live[np.uint64(kept)] = r
                kept += (
                    allowed[north, np.uint64(rules[r, 0])]
                    & allowed[east, np.uint64(rules[r, 1])]
                    & allowed[south, np.uint64(rules[r, 2])]
                    & allowed[west, np.uint64(rules[r, 3])]
                )
            if kept == start:
                return np.empty((0, 2), np.int64)
            counts[place] = kept - start
            if sweeps == 0:
                starts[place + 1] = kept
            for i in range(start, kept):
                for side in range(4):
                    seen[side, rules[live[i], side]] = 1
            edges[0], edges[1], edges[2], edges[3] = north, east, south, west
            for side in range(4):
                lost = 0
                for label in range(labels):
                    lost |= allowed[edges[side], label] ^ seen[side, label]
                    allowed[edges[side], label], seen[side, label] = seen[side, label], 0
                if lost:
                    stale[cell + width + (-width, 1, width, -1)[side]] = 1
                    changed = True
        sweeps += 1
    total = 0
    for place in range(size):
        total += counts[place]
    pairs = np.empty((total, 2), np.int64)
    total = 0
    for place in range(size):
        for i in range(starts[place], starts[place] + counts[place]):
            pairs[total, 0] = place // width * width + width - 1 - place % width
            pairs[total, 1] = live[i]
            total += 1
    return pairs


@inlined
def _home(pool: Array, record: int, words: int, size: int) -> int:
    mixed = 0
    for i in range(words):
        mixed = (mixed ^ pool[record + i]) * 0x1E3779B97F4A7C15
        mixed ^= mixed >> 32
    return (mixed * 0x1E3779B97F4A7C15 >> 24) & (size - 1)


@compiled
def index_pages(pool: Array, pages: Array, words: int, width: int, index: Array) -> None:
    """Enter each record's position in an open-addressed table, whose size is a power of two."""
    for page in range(len(pages)):
        for record in range(pages[page, 0], pages[page, 1], width):
            at = _home(pool, record, words, len(index))
            while index[at]:
                at = (at + 1) & (len(index) - 1)
            index[at] = record


@compiled
def match_pages(
    pool: Array, pages: Array, words: int, limbs: int, other_limbs: int, index: Array
) -> Array:
    """Over the states in both layers, the sums of products of their values' 31-bit digits.

    Entry [i, j] holds the low and the high half for digit i of these pages and digit j of the
    indexed ones. Each term is below 2^31, so fewer than 2^32 records cannot overflow it.
    """
    sums = np.zeros((2 * limbs, 2 * other_limbs, 2), np.int64)
    for page in range(len(pages)):
        for record in range(pages[page, 0], pages[page, 1], words + limbs):
            at = _home(pool, record, words, len(index))
            while index[at]:
                other, differs = index[at], 0
                for i in range(words):
                    differs |= pool[record + i] ^ pool[other + i]
                if not differs:
                    for i in range(2 * limbs):
                        a = pool[record + words + i // 2] >> HALF_BITS * (i & 1) & _HALF
                        for j in range(2 * other_limbs):
                            b = pool[other + words + j // 2] >> HALF_BITS * (j & 1) & _HALF
                            sums[i, j, 0] += a * b & _HALF
                            sums[i, j, 1] += a * b >> HALF_BITS
                    break
                at = (at + 1) & (len(index) - 1)
    return sums


@compiled
def trim_gates(gates: Any, roots: Array) -> int:
    """`Circuit.cone`, compiled and in place: renumbers the roots, and returns the gates kept."""
    number = np.zeros(len(gates), np.int32)
    number[0] = number[1] = 1
    for root in roots:
        number[root] = 1
    for node in range(len(gates) - 1, 1, -1):
        if number[node]:
            number[gates[node, 0]] = number[gates[node, 1]] = 1
    kept = 0
    for node in range(len(gates)):
        if number[node]:
            number[node] = kept
            gates[kept, 0], gates[kept, 1] = number[gates[node, 0]], number[gates[node, 1]]
            gates[kept, 2] = gates[node, 2]
            kept += 1
    for i in range(len(roots)):
        roots[i] = number[roots[i]]
    return kept
