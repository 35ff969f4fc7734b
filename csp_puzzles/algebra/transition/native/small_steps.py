"""Takes the small steps of a tree, compiled: Python would take longer to start them.

Two threads may do so at once. Each claims the next step, and waits for the other if that is still
making a partial product that the step needs.
"""

import numpy as np

from csp_puzzles.algebra.transition.native.digits import factors_of
from csp_puzzles.algebra.transition.native.growth import FIRST, LAST, NUMBER, J, R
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
from csp_puzzles.runtime.native.jit import add_atomically, compiled, inlined, pointer
from csp_puzzles.runtime.native.results import Array

# Columns of `spans`, which has a row for each partial product. AT is its place in the store. WIDTH
# is 0 until a thread has dealt with it, and NOT_MADE if it is left to Python.
AT, TERMS, WIDTH = range(3)
NOT_MADE = -1
# Entries of `progress`: the steps that have been claimed, and the words of the store.
CLAIMED, STORED = range(2)
# Some milliseconds of waiting, far more than a small step takes. Past that the other thread has
# lost its core, or has failed.
_MOST_LOOKS = 1 << 20


@inlined
def _width_when_ready(spans: Array, q: int) -> int:
    for _ in range(_MOST_LOOKS):
        width = add_atomically(pointer(spans[q]), WIDTH, 0)
        if width:
            return width
    return NOT_MADE


@inlined
def stored(store: Array, spans: Array, q: int) -> Array:
    at, terms, width = spans[q, AT], spans[q, TERMS], spans[q, WIDTH]
    return store[at : at + terms * width].reshape(terms, width)


@inlined
def _keep(records: Array, store: Array, span: Array, progress: Array) -> int:
    """Copies a partial product to the store if it fits. Returns the width for its span."""
    at = add_atomically(pointer(progress), STORED, records.size)
    if at + records.size > len(store):
        return NOT_MADE
    words, target = records.ravel(), store[at:]
    for i in range(len(words)):  # numba is slow to compile an assignment to a slice, and to run it
        target[i] = words[i]
    span[AT], span[TERMS] = at, len(records)
    return int(records.shape[1])


@compiled
def take_small_steps(
    tree: Array,
    needs: Array,
    values: Array,
    layout: Array,
    bound: Array,
    store: Array,
    spans: Array,
    progress: Array,
    state: Array,
    chains: Array,
    most_words: int,
    allowance: int,
) -> None:
    """`schedule.times` where no denominators arise, for steps that read fewer than `most_words`.

    `values` are the digits of 1, of each t and of each y. Only `state` and `chains` are the
    thread's own. It returns early once it has read `allowance` words, and can be called again.
    """
    size, schubert, j = state[SIZE], state[SCHUBERT] != 0, 0
    table, index, gates = np.empty(0, np.int64), np.empty(0, np.int32), np.empty((2, 3), np.int32)
    code = state[SYMBOLIC]  # 0, but not as a constant, for which numba would compile `add` again
    one = monk = factors_of(values[0], values[:0], values[0], schubert)
    while allowance > 0:
        claimed = add_atomically(pointer(progress), CLAIMED, 1)
        if claimed >= len(tree):
            break
        step, terms, width = tree[claimed], 0, 1
        first, last, span = step[FIRST], step[LAST], spans[step[NUMBER]]
        for q in needs[first:last, 1]:
            its_width = _width_when_ready(spans, q)
            terms += most_words if its_width == NOT_MADE else spans[q, TERMS]
            width = max(width, its_width)
        if terms * width >= most_words or add_atomically(pointer(progress), STORED, 0) > len(store):
            add_atomically(pointer(span), WIDTH, NOT_MADE)
            continue
        allowance -= (1 + terms) * width
        if step[J] != j:
            j = step[J]
            monk = factors_of(values[0], values[1 : size + 1], values[size + j], schubert)
        # The first of two sums is G_p + βQ, which then takes the place of G_p.
        product, lacking = stored(store, spans, needs[first, 1]), FINISHED
        for with_e in range(1 if schubert or last == first + 1 else 0, 2):
            wide = max(width, product.shape[1]) + (monk.shape[1] - 1) * with_e
            room, lacking = 8, RECORDS
            while 2 * room < terms + len(product) * with_e:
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
                    source = product if need == first else stored(store, spans, needs[need, 1])
                    r, state[READ] = step[R] - 1 if with_e and need == first else -1, 0
                    lacking = add(
                        state, records, slots, source, len(source), monk if r >= 0 else one, r,
                        code, gates, layout, chains,
                    )  # fmt: skip
                    if lacking != FINISHED:
                        break
            if lacking != FINISHED:
                break
            product = finish(state, records, layout, bound)
        width = _keep(product, store, span, progress) if lacking == FINISHED else NOT_MADE
        add_atomically(pointer(span), WIDTH, width)
