"""Grows a tree and takes its small steps, compiled: Python would take longer to start them."""

from typing import Any

import numpy as np

from csp_puzzles.algebra.transition.native.digits import factors_of
from csp_puzzles.algebra.transition.native.kernel import (
    DIGITS,
    EMPTY,
    FINISHED,
    READ,
    RECORDS,
    SCHUBERT,
    SIZE,
    SLOTS,
    SYMBOLIC,
    USED,
    WORDS,
    add,
    finish,
)
from csp_puzzles.runtime.native.jit import compiled, inlined, mix
from csp_puzzles.runtime.native.results import Array

# Columns of a tree. FIRST to LAST are its rows of `needs`: p, and then each other, with its power.
NUMBER, R, J, FIRST, LAST, _RANK = range(6)
_NEEDS_FOR_A_STEP = 8  # on average; a tree with more counts as one with more steps


@inlined
def _number(ws: Any, count: int, index: Array) -> int:
    """That of the permutation in row `count`, which is `count` itself if it is new."""
    hashed = np.uint64(0)
    for entry in ws[count]:
        hashed = mix(hashed, entry)
    slot = np.int64(hashed >> np.uint64(1)) % len(index)
    while index[slot] >= 0:
        differs = 0
        for i in range(ws.shape[1]):
            differs |= ws[index[slot], i] ^ ws[count, i]
        if not differs:
            return int(index[slot])
        slot = (slot + 1) % len(index)
    index[slot] = count
    return count


@inlined
def _corner(w: Any, size: int, by_columns: bool, places: Any) -> tuple[int, int]:
    r, s = size - 2, size - 1
    if by_columns:
        for i in range(size):
            places[w[i]] = i
        j = size - 1
        while places[j] < places[j + 1]:
            j -= 1
        r = s = places[j]
        while w[r] <= j:
            r -= 1
    else:
        while w[r] < w[r + 1]:
            r -= 1
        while w[s] > w[r]:
            s -= 1
    return r, s


@compiled
def grow(u: Any, schubert: bool, by_columns: bool, most: int) -> tuple[Array, Array, bool]:
    """`schedule.tree_of`, for u not the identity: the tree, its needs, and whether it is whole."""
    size, count, used, z = len(u), 2, 0, 1
    ws, index = np.empty((most + 2, size), np.uint8), np.full(4 * most + 9, -1, np.int64)
    tree, needs = (
        np.empty((most + 1, 6), np.int64),
        np.empty((_NEEDS_FOR_A_STEP * most, 2), np.int64),
    )
    covers, places = np.empty(size, np.int64), np.empty(size + 1, np.int64)
    for i in range(size):
        ws[0, i], ws[1, i] = i + 1, u[i]
    _number(ws, 0, index)
    _number(ws, 1, index)
    while z < count:
        w, found, floor = ws[z], 0, 0
        r, s = _corner(w, size, by_columns, places)
        j = np.int64(w[s])
        for a in range(r - 1, -1, -1):
            if floor < w[a] < w[s]:
                covers[found], floor, found = a, w[a], found + 1
        subsets = found + 1 if schubert else 1 << min(found, 40)
        if count + subsets > most + 2 or used + subsets > len(needs):
            return tree, needs, False
        tree[z, NUMBER], tree[z, R], tree[z, J] = z, r + 1, j
        tree[z, _RANK] = j << 8 | r if by_columns else r << 8 | j
        tree[z, FIRST], tree[z, LAST] = used, used + subsets
        for subset in range(subsets):
            q, power = ws[count], -1
            for i in range(size):
                q[i] = w[i]
            q[r], q[s] = w[s], w[r]
            for i in range(found - 1, -1, -1):
                if subset == i + 1 if schubert else subset >> i & 1 == 1:
                    q[covers[i]], q[r], power = q[r], q[covers[i]], power + 1
            needs[used, 0], needs[used, 1] = power, _number(ws, count, index)
            count, used = count + (needs[used, 1] == count), used + 1
        z += 1
        if count > most + 1:
            return tree, needs, False
    return tree[1 + np.argsort(tree[1:count, _RANK])], needs, True


@inlined
def _copied(words: Array, target: Array) -> Array:
    for i in range(len(words)):  # numba is slow to compile an assignment to a slice, and to run it
        target[i] = words[i]
    return target


@compiled
def take_small_steps(
    tree: Array,
    needs: Array,
    start: Array,
    values: Array,
    state: Array,
    layout: Array,
    bound: Array,
    chains: Array,
    limits: tuple[int, int],
) -> tuple[Array, Array]:
    """`schedule.times` where no denominators arise, for the steps that read few words.

    `values` are the digits of 1, of each t and of each y. Returns a store of records, and for each
    partial product its place there, its terms and its width; or a width of 0 if it was not made.
    """
    (most_words, most_stored), size = limits, state[SIZE]
    spans, spare = np.zeros((len(tree) + 2, 3), np.int64), len(tree) + 1
    table, index = np.empty(0, np.int64), np.empty(0, np.int32)
    gates, schubert = np.empty((2, 3), np.int32), state[SCHUBERT] != 0
    code = state[SYMBOLIC]  # 0, but not as a constant, for which numba would compile `add` again
    one = monk = factors_of(values[0], values[:0], values[0], schubert)
    store, stored, j = start.ravel(), start.size, 0
    spans[0, 1], spans[0, 2] = start.shape
    for step in tree:
        first, last, factor = step[FIRST], step[LAST], needs[step[FIRST], 1]
        terms = width = 0
        for q in needs[first:last, 1]:
            terms += spans[q, 1] if spans[q, 2] else most_words
            width = max(width, spans[q, 2])
        if step[J] != j:
            j = step[J]
            monk = factors_of(values[0], values[1 : size + 1], values[size + j], schubert)
        # The first of two sums is G_p + βQ, which then takes the place of G_p.
        for with_e in range(1 if schubert or last == first + 1 else 0, 2):
            if terms * max(width, 1) >= most_words or not spans[factor, 2]:
                break
            wide = max(width, spans[factor, 2]) + (monk.shape[1] - 1) * with_e
            room, lacking, target = 8, RECORDS, step[NUMBER] if with_e else spare
            while 2 * room < terms + spans[factor, 1] * with_e:
                room *= 2
            while lacking == RECORDS and room <= 16 * most_words:
                room *= 2
                rows = room + chains.shape[1]
                if rows * wide > len(table):
                    table = np.empty(2 * rows * wide, np.int64)
                if SLOTS * room > len(index):
                    index = np.empty(2 * SLOTS * room, np.int32)
                records, slots = table[: rows * wide].reshape(rows, wide), index[: SLOTS * room]
                slots[:], state[USED], state[DIGITS] = EMPTY, 0, wide - state[WORDS]
                for need in range(first, last):
                    q = factor if need == first else needs[need, 1]
                    at, count, its_width = spans[q, 0], spans[q, 1], spans[q, 2]
                    source = store[at : at + count * its_width].reshape(count, its_width)
                    r, state[READ] = step[R] - 1 if with_e and need == first else -1, 0
                    lacking = add(
                        state, records, slots, source, count, monk if r >= 0 else one, r, code,
                        gates, layout, chains,
                    )  # fmt: skip
                    if lacking != FINISHED:
                        break
            spans[target, 2], factor = 0, target
            if lacking == FINISHED and stored < most_stored:
                result = finish(state, records, layout, bound)
                if stored + result.size > len(store):
                    store = _copied(store[:stored], np.empty(4 * (stored + result.size), np.int64))
                _copied(result.ravel(), store[stored:])
                spans[target, 0], spans[target, 1] = stored, result.shape[0]
                spans[target, 2], stored = result.shape[1], stored + result.size
    return store, spans
