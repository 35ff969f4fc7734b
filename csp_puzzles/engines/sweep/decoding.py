"""Turns the last layer's packed states into permutations, compiled: products have millions."""

from typing import Any, TypeVar

import numpy as np

from csp_puzzles.engines.sweep.jit import compiled, keep_alive, pointer
from csp_puzzles.engines.sweep.plan import Array
from csp_puzzles.engines.sweep.program import Program
from csp_puzzles.weights.terms import Permutations, Terms

T = TypeVar("T")


@compiled
def _permutations(keys: Array, fields: Array, exits: Array) -> tuple[Any, Array, Array]:
    """The w's by length and then by w, their sizes without fixed points, and their old places."""
    count, n = len(keys), len(fields)
    # A column for each state, so that the loops below run along rows. The last two hold the length.
    digits = np.zeros((n + 2, count), np.uint8)
    for slot in range(n):
        word, shift, mask = fields[slot, 0], fields[slot, 1], (1 << fields[slot, 2]) - 1
        labels, target = pointer(exits[slot]), pointer(digits)
        for state in range(count):
            target[(labels[keys[state, word] >> shift & mask] - 1) * count + state] = n - slot
    lengths, ends = np.zeros(count, np.uint16), np.ones(count, np.uint8)
    inversions, end = pointer(lengths), pointer(ends)
    for i in range(n):
        here = pointer(digits[i])
        for state in range(count):
            end[state] = i + 1 if here[state] != i + 1 else end[state]
        for j in range(i):
            earlier = pointer(digits[j])
            for state in range(count):
                inversions[state] += np.uint16(earlier[state] > here[state])
    for state in range(count):
        digits[n, state], digits[n + 1, state] = lengths[state] & 255, lengths[state] >> 8
    order, other = np.arange(count), np.empty(count, np.int64)
    starts = np.empty(257, np.int64)
    for turn in range(1, n + 2):  # a radix sort; the other entries determine the last
        digit = pointer(digits[n - 1 - turn if turn < n else turn])
        starts[:] = 0
        before, after, start = pointer(order), pointer(other), pointer(starts)
        for state in range(count):
            start[digit[state] + 1] += 1
        if start[digit[0] + 1] < count:
            for value in range(256):
                starts[value + 1] += starts[value]
            for place in range(count):
                value = digit[before[place]]
                after[start[value]] = before[place]
                start[value] += 1
            order, other = other, order
    rows, sizes = np.empty((count, n), np.uint8), np.empty(count, np.int64)
    source, target = pointer(digits), pointer(rows)
    for place in range(count):
        sizes[place] = ends[order[place]]
        for i in range(n):
            target[place * n + i] = source[i * count + order[place]]
    keep_alive((digits, lengths, ends, starts, other))
    return rows, sizes, order


def decode(program: Program, keys: Array, values: list[T]) -> Terms[T]:
    rows, sizes, order = _permutations(np.ascontiguousarray(keys), program.fields, program.exits)
    return Terms(Permutations(rows, sizes), list(map(values.__getitem__, order.tolist())))
